id: learnphy_encoder
label: Encoder
category: '[learnphy]/Codes'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: rsc-urc:n=960
  options: ['rsc-urc:n=960', 'rsc:n=960', 'uncoded:k=960', 'nr-ldpc:k=528,n=1056', 'nr-ldpc:k=8448,n=16896',
    'turbo-lte:k=1024', 'turbo-757:k=100', 'polar:k=100', 'tbcc:k=100',
    'tbcc-lte:k=100', 'ca-polar:k=100']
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
- label: coded
  domain: stream
  dtype: byte

asserts:
- ${ __import__('gnuradio.learnphy').learnphy.registry.is_spec('code', code) }

templates:
  imports: from gnuradio import learnphy
  make: >-
    learnphy.encoder(${code}, length_tag=${length_tag})

documentation: |
  Encodes with any binary code. Pick a spec from the list or type your own; `learnphy list`
  prints every name and key.

  bits: k a frame. A stream that ends within a frame is padded with zeros.
  coded: n a frame.

  In a tagged stream, give its Length Tag. Each packet is then padded to whole frames, and the
  tag's value is rescaled.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
