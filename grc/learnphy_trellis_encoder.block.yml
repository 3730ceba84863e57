id: learnphy_trellis_encoder
label: Trellis Encoder
category: '[learnphy]/Codes'
flags: [python]

parameters:
- id: poly
  label: Polynomials (octal)
  dtype: string
  default: 3/2
  options: [3/2, 13/13/15, 7/7/5]
- id: k
  label: Message Bits
  dtype: int
  default: '960'
- id: terminated
  label: Terminated
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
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
- ${ 1 <= k <= 65536 }
- ${ '/' in poly }

templates:
  imports: from gnuradio import learnphy
  make: >-
    learnphy.trellis_encoder(${poly}, ${k}, ${terminated}, length_tag=${length_tag})

documentation: |
  Any recursive rate-1/n convolutional code. The polynomials are feedback/output/output/...,
  up to 64 states. An output equal to the feedback is systematic: 13/13/15 is the RSC, and 3/2
  the unity-rate code.

  bits: k a frame.
  coded: each step's outputs in turn, with the tail if terminated.

  In a tagged stream, give its Length Tag. Each packet is then padded to whole frames, and the
  tag's value is rescaled.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
