id: learnphy_bcjr_decoder
label: BCJR Decoder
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
- id: decoder
  label: Decoder
  dtype: enum
  default: exact
  options: [exact, max-log]
  option_labels: [Exact MAP, Max-log]
- id: prior
  label: Prior Input
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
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
- label: prior
  domain: stream
  dtype: float
  hide: ${ not prior }

outputs:
- label: message
  domain: stream
  dtype: float
- label: coded
  domain: stream
  dtype: float
  optional: true

asserts:
- ${ not (sync_tag and length_tag) }
- ${ 1 <= k <= 65536 }
- ${ '/' in poly }

templates:
  imports: from gnuradio import learnphy
  make: >-
    learnphy.bcjr_decoder(${poly}, ${k}, ${terminated}, '${decoder}', sync_tag=${sync_tag},
    length_tag=${length_tag})

documentation: |
  A soft-in soft-out decoder. The polynomials are feedback/output/output/..., up to 64 states.
  An output equal to the feedback is systematic: 13/13/15 is the RSC, and 3/2 the unity-rate
  code.

  llrs: one for each code bit, and 0 where one was punctured.
  prior: one LLR for each message bit.
  message: a-posteriori LLRs of the message bits, less the prior.
  coded: optional. A-posteriori LLRs of the code bits, less the input.

  Frames lie end to end from the first item, unless you name a tag. A frame starts at each Sync
  Tag, with any gap before it. A packet of frames starts at each Length Tag, whose value is
  rescaled.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
