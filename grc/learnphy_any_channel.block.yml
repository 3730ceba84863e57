# Written by `./run python tools/forms`. To change it, edit tools/forms/channels.py.
id: learnphy_any_channel
label: Channel Simulator
category: '[learnphy]'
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
  label: Random Seed
  dtype: int
  default: '0'
- id: frame_symbols
  label: Symbols per Frame
  dtype: int
  default: '1'
  hide: ${ 'none' if 'block' in channel or 'python' in channel else 'all' }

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
- ${ learnphy.forms.channel(channel) }
- ${ learnphy.forms.within('frame_symbols', frame_symbols, 1) }
- ${ learnphy.forms.within('noise_var', noise_var, 0) }
- ${ learnphy.forms.within('seed', seed, 0) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.any_channel(${channel}, ${noise_var}, ${seed}, ${frame_symbols})
  callbacks:
  - set_noise_var(${noise_var})

documentation: >-
  Applies noise and fading with the same channel models as `learnphy sim`.


  In Channel, type the ID of a Channel Definition, choose a spec from the list, or type your own spec.
  `learnphy list` prints every name and key.


  With rayleigh-block, each gain holds for Symbols per Frame. A channel of your own in Python is given
  frames of that length.


  A channel that acts on samples, such as tdl, expects 2 samples per symbol and does not output gains.


  Ports:

  in: symbols x with a mean power of 1.

  noise_var: optional. A number, or a (key . number) pair, sets the noise variance.

  out: h x + noise.

  gains: optional. The channel gain h of each symbol.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
