id: learnphy_prbs_pdu_source
label: PRBS PDU Source
category: '[learnphy]/Measuring'
flags: [python]

parameters:
- id: size
  label: Bytes
  dtype: int
  default: '1500'
- id: count
  label: PDUs (0 is endless)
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
- ${ 16 <= size <= 65535 }
- ${ count >= 0 }
- ${ 0 <= interval <= 3600 }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.prbs_pdu_source(${size}, ${count}, ${interval})

documentation: |
  Test packets for a PDU Error Counter: one stretch after another of the pseudo-random bit
  sequence x^20 + x^17 + 1. It waits for the next block, so no queue grows.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
