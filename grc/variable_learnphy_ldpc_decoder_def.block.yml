id: variable_learnphy_ldpc_decoder_def
label: LDPC Decoder Definition
category: '[learnphy]/FECAPI'
flags: [show_id, python]

parameters:
- id: matrix
  label: Matrix (alist or .qc)
  dtype: file_open
  default: ''
- id: decoder
  label: Decoder
  dtype: enum
  default: min-sum
  options: [min-sum, sum-product]
  option_labels: ['Min-sum (8-bit, fast)', Sum-product (float)]
- id: iters
  label: Most Iterations
  dtype: int
  default: '50'
- id: stop_early
  label: Stop Early
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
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

value: ${ 'ldpc decoder' }

asserts:
- ${ dim1 >= 1 and dim2 >= 1 }
- ${ len(matrix) > 0 }
- ${ 1 <= iters <= 1000 }

templates:
  imports: from gnuradio import learnphy
  var_make: |-
    self.${id} = ${id} = ${'[' * int(ndim)}\
    learnphy.fec_decoder(learnphy.code('ldpc', matrix=${matrix}, decoder='${decoder}',
        iters=${iters}, stop_early=${stop_early}), ${scale})\
    % for size in [dim2, dim1][2 - int(ndim):]:
     for _ in range(${size})]\
    % endfor

documentation: |
  Any LDPC code, from its parity-check matrix. k is the number of columns less the rank, and
  the encoder is derived from the matrix.

  This definition has no ports. Give its ID to the stock FEC Extended, Tagged or Async Decoders.
  They take n LLRs, one frame at a time, and give k bits. Where many frames wait, the learnphy
  Decoder block can be faster. Both definitions need the same code. A tagged packet or a PDU may
  have any length up to the MTU. Parallelism makes a list of definitions, as in the stock forms.

  Soft Value Scale multiplies the input, which must then be true LLRs. Type a number, or have it
  estimated for soft values of unknown scale, such as those of the stock BER curve generator.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
