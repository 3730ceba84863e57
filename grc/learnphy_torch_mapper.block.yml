# Written by `./run python tools/forms`. To change it, edit tools/forms/mapping.py.
id: learnphy_torch_mapper
label: PyTorch Mapper
category: '[learnphy]/Parts: Mapping'
flags: [python]

parameters:
- id: mod
  label: Modulation
  dtype: string
  default: ae8
  options: [bpsk, qpsk, psk8, psk16, qam8, qam16, qam32, qam64, qam128, qam256, ae8, ae16, ae32, ae8-rayleigh,
    ae16-rayleigh, ae32-rayleigh, gmi16, gmi64, gmi256, gam4, gam8, gam16, gam32, gam64, gam128, gam256,
    gam512, gam1024, gam4-relabelled, gam8-relabelled, gam16-relabelled, gam32-relabelled, gam64-relabelled,
    gam128-relabelled, gam256-relabelled, gam512-relabelled, gam1024-relabelled]
- id: frame_bits
  label: Frame Bits
  dtype: int
  default: '0'
  hide: ${ 'none' if frame_bits else 'part' }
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
- ${ learnphy.forms.neural_modulation(mod) }
- ${ learnphy.forms.within('frame_bits', frame_bits, 0, 1048576) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.torch_mapper(${mod}, ${frame_bits}, length_tag=${length_tag})

documentation: >-
  Maps bits to symbols with the modulation's mapper network. It needs PyTorch.


  In Modulation, type the ID of a Modulation Definition, choose a spec from the list, or type your
  own spec. `learnphy list` prints every name and key. For your own points, use file:path=NAME.csv.


  If the code's length n does not fill a whole number of symbols, set Frame Bits to n at both ends.
  The mapper then pads each frame with zeros, and the demapper removes the padding. With 0, the stream
  is not divided into frames.


  For a tagged stream, set Length Tag. Each packet is then padded to a whole number of frames, and
  the tag's value is rescaled.


  Ports:

  bits: code bits. Each symbol's label is read most significant bit first.

  symbols: one sample per symbol, with a mean power of 1.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
