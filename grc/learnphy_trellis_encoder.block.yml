# Written by `./run python tools/forms`. To change it, edit tools/forms/coding.py.
id: learnphy_trellis_encoder
label: Convolutional Encoder
category: '[learnphy]/Parts: Coding'
flags: [python]

parameters:
- id: poly
  label: Polynomials (octal)
  dtype: string
  default: 3/2
  options: [3/2, 13/13/15, 7/7/5]
- id: k
  label: Message Bits k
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
- ${ learnphy.forms.polynomials(poly) }
- ${ learnphy.forms.within('k', k, 1, 65536) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.trellis_encoder(${poly}, ${k}, ${terminated}, length_tag=${length_tag})

documentation: >-
  Encodes with any recursive convolutional code of rate 1/n. Use it with a BCJR Decoder to build a
  concatenated code of your own.


  Write the polynomials in octal as feedback/output/output/..., for up to 64 states. An output that
  equals the feedback is systematic. So 13/13/15 is a recursive systematic convolutional (RSC) code,
  and 3/2 is the unity-rate code (URC).


  For a tagged stream, set Length Tag. Each packet is then padded to a whole number of frames, and
  the tag's value is rescaled.


  Ports:

  bits: k message bits per frame.

  coded: the outputs of each trellis step in turn, and then the tail if it is terminated.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
