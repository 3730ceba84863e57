# Written by `./run python tools/forms`. To change it, edit tools/forms/channels.py.
id: learnphy_impairment
label: Impairments
category: '[learnphy]/Parts: Channels'
flags: [python]

parameters:
- id: chain
  label: Chain
  dtype: string
  default: rapp
  options: [rapp, phase-noise, impulses, iq-imbalance, adc, 'rapp:backoff=6+phase-noise:degrees=2',
    'tdl:model=A,spread=1,doppler=1e-5']
- id: rms
  label: Signal RMS
  dtype: real
  default: '1.0'
- id: samples_per_symbol
  label: Samples per Symbol
  dtype: real
  default: '2'
  hide: part
- id: seed
  label: Random Seed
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
- ${ learnphy.forms.impairments(chain) }
- ${ learnphy.forms.within('rms', rms, 1e-9, 1e9) }
- ${ learnphy.forms.within('samples_per_symbol', samples_per_symbol, 2, 32) }
- ${ learnphy.forms.within('seed', seed, 0) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.impairment(${chain}, ${rms}, ${samples_per_symbol}, ${seed})

documentation: >-
  Applies radio impairments, such as amplifier compression and phase noise. It adds no thermal noise.


  In Chain, type the ID of a Channel Definition, choose a spec from the list, or type your own specs
  joined by +. `learnphy list` prints every name and key.


  Back-off and headroom are relative to Signal RMS, which is 0.25 after a Burst Transmitter with its
  default amplitude.


  The channels that act on samples also go here: tdl, echoes, amplifier and interference. Their times
  are in symbols, so set Samples per Symbol. The seed selects the channel realisation.


  Ports:

  in: samples.

  out: the impaired samples.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
