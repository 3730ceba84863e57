# Written by `./run python tools/forms`. To change it, edit tools/forms/modem.py.
id: learnphy_burst_synchroniser
label: Burst Synchroniser
category: '[learnphy]/Parts: Burst Modem'
flags: [python]

parameters:
- id: max_offset
  label: Max Offset
  dtype: real
  default: '0.025'
  options: ['0.025', '0.2']
  option_labels: [2.5% of symbol rate, 20% (slower)]

inputs:
- label: samples
  domain: stream
  dtype: complex

outputs:
- id: out
  domain: message
  optional: false

asserts:
- ${ learnphy.forms.within('max_offset', max_offset, 0, 0.3) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.burst_synchroniser(${max_offset})

documentation: >-
  The first half of a Burst Receiver. It detects each burst, recovers its carrier, timing and gain,
  and equalises it.


  Ports:

  samples: baseband samples, 2 per symbol.

  out: a PDU of each burst's equalised symbols.


  The metadata has snr_db, noise_var, frequency_offset (a fraction of the symbol rate), clock_offset_ppm,
  first_sample, samples, mirrored and format. If a burst has multipath, fading or interference, its
  PDU of symbols also has noise_vars, one per symbol, and capture, the samples from which the decoder
  makes further attempts.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
