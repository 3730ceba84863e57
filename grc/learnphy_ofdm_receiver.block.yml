# Written by `./run python tools/forms`. To change it, edit tools/forms/packets.py.
id: learnphy_ofdm_receiver
label: OFDM Link Receiver
category: '[learnphy]/Parts: Packets and OFDM'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: nr-ldpc:k=528,n=1056
  options: ['rsc-urc:n=960', 'rsc:n=960', 'uncoded:k=960', 'nr-ldpc:k=528,n=1056', 'nr-ldpc:k=8448,n=16896',
    'turbo-lte:k=1024', 'turbo-757:k=100', 'polar:k=100', 'tbcc:k=100', 'tbcc-lte:k=100', 'ca-polar:k=100',
    'turboae:k=100', 'turboae-binary:k=100', 'gaussian:k=8', 'gam:k=6']
- id: mod
  label: Modulation
  dtype: string
  default: qpsk
  options: ['', bpsk, qpsk, psk8, psk16, qam8, qam16, qam32, qam64, qam128, qam256, ae8, ae16, ae32,
    ae8-rayleigh, ae16-rayleigh, ae32-rayleigh, gmi16, gmi64, gmi256, gam4, gam8, gam16, gam32, gam64,
    gam128, gam256, gam512, gam1024, gam4-relabelled, gam8-relabelled, gam16-relabelled, gam32-relabelled,
    gam64-relabelled, gam128-relabelled, gam256-relabelled, gam512-relabelled, gam1024-relabelled]
  option_labels: [(none), bpsk, qpsk, psk8, psk16, qam8, qam16, qam32, qam64, qam128, qam256, ae8,
    ae16, ae32, ae8-rayleigh, ae16-rayleigh, ae32-rayleigh, gmi16, gmi64, gmi256, gam4, gam8, gam16,
    gam32, gam64, gam128, gam256, gam512, gam1024, gam4-relabelled, gam8-relabelled, gam16-relabelled,
    gam32-relabelled, gam64-relabelled, gam128-relabelled, gam256-relabelled, gam512-relabelled, gam1024-relabelled]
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
- id: mtu
  label: MTU (bytes)
  dtype: int
  default: '10000'
  hide: part
- id: max_offset
  label: Max Offset (carriers)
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
- ${ learnphy.forms.link(code, mod) }
- ${ learnphy.forms.carriers(fft_len, cp_len, occupied_carriers, pilot_carriers, pilot_symbols) }
- ${ learnphy.forms.within('mtu', mtu, 0, 65535) }
- ${ learnphy.forms.within('max_offset', max_offset, 0, min(32, (fft_len or 64) // 4)) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.ofdm_receiver(${code}, ${mod}, ${fft_len}, ${cp_len}, ${occupied_carriers}, ${pilot_carriers},
    ${pilot_symbols}, ${mtu}, ${max_offset})

documentation: >-
  Detects, equalises and decodes the frames of an OFDM Link Transmitter with the same settings.


  In Code and Modulation, type the ID of a Code or Modulation Definition, choose a spec from the list,
  or type your own spec. `learnphy list` prints every name and key. Set Modulation to (none) for a
  code that outputs symbols, such as turboae.


  Give the carriers in the format of the stock OFDM Carrier Allocator. None selects the stock layout,
  which has 48 data carriers and 4 pilots.


  Ports:

  samples: samples at the transmitter's sample rate, at any level.

  out: PDUs of the bytes that pass the CRC. The metadata has snr_db, noise_var, frequency_offset and
  first_sample.

  failed: optional. The symbols and gains of the packets that fail the CRC.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
