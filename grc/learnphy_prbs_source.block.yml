id: learnphy_prbs_source
label: PRBS Source
category: '[learnphy]/Measuring'
flags: [python]

parameters:
- id: bits
  label: Bits (0 is endless)
  dtype: int
  default: '0'

outputs:
- label: bits
  domain: stream
  dtype: byte

asserts:
- ${ bits >= 0 }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.prbs_source(${bits})

documentation: |
  Test data for an Error Counter: the pseudo-random bit sequence x^20 + x^17 + 1.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
