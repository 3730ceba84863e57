id: learnphy_burst_decoder
label: Burst Decoder
category: '[learnphy]/Modem'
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
- ${ not code or __import__('gnuradio.learnphy').learnphy.registry.is_spec('code', code) }
- ${ not mod or __import__('gnuradio.learnphy').learnphy.registry.is_spec('modulation', mod) }
- ${ 1 <= demap_rounds <= 32 }
- ${ 0.01 <= stats_period <= 3600 }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.burst_decoder(${code}, ${mod}, ${demap_rounds}, ${stats_period})

documentation: |
  The second half of the Burst Receiver. Each burst's header names its link, so leave Own Code
  and Own Modulation empty unless the sender uses a file of its own, or you want to choose the
  decoder.

  in: PDUs from a Burst Synchroniser.
  out: PDUs of the bytes whose CRC holds, with iterations and link added to their keys.
  failed: optional. PDUs of the bytes whose CRC failed, with their errors.
  stats: optional. A dictionary every period: delivered, failed, mismatched, bytes,
  throughput_bps, and the latest snr_db, frequency_offset and clock_offset_ppm.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
