# Written by `./run python tools/forms`. To change it, edit tools/forms/fecapi.py.
id: variable_learnphy_turbo_lte_decoder_def
label: LTE Turbo Decoder Definition
category: '[learnphy]/Parts: FECAPI Definitions'
flags: [show_id, python]

parameters:
- id: k
  label: Message Bits k
  dtype: int
  default: '100'
- id: iters
  label: Max Iterations
  dtype: int
  default: '6'
- id: stop_early
  label: Early Stopping
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: decoder
  label: Decoder
  dtype: enum
  default: exact
  options: [exact, max-log, fixed-point]
  option_labels: [Exact MAP, Max-log, 'Fixed-point max-log (8-bit, fast)']
- id: scale
  label: Soft Value Scale
  dtype: raw
  default: '1'
  options: ['1', '"auto"', '-1']
  option_labels: [True LLRs, Estimate it, True LLRs of the opposite sign]
- id: ndim
  label: Parallelism
  dtype: enum
  default: '0'
  options: ['0', '1', '2']
- id: dim1
  label: Dimension 1
  dtype: int
  default: '1'
  hide: ${ 'none' if int(ndim) >= 1 else 'all' }
- id: dim2
  label: Dimension 2
  dtype: int
  default: '1'
  hide: ${ 'none' if int(ndim) >= 2 else 'all' }

value: ${ learnphy.fec_decoder(learnphy.code('turbo-lte', k=k, iters=iters, stop_early=stop_early,
  decoder=decoder)) }

asserts:
- ${ learnphy.forms.within('dim1', dim1, 1) }
- ${ learnphy.forms.within('dim2', dim2, 1) }
- ${ learnphy.forms.scale(scale) }

templates:
  imports: from gnuradio import learnphy
  var_make: |-
    self.${id} = ${id} = ${'[' * int(ndim)}\
    learnphy.fec_decoder(learnphy.code('turbo-lte', k=${k}, iters=${iters}, stop_early=${stop_early}, decoder='${decoder}'), ${scale})\
    % for size in [dim2, dim1][2 - int(ndim):]:
     for _ in range(${size})]\
    % endfor

documentation: >-
  A turbo code of rate 1/3, made of two terminated 8-state codes with the polynomials 13/15. It uses
  LTE's interleaver at the 188 lengths that LTE defines, and an S-random interleaver at other lengths.


  This definition has no ports. Type its ID in a stock FEC Extended, Tagged or Async Decoder, which
  then takes n LLRs and outputs k bits, one frame at a time. If many frames are waiting, the Binary
  Decoder block can be faster.


  The encoder's and the decoder's definitions must describe the same code. A tagged packet or a PDU
  may have any length up to the MTU. Parallelism makes a list of definitions, as it does in the stock
  definitions.


  The input is multiplied by Soft Value Scale, and the result must be true LLRs. Type a number, or
  have it estimated if the scale is unknown, as it is with the stock BER curve generator.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
