id: learnphy_burst_receiver
label: Burst Receiver
category: '[learnphy]/Modem'
flags: [python]

parameters:
- id: samples_per_symbol
  label: Samples a Symbol
  dtype: real
  default: '2'
- id: centre
  label: Centre (symbol rates)
  dtype: real
  default: '0.0'
  hide: ${ 'none' if centre else 'part' }
- id: max_offset
  label: Largest Offset
  dtype: real
  default: '0.025'
  options: ['0.025', '0.2']
  option_labels: [2.5% of the symbol rate, 20% (slower)]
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
- label: samples
  domain: stream
  dtype: complex

outputs:
- id: out
  domain: message
  optional: true
- id: symbols
  domain: message
  optional: true
- id: failed
  domain: message
  optional: true
- id: stats
  domain: message
  optional: true

asserts:
- ${ not code or __import__('gnuradio.learnphy').learnphy.registry.is_spec('code', code) }
- ${ not mod or __import__('gnuradio.learnphy').learnphy.registry.is_spec('modulation', mod) }
- ${ 2 <= samples_per_symbol <= 1000 }
- ${ abs(centre) <= samples_per_symbol / 2 }
- ${ 0 <= max_offset <= 0.3 }
- ${ 1 <= demap_rounds <= 32 }
- ${ 0.01 <= stats_period <= 3600 }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.burst_receiver(${code}, ${mod}, ${samples_per_symbol}, ${centre}, ${max_offset}, ${demap_rounds}, ${stats_period})

documentation: |
  Finds bursts at any gain, synchronises, equalises and decodes them. Each burst's header
  names its link, so leave Own Code and Own Modulation empty unless the sender uses a file of
  its own, or you want to choose the decoder.

  samples: from a radio. Samples a Symbol need not be whole.
  out: PDUs of the bytes whose CRC holds, with iterations, link and the keys below.
  symbols: optional. PDUs of each burst's equalised symbols.
  failed: optional. PDUs of the bytes whose CRC failed, with their errors.
  stats: optional. A dictionary every period: delivered, failed, mismatched, bytes,
  throughput_bps, and the latest snr_db, frequency_offset and clock_offset_ppm.

  The keys are snr_db, noise_var, frequency_offset (a share of the symbol rate),
  clock_offset_ppm, first_sample, samples, mirrored and format. At symbols, a burst with echoes,
  fading or interference also has noise_vars, one for each symbol, and capture, its samples.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
