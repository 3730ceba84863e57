id: learnphy_urc_encoder
label: URC Encoder
category: '[learnphy]/Codes'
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
- ${ 1 <= n <= 65536 }

templates:
  imports: from gnuradio import learnphy
  make: >-
    learnphy.urc_encoder(${n}, length_tag=${length_tag})

documentation: |
  The unity-rate code 11/10. Decode it with the BCJR Decoder and the polynomials 3/2.

  bits: n a frame.
  coded: n a frame, each the XOR of the frame's bits so far.

  In a tagged stream, give its Length Tag. Each packet is then padded to whole frames, and the
  tag's value is rescaled.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
