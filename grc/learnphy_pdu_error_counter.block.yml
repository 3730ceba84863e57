id: learnphy_pdu_error_counter
label: PDU Error Counter
category: '[learnphy]/Measuring'
flags: [python]

inputs:
- id: in
  domain: message
  optional: false

outputs:
- id: stats
  domain: message
  optional: true

templates:
  imports: from gnuradio import learnphy
  make: learnphy.pdu_error_counter()

documentation: |
  Counts the errors in PDUs from a PRBS PDU Source, and the PDUs that never came. For a BER,
  connect a Burst Receiver's failed port as well as its out port.

  stats: a dictionary every second: packets, packet_errors, lost_packets, per, bits, bit_errors,
  ber, and unaligned_packets, which had too many errors to be placed in the sequence.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
