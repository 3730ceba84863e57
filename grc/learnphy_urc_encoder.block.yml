# Written by `./run python tools/forms`. To change it, edit tools/forms/coding.py.
id: learnphy_urc_encoder
label: Unity-Rate Encoder
category: '[learnphy]/Parts: Coding'
flags: [python]

parameters:
- id: n
  label: Frame Bits
  dtype: int
  default: '960'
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
- ${ learnphy.forms.within('n', n, 1, 65536) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.urc_encoder(${n}, length_tag=${length_tag})

documentation: >-
  Encodes with the unity-rate code (URC) 11/10, which is an accumulator. To decode it, use a BCJR
  Decoder with the polynomials 3/2.


  For a tagged stream, set Length Tag. Each packet is then padded to a whole number of frames, and
  the tag's value is rescaled.


  Ports:

  bits: n bits per frame.

  coded: n bits per frame. Each is the XOR of the frame's input bits so far.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
