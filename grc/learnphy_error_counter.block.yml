# Written by `./run python tools/forms`. To change it, edit tools/forms/measuring.py.
id: learnphy_error_counter
label: Error Counter
category: '[learnphy]/Test Data and Error Counters'
flags: [python]

parameters:
- id: bits_per_output
  label: Bits per Output
  dtype: int
  default: '10000'

inputs:
- label: bits
  domain: stream
  dtype: byte

outputs:
- label: BER
  domain: stream
  dtype: float
  optional: true
- id: stats
  domain: message
  optional: true

asserts:
- ${ learnphy.forms.within('bits_per_output', bits_per_output, 1) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.error_counter(${bits_per_output})

documentation: >-
  Counts the errors in bits that came from a PRBS Source. It needs no reference input: it aligns itself
  to the sequence at any delay, and realigns after lost frames.


  Ports:

  bits: the received bits.

  BER: optional. The bit error rate so far, for a Number Sink.

  stats: optional. A dictionary once per second, with bits, bit_errors, ber, lost_bits, slips and
  unaligned_bits. The unaligned bits are those before the first alignment.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
