id: variable_learnphy_turbo_757_decoder_def
label: Turbo 757 Decoder Definition
category: '[learnphy]/FECAPI'
flags: [show_id, python]

parameters:
- id: k
  label: Message Bits
  dtype: int
  default: '100'
- id: iters
  label: Most Iterations
  dtype: int
  default: '6'
- id: stop_early
  label: Stop Early
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: decoder
  label: Decoder
  dtype: enum
  default: exact
  options: [exact, max-log]
  option_labels: [Exact MAP, Max-log]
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

value: ${ learnphy.fec_decoder(learnphy.code('turbo-757', k=k, iters=iters, stop_early=stop_early, decoder=decoder))
  }

asserts:
- ${ dim1 >= 1 and dim2 >= 1 }
- ${ 8 <= k <= 65536 }
- ${ 1 <= iters <= 64 }

templates:
  imports: from gnuradio import learnphy
  var_make: |-
    self.${id} = ${id} = ${'[' * int(ndim)}\
    learnphy.fec_decoder(learnphy.code('turbo-757', k=${k}, iters=${iters},
        stop_early=${stop_early}, decoder='${decoder}'), ${scale})\
    % for size in [dim2, dim1][2 - int(ndim):]:
     for _ in range(${size})]\
    % endfor

documentation: |
  A turbo code of rate 1/3 on two terminated 4-state codes 7/5. The interleaver is LTE's at
  the 188 lengths that have one, and otherwise S-random.

  This definition has no ports. Give its ID to the stock FEC Extended, Tagged or Async Decoders.
  They take n LLRs, one frame at a time, and give k bits. Where many frames wait, the learnphy
  Decoder block can be faster. Both definitions need the same code. A tagged packet or a PDU may
  have any length up to the MTU. Parallelism makes a list of definitions, as in the stock forms.

  Soft Value Scale multiplies the input, which must then be true LLRs. Type a number, or have it
  estimated for soft values of unknown scale, such as those of the stock BER curve generator.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
