id: learnphy_error_counter
label: Error Counter
category: '[learnphy]/Measuring'
flags: [python]

parameters:
- id: bits_per_output
  label: Bits for Each Output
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
- ${ bits_per_output >= 1 }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.error_counter(${bits_per_output})

documentation: |
  Counts the errors in bits from a PRBS Source. It needs no reference input: it finds its own
  place in the sequence, at any delay, and finds it again after lost frames.

  BER: optional. The bit error rate so far, for a Number Sink.
  stats: optional. A dictionary every second: bits, bit_errors, ber, lost_bits, slips, and
  unaligned_bits, which came before the first alignment.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
