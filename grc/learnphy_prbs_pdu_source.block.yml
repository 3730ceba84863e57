# Written by `./run python tools/forms`. To change it, edit tools/forms/measuring.py.
id: learnphy_prbs_pdu_source
label: PRBS PDU Source
category: '[learnphy]/Test Data and Error Counters'
flags: [python]

parameters:
- id: size
  label: Bytes per PDU
  dtype: int
  default: '1500'
- id: count
  label: 'PDUs (0: endless)'
  dtype: int
  default: '0'
- id: interval
  label: Interval (s)
  dtype: real
  default: '0.0'

outputs:
- id: out
  domain: message
  optional: false

asserts:
- ${ learnphy.forms.within('size', size, 16, 65535) }
- ${ learnphy.forms.within('count', count, 0) }
- ${ learnphy.forms.within('interval', interval, 0, 3600) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.prbs_pdu_source(${size}, ${count}, ${interval})

documentation: >-
  Generates test packets for a PDU Error Counter. They are consecutive segments of the pseudo-random
  bit sequence (PRBS) with the polynomial x^20 + x^17 + 1. The source waits for the next block, so
  no queue builds up.


  Ports:

  out: PDUs of bytes.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
