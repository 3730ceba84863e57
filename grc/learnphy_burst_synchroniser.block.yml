id: learnphy_burst_synchroniser
label: Burst Synchroniser
category: '[learnphy]/Modem'
flags: [python]

parameters:
- id: max_offset
  label: Largest Offset
  dtype: real
  default: '0.025'
  options: ['0.025', '0.2']
  option_labels: [2.5% of the symbol rate, 20% (slower)]

inputs:
- label: samples
  domain: stream
  dtype: complex

outputs:
- id: out
  domain: message
  optional: false

asserts:
- ${ 0 <= max_offset <= 0.3 }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.burst_synchroniser(${max_offset})

documentation: |
  The first half of the Burst Receiver: detection, carrier, timing, gain and equaliser.

  samples: 2 a symbol.
  out: PDUs of each burst's equalised symbols.

  The keys are snr_db, noise_var, frequency_offset (a share of the symbol rate),
  clock_offset_ppm, first_sample, samples, mirrored and format. A burst with echoes, fading or
  interference also has noise_vars, one for each symbol, and capture, the samples from which a
  Burst Decoder makes its second attempts.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
