# Written by `./run python tools/forms`. To change it, edit tools/forms/measuring.py.
id: learnphy_pdu_error_counter
label: PDU Error Counter
category: '[learnphy]/Test Data and Error Counters'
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

documentation: >-
  Counts the errors in PDUs that came from a PRBS PDU Source, and the PDUs that were lost. To measure
  a BER, connect both the out port and the failed port of a Burst Receiver.


  Ports:

  in: the received PDUs.

  stats: optional. A dictionary once per second, with packets, packet_errors, lost_packets, per, bits,
  bit_errors, ber and unaligned_packets. The unaligned packets had too many errors to be located in
  the sequence.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
