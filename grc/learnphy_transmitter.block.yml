# Written by `./run python tools/forms`. To change it, edit tools/forms/coding.py.
id: learnphy_transmitter
label: Link Transmitter
category: '[learnphy]'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: rsc-urc:n=960
  options: ['rsc-urc:n=960', 'rsc:n=960', 'uncoded:k=960', 'nr-ldpc:k=528,n=1056', 'nr-ldpc:k=8448,n=16896',
    'turbo-lte:k=1024', 'turbo-757:k=100', 'polar:k=100', 'tbcc:k=100', 'tbcc-lte:k=100', 'ca-polar:k=100',
    'turboae:k=100', 'turboae-binary:k=100', 'gaussian:k=8', 'gam:k=6']
- id: mod
  label: Modulation
  dtype: string
  default: ae8
  options: ['', bpsk, qpsk, psk8, psk16, qam8, qam16, qam32, qam64, qam128, qam256, ae8, ae16, ae32,
    ae8-rayleigh, ae16-rayleigh, ae32-rayleigh, gmi16, gmi64, gmi256, gam4, gam8, gam16, gam32, gam64,
    gam128, gam256, gam512, gam1024, gam4-relabelled, gam8-relabelled, gam16-relabelled, gam32-relabelled,
    gam64-relabelled, gam128-relabelled, gam256-relabelled, gam512-relabelled, gam1024-relabelled]
  option_labels: [(none), bpsk, qpsk, psk8, psk16, qam8, qam16, qam32, qam64, qam128, qam256, ae8,
    ae16, ae32, ae8-rayleigh, ae16-rayleigh, ae32-rayleigh, gmi16, gmi64, gmi256, gam4, gam8, gam16,
    gam32, gam64, gam128, gam256, gam512, gam1024, gam4-relabelled, gam8-relabelled, gam16-relabelled,
    gam32-relabelled, gam64-relabelled, gam128-relabelled, gam256-relabelled, gam512-relabelled, gam1024-relabelled]
- id: length_tag
  label: Length Tag
  dtype: string
  default: ''
  hide: ${ 'none' if length_tag else 'part' }

inputs:
- label: bits
  domain: stream
  dtype: byte

outputs:
- label: symbols
  domain: stream
  dtype: complex

asserts:
- ${ learnphy.forms.link(code, mod) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.transmitter(${code}, ${mod}, length_tag=${length_tag})

documentation: >-
  Encodes a stream of bits and maps them to symbols, for a Link Receiver. It adds no preamble or pulse
  shaping: for a radio, use a Burst Transmitter.


  In Code and Modulation, type the ID of a Code or Modulation Definition, choose a spec from the list,
  or type your own spec. `learnphy list` prints every name and key. Set Modulation to (none) for a
  code that outputs symbols, such as turboae.


  For a tagged stream, set Length Tag. Each packet is then padded to a whole number of frames, and
  the tag's value is rescaled.


  Ports:

  bits: k message bits per frame. If the stream ends within a frame, it is padded with zeros.

  symbols: one sample per symbol, with a mean power of 1.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
