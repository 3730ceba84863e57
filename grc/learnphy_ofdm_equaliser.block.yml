# Written by `./run python tools/forms`. To change it, edit tools/forms/packets.py.
id: learnphy_ofdm_equaliser
label: OFDM Soft Equaliser
category: '[learnphy]/Parts: Packets and OFDM'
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
  hide: ${ 'none' if occupied_carriers is not None else 'part' }
- id: pilot_carriers
  label: Pilot Carriers
  dtype: raw
  default: None
  hide: ${ 'none' if pilot_carriers is not None else 'part' }
- id: pilot_symbols
  label: Pilot Symbols
  dtype: raw
  default: None
  hide: ${ 'none' if pilot_symbols is not None else 'part' }
- id: sync_words
  label: Sync Words
  dtype: raw
  default: None
  hide: ${ 'none' if sync_words is not None else 'part' }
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
- ${ learnphy.forms.carriers(fft_len, cp_len, occupied_carriers, pilot_carriers, pilot_symbols, sync_words)
  }
- ${ learnphy.forms.within('symbols_skipped', symbols_skipped, 0, 1048576) }
- ${ learnphy.forms.rule(frame_tag, 'Frame Length Tag cannot be empty.') }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.ofdm_equaliser(${fft_len}, ${cp_len}, ${occupied_carriers}, ${pilot_carriers}, ${pilot_symbols},
    ${sync_words}, ${symbols_skipped}, ${frame_tag}, ${packet_tag})

documentation: >-
  Replaces the stock OFDM Frame Equalizer and OFDM Serializer, and makes no hard decisions. It estimates
  each carrier's gain and the noise variance, and uses the pilots to track the phase and the sample
  clock.


  Give the carriers in the format of the stock OFDM Carrier Allocator. None selects the stock layout,
  which has 48 data carriers and 4 pilots.


  A frame begins with the Sync Words, unless it has the stock tag ofdm_sync_chan_taps. Symbols Skipped
  is the number of OFDM symbols of header that were removed earlier.


  Ports:

  carriers: frames of FFT vectors, shifted so that DC is in the middle. The Frame Length Tag marks
  the start of a frame and gives its number of vectors. The Packet Length Tag gives its number of
  data symbols.

  out: a PDU of each frame's data symbols for a Packet Decoder. The metadata has gains, noise_var
  and snr_db.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
