id: learnphy_torch_mapper
label: Torch Mapper
category: '[learnphy]/Modulations'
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
- ${ __import__('gnuradio.learnphy').learnphy.registry.is_spec('modulation', mod) }
- ${ 0 <= frame_bits <= 2**20 }

templates:
  imports: from gnuradio import learnphy
  make: >-
    learnphy.torch_mapper(${mod}, ${frame_bits}, length_tag=${length_tag})

documentation: |
  Maps bits with the mapper network. It needs torch. Pick a spec from the list or type your
  own; `learnphy list` prints every name and key. Your own points are file:path=NAME.csv.

  Set Frame Bits to the code's n at both ends if n does not fill whole symbols. Each frame is
  then padded with zeros, and the demapper drops the padding. 0 means no frames.

  bits: code bits.
  symbols: one sample a symbol, of mean power 1.

  In a tagged stream, give its Length Tag. Each packet is then padded to whole frames, and the
  tag's value is rescaled.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
