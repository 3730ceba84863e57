# Written by `./run python tools/forms`. To change it, edit tools/forms/modem.py.
id: learnphy_burst_receiver
label: Burst Receiver
category: '[learnphy]'
flags: [python]

parameters:
- id: samples_per_symbol
  label: Samples per Symbol
  dtype: real
  default: '2'
- id: centre
  label: Centre / Symbol Rate
  dtype: real
  default: '0.0'
  hide: ${ 'none' if centre else 'part' }
- id: max_offset
  label: Max Offset
  dtype: real
  default: '0.025'
  options: ['0.025', '0.2']
  option_labels: [2.5% of symbol rate, 20% (slower)]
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
- ${ learnphy.forms.within('samples_per_symbol', samples_per_symbol, 2, 1000) }
- '${ learnphy.forms.rule(abs(centre or 0) <= (samples_per_symbol or 2) / 2, ''The centre is outside
  the sampled band: its magnitude must be at most half of Samples per Symbol.'') }'
- ${ learnphy.forms.within('max_offset', max_offset, 0, 0.3) }
- ${ learnphy.forms.own_parts(code, mod) }
- ${ learnphy.forms.within('demap_rounds', demap_rounds, 1, 32) }
- ${ learnphy.forms.within('stats_period', stats_period, 0.01, 3600) }
- ${ learnphy.forms.within('threads', threads, 1, 64) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.burst_receiver(${code}, ${mod}, ${samples_per_symbol}, ${centre}, ${max_offset},
    ${demap_rounds}, ${stats_period}, ${threads})

documentation: >-
  A complete receiver for a radio. It detects a Burst Transmitter's bursts at any gain, and synchronises,
  equalises and decodes them.


  Samples per Symbol need not be an integer. The centre is the signal's frequency in the input, and
  Max Offset is how far from there to search. Both are in units of the symbol rate.


  Each burst's header identifies its code and modulation, so Own Code and Own Modulation can usually
  stay empty. Set them if the transmitter uses a file of your own, or to choose the decoder. Each
  takes a spec, or the ID of a Code or Modulation Definition.


  Raise Decoding Threads if decoding cannot keep up and there are cores to spare. The PDUs stay in
  order. A neural network, or your own code in Python, always runs in one thread.


  Ports:

  samples: baseband samples from a radio.

  symbols: optional. A PDU of each burst's equalised symbols.

  out: PDUs of the bytes that pass the CRC. The metadata also has iterations and link.

  failed: optional. PDUs of the bytes that fail the CRC, with their errors.

  stats: optional. A dictionary once per period, with delivered, failed, mismatched, bytes, throughput_bps,
  and the latest snr_db, frequency_offset and clock_offset_ppm.


  The metadata has snr_db, noise_var, frequency_offset (a fraction of the symbol rate), clock_offset_ppm,
  first_sample, samples, mirrored and format. If a burst has multipath, fading or interference, its
  PDU of symbols also has noise_vars, one per symbol, and capture, the samples from which the decoder
  makes further attempts.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
