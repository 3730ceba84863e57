# Written by `./run python tools/forms`. To change it, edit tools/forms/modem.py.
id: learnphy_burst_decoder
label: Burst Decoder
category: '[learnphy]/Parts: Burst Modem'
flags: [python]

parameters:
- id: code
  label: Own Code
  dtype: string
  default: ''
  hide: ${ 'none' if code else 'part' }
- id: mod
  label: Own Modulation
  dtype: string
  default: ''
  hide: ${ 'none' if mod else 'part' }
- id: demap_rounds
  label: Demapping Rounds
  dtype: int
  default: '1'
  hide: part
- id: stats_period
  label: Statistics Period (s)
  dtype: real
  default: '1.0'
  hide: part
- id: threads
  label: Decoding Threads
  dtype: int
  default: '1'
  hide: part

inputs:
- id: in
  domain: message
  optional: false

outputs:
- id: out
  domain: message
  optional: false
- id: failed
  domain: message
  optional: true
- id: stats
  domain: message
  optional: true

asserts:
- ${ learnphy.forms.own_parts(code, mod) }
- ${ learnphy.forms.within('demap_rounds', demap_rounds, 1, 32) }
- ${ learnphy.forms.within('stats_period', stats_period, 0.01, 3600) }
- ${ learnphy.forms.within('threads', threads, 1, 64) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.burst_decoder(${code}, ${mod}, ${demap_rounds}, ${stats_period}, ${threads})

documentation: >-
  The second half of a Burst Receiver. It demaps and decodes, and checks the CRC.


  Each burst's header identifies its code and modulation, so Own Code and Own Modulation can usually
  stay empty. Set them if the transmitter uses a file of your own, or to choose the decoder. Each
  takes a spec, or the ID of a Code or Modulation Definition.


  Raise Decoding Threads if decoding cannot keep up and there are cores to spare. The PDUs stay in
  order. A neural network, or your own code in Python, always runs in one thread.


  Ports:

  in: PDUs of symbols from a Burst Synchroniser.

  out: PDUs of the bytes that pass the CRC. The metadata also has iterations and link.

  failed: optional. PDUs of the bytes that fail the CRC, with their errors.

  stats: optional. A dictionary once per period, with delivered, failed, mismatched, bytes, throughput_bps,
  and the latest snr_db, frequency_offset and clock_offset_ppm.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
