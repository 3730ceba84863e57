id: learnphy_ofdm_receiver
label: OFDM Link Receiver
category: '[learnphy]/OFDM'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: nr-ldpc:k=528,n=1056
  options: ['rsc-urc:n=960', 'rsc:n=960', 'uncoded:k=960', 'nr-ldpc:k=528,n=1056', 'nr-ldpc:k=8448,n=16896',
    'turbo-lte:k=1024', 'turbo-757:k=100', 'polar:k=100', 'tbcc:k=100', 'turboae:k=100', 'turboae-binary:k=100',
    'gaussian:k=8', 'gam:k=6']
- id: mod
  label: Modulation
  dtype: string
  default: qpsk
  options: [bpsk, qpsk, psk8, psk16, qam8, qam16, qam32, qam64, qam128, qam256, ae8, ae16, ae32, ae8-rayleigh,
    ae16-rayleigh, ae32-rayleigh, gmi16, gmi64, gmi256, gam4, gam8, gam16, gam32, gam64, gam128, gam256,
    gam512, gam1024, gam4-relabelled, gam8-relabelled, gam16-relabelled, gam32-relabelled, gam64-relabelled,
    gam128-relabelled, gam256-relabelled, gam512-relabelled, gam1024-relabelled, '']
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
- id: mtu
  label: MTU (bytes)
  dtype: int
  default: '10000'
  hide: part
- id: max_offset
  label: Largest Offset (carriers)
  dtype: real
  default: '4.0'
  hide: part

inputs:
- label: samples
  domain: stream
  dtype: complex

outputs:
- id: out
  domain: message
  optional: false
- id: failed
  domain: message
  optional: true

asserts:
- ${ __import__('gnuradio.learnphy').learnphy.registry.is_spec('code', code) }
- ${ not mod or __import__('gnuradio.learnphy').learnphy.registry.is_spec('modulation', mod) }
- ${ 16 <= fft_len <= 2048 and fft_len % 2 == 0 }
- ${ 1 <= cp_len <= min(256, fft_len // 2) }
- ${ 0 <= mtu <= 65535 }
- ${ 0 <= max_offset <= min(32, fft_len // 4) }

templates:
  imports: from gnuradio import learnphy
  make: >-
    learnphy.ofdm_receiver(${code}, ${mod}, ${fft_len}, ${cp_len}, ${occupied_carriers},
    ${pilot_carriers}, ${pilot_symbols}, ${mtu}, ${max_offset})

documentation: |
  Finds, equalises and decodes the frames of an OFDM Link Transmitter with the same settings.

  The carriers are given as in the stock OFDM Carrier Allocator. None is the stock layout, with
  48 data carriers and 4 pilots.

  samples: at the transmitter's sample rate, at any level.
  out: PDUs of the bytes whose CRC holds, with snr_db, noise_var, frequency_offset and
  first_sample.
  failed: optional. The symbols and gains of the packets whose CRC fails.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
