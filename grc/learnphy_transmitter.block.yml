id: learnphy_transmitter
label: Link Transmitter
category: '[learnphy]/Links'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: rsc-urc:n=960
  options: ['rsc-urc:n=960', 'rsc:n=960', 'uncoded:k=960', 'nr-ldpc:k=528,n=1056', 'nr-ldpc:k=8448,n=16896',
    'turbo-lte:k=1024', 'turbo-757:k=100', 'polar:k=100', 'tbcc:k=100',
    'tbcc-lte:k=100', 'ca-polar:k=100', 'turboae:k=100', 'turboae-binary:k=100',
    'gaussian:k=8', 'gam:k=6']
- id: mod
  label: Modulation
  dtype: string
  default: ae8
  options: [bpsk, qpsk, psk8, psk16, qam8, qam16, qam32, qam64, qam128, qam256, ae8, ae16, ae32, ae8-rayleigh,
    ae16-rayleigh, ae32-rayleigh, gmi16, gmi64, gmi256, gam4, gam8, gam16, gam32, gam64, gam128, gam256,
    gam512, gam1024, gam4-relabelled, gam8-relabelled, gam16-relabelled, gam32-relabelled, gam64-relabelled,
    gam128-relabelled, gam256-relabelled, gam512-relabelled, gam1024-relabelled, '']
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
- ${ __import__('gnuradio.learnphy').learnphy.registry.is_spec('code', code) }
- ${ not mod or __import__('gnuradio.learnphy').learnphy.registry.is_spec('modulation', mod) }

templates:
  imports: from gnuradio import learnphy
  make: >-
    learnphy.transmitter(${code}, ${mod}, length_tag=${length_tag})

documentation: |
  Encodes and maps. Pick a spec from the list or type your own; `learnphy list` prints every
  name and key. With demapper=neural in the modulation, the mapper runs in torch. Leave the
  modulation empty for a code that makes its own symbols.

  bits: message bits. A stream that ends within a frame is padded with zeros.
  symbols: one sample a symbol, of mean power 1.

  In a tagged stream, give its Length Tag. Each packet is then padded to whole frames, and the
  tag's value is rescaled.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
