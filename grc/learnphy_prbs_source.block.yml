# Written by `./run python tools/forms`. To change it, edit tools/forms/measuring.py.
id: learnphy_prbs_source
label: PRBS Source
category: '[learnphy]/Test Data and Error Counters'
flags: [python]

parameters:
- id: bits
  label: 'Bits (0: endless)'
  dtype: int
  default: '0'

outputs:
- label: bits
  domain: stream
  dtype: byte

asserts:
- ${ learnphy.forms.within('bits', bits, 0) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.prbs_source(${bits})

documentation: >-
  Generates test data for an Error Counter: the pseudo-random bit sequence (PRBS) with the polynomial
  x^20 + x^17 + 1.


  Ports:

  bits: the sequence.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
