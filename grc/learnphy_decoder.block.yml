id: learnphy_decoder
label: Decoder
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
- ${ not (sync_tag and length_tag) }
- ${ __import__('gnuradio.learnphy').learnphy.registry.is_spec('code', code) }

templates:
  imports: from gnuradio import learnphy
  make: >-
    learnphy.decoder(${code}, ${scale}, sync_tag=${sync_tag}, length_tag=${length_tag})

documentation: |
  Decodes any binary code. It takes all the frames that are waiting together, and waits for
  none. Pick a spec from the list or type your own; `learnphy list` prints every name and key.

  llrs: n a frame.
  bits: k a frame.

  Soft Value Scale multiplies the input, which must then be true LLRs. Type a number, or have it
  estimated for soft values of unknown scale, such as those of the stock BER curve generator.

  Frames lie end to end from the first item, unless you name a tag. A frame starts at each Sync
  Tag, with any gap before it. A packet of frames starts at each Length Tag, whose value is
  rescaled.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
