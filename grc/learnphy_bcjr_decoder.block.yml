# Written by `./run python tools/forms`. To change it, edit tools/forms/coding.py.
id: learnphy_bcjr_decoder
label: BCJR Decoder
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
- ${ learnphy.forms.polynomials(poly) }
- ${ learnphy.forms.within('k', k, 1, 65536) }
- ${ learnphy.forms.rule(not (sync_tag and length_tag), 'Set either Sync Tag or Length Tag, not both.')
  }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.bcjr_decoder(${poly}, ${k}, ${terminated}, '${decoder}', sync_tag=${sync_tag}, length_tag=${length_tag})

documentation: >-
  A soft-input soft-output decoder for a Convolutional Encoder or a Unity-Rate Encoder.


  Write the polynomials in octal as feedback/output/output/..., for up to 64 states. An output that
  equals the feedback is systematic. So 13/13/15 is a recursive systematic convolutional (RSC) code,
  and 3/2 is the unity-rate code (URC).


  By default, frames follow each other with no gaps from the first item. With Sync Tag, a frame starts
  at each such tag, and there may be a gap before it. With Length Tag, a packet of frames starts at
  each such tag, and the tag's value is rescaled.


  Ports:

  llrs: one LLR per code bit. Use 0 for a bit that was punctured.

  prior: one a-priori LLR per message bit.

  message: the extrinsic LLRs of the message bits (a-posteriori minus prior).

  coded: optional. The extrinsic LLRs of the code bits (a-posteriori minus input).


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
