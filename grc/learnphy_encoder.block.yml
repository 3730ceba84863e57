# Written by `./run python tools/forms`. To change it, edit tools/forms/coding.py.
id: learnphy_encoder
label: Binary Encoder
category: '[learnphy]/Parts: Coding'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: rsc-urc:n=960
  options: ['rsc-urc:n=960', 'rsc:n=960', 'uncoded:k=960', 'nr-ldpc:k=528,n=1056', 'nr-ldpc:k=8448,n=16896',
    'turbo-lte:k=1024', 'turbo-757:k=100', 'polar:k=100', 'tbcc:k=100', 'tbcc-lte:k=100', 'ca-polar:k=100']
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
- ${ learnphy.forms.binary_code(code) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.encoder(${code}, length_tag=${length_tag})

documentation: >-
  Encodes with any binary code, such as an LDPC, turbo or polar code. Follow it with a Mapper.


  In Code, type the ID of a Code Definition, choose a spec from the list, or type your own spec. `learnphy
  list` prints every name and key.


  For a tagged stream, set Length Tag. Each packet is then padded to a whole number of frames, and
  the tag's value is rescaled.


  Ports:

  bits: k per frame. If the stream ends within a frame, it is padded with zeros.

  coded: n code bits per frame.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
