id: learnphy_impairment
label: Impairments
category: '[learnphy]/Channels'
flags: [python]

parameters:
- id: chain
  label: Chain
  dtype: string
  default: rapp
  options: [rapp, phase-noise, iq-imbalance, adc, 'rapp:backoff=6+phase-noise:degrees=2',
    'tdl:model=A,spread=1,doppler=1e-5']
- id: rms
  label: Signal RMS
  dtype: real
  default: '1.0'
- id: samples_per_symbol
  label: Samples a Symbol
  dtype: real
  default: '2'
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ __import__('gnuradio.learnphy').learnphy.registry.is_spec('channel', chain) }
- ${ rms > 0 }
- ${ 2 <= samples_per_symbol <= 32 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.impairment(${chain}, ${rms}, ${samples_per_symbol}, ${seed})

documentation: |
  What real radios do to a signal, joined by +. It adds no noise. Back-off and headroom count
  from Signal RMS, which is 0.25 after a Burst Transmitter. Pick a spec from the list or type
  your own; `learnphy list` prints every name and key.

  The channels on samples go here too: tdl, echoes, amplifier and interference. Their times are in
  symbols, so give Samples a Symbol. The seed chooses the room.

  in: samples.
  out: impaired samples.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
