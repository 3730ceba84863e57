id: learnphy_any_channel
label: Channel by Name
category: '[learnphy]/Channels'
flags: [python]

parameters:
- id: channel
  label: Channel
  dtype: string
  default: awgn
  options: [awgn, rayleigh, rayleigh-block, rayleigh-noncoherent, student-t, markov-awgn, bsc, bec]
- id: noise_var
  label: Noise Variance
  dtype: real
  default: '0.1'
- id: seed
  label: Seed
  dtype: int
  default: '0'
- id: frame_symbols
  label: Frame Symbols
  dtype: int
  default: '1'
  hide: ${ 'none' if 'block' in channel else 'all' }

inputs:
- label: in
  domain: stream
  dtype: complex
- id: noise_var
  domain: message
  optional: true

outputs:
- label: out
  domain: stream
  dtype: complex
- label: gains
  domain: stream
  dtype: complex
  optional: true

asserts:
- ${ __import__('gnuradio.learnphy').learnphy.registry.is_spec('channel', channel) }
- ${ noise_var >= 0 }
- ${ seed >= 0 }
- ${ frame_symbols >= 1 }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.any_channel(${channel}, ${noise_var}, ${seed}, ${frame_symbols})
  callbacks:
  - set_noise_var(${noise_var})

documentation: |
  Any channel of the simulator. Pick a spec from the list or type your own; `learnphy list`
  prints every name and key.

  A channel on samples, such as tdl, takes 2 samples a symbol and has no gains.

  in: symbols of mean power 1.
  noise_var: optional. A number, or a (key . number) pair, changes the noise variance.
  out: h x + noise.
  gains: optional. The gain h of each symbol.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
