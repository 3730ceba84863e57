# Written by `./run python tools/forms`. To change it, edit tools/forms/coding.py.
id: learnphy_decoder
label: Binary Decoder
category: '[learnphy]/Parts: Coding'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: rsc-urc:n=960
  options: ['rsc-urc:n=960', 'rsc:n=960', 'uncoded:k=960', 'nr-ldpc:k=528,n=1056', 'nr-ldpc:k=8448,n=16896',
    'turbo-lte:k=1024', 'turbo-757:k=100', 'polar:k=100', 'tbcc:k=100', 'tbcc-lte:k=100', 'ca-polar:k=100']
- id: scale
  label: Soft Value Scale
  dtype: raw
  default: '1'
  options: ['1', '"auto"', '-1']
  option_labels: [True LLRs, Estimate it, True LLRs of the opposite sign]
- id: sync_tag
  label: Sync Tag
  dtype: string
  default: ''
  hide: ${ 'none' if sync_tag else 'part' }
- id: length_tag
  label: Length Tag
  dtype: string
  default: ''
  hide: ${ 'none' if length_tag else 'part' }

inputs:
- label: llrs
  domain: stream
  dtype: float

outputs:
- label: bits
  domain: stream
  dtype: byte

asserts:
- ${ learnphy.forms.binary_code(code) }
- ${ learnphy.forms.scale(scale) }
- ${ learnphy.forms.rule(not (sync_tag and length_tag), 'Set either Sync Tag or Length Tag, not both.')
  }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.decoder(${code}, ${scale}, sync_tag=${sync_tag}, length_tag=${length_tag})

documentation: >-
  Decodes any binary code from the LLRs of a Soft Demapper. It batches the frames that are available,
  and never waits for more.


  In Code, type the ID of a Code Definition, choose a spec from the list, or type your own spec. `learnphy
  list` prints every name and key.


  The input is multiplied by Soft Value Scale, and the result must be true LLRs. Type a number, or
  have it estimated if the scale is unknown, as it is with the stock BER curve generator.


  By default, frames follow each other with no gaps from the first item. With Sync Tag, a frame starts
  at each such tag, and there may be a gap before it. With Length Tag, a packet of frames starts at
  each such tag, and the tag's value is rescaled.


  Ports:

  llrs: n LLRs per frame.

  bits: k message bits per frame.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
