id: learnphy_ofdm_equaliser
label: OFDM Soft Equaliser
category: '[learnphy]/OFDM'
flags: [python]

parameters:
- id: fft_len
  label: FFT Length
  dtype: int
  default: '64'
- id: cp_len
  label: Cyclic Prefix Length
  dtype: int
  default: '16'
- id: occupied_carriers
  label: Occupied Carriers
  dtype: raw
  default: None
  hide: ${ 'part' if occupied_carriers is None else 'none' }
- id: pilot_carriers
  label: Pilot Carriers
  dtype: raw
  default: None
  hide: ${ 'part' if pilot_carriers is None else 'none' }
- id: pilot_symbols
  label: Pilot Symbols
  dtype: raw
  default: None
  hide: ${ 'part' if pilot_symbols is None else 'none' }
- id: sync_words
  label: Sync Words
  dtype: raw
  default: None
  hide: ${ 'part' if sync_words is None else 'none' }
- id: symbols_skipped
  label: Symbols Skipped
  dtype: int
  default: '0'
- id: frame_tag
  label: Frame Length Tag
  dtype: string
  default: frame_len
- id: packet_tag
  label: Packet Length Tag
  dtype: string
  default: packet_len

inputs:
- label: carriers
  domain: stream
  dtype: complex
  vlen: ${ fft_len }

outputs:
- id: out
  domain: message
  optional: false

asserts:
- ${ 16 <= fft_len <= 2048 and fft_len % 2 == 0 }
- ${ 1 <= cp_len <= min(256, fft_len // 2) }
- ${ symbols_skipped >= 0 and len(frame_tag) > 0 }

templates:
  imports: from gnuradio import learnphy
  make: >-
    learnphy.ofdm_equaliser(${fft_len}, ${cp_len}, ${occupied_carriers}, ${pilot_carriers},
    ${pilot_symbols}, ${sync_words}, ${symbols_skipped}, ${frame_tag}, ${packet_tag})

documentation: |
  Takes the place of the stock OFDM Frame Equalizer and Serializer. It makes no decisions: it
  estimates each carrier's gain and the noise variance, and tracks the phase and the clock on
  the pilots.

  The carriers are given as in the stock OFDM Carrier Allocator. None is the stock layout, with
  48 data carriers and 4 pilots. A frame begins with the Sync Words, unless it has the stock tag
  ofdm_sync_chan_taps. Symbols Skipped counts the header's OFDM symbols that were taken off.

  carriers: frames of FFT vectors, shifted so that DC is in the middle. The Frame Length Tag
  starts a frame and gives its vectors, and the Packet Length Tag its data symbols.
  out: a PDU of each frame's data symbols, with gains, noise_var and snr_db, for a Packet
  Decoder.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
