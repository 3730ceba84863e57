id: variable_learnphy_nr_ldpc_decoder_def
label: 5G NR LDPC Decoder Definition
category: '[learnphy]/FECAPI'
flags: [show_id, python]

parameters:
- id: k
  label: Message Bits
  dtype: int
  default: '528'
- id: n
  label: Bits Sent
  dtype: int
  default: '1056'
- id: bg
  label: Base Graph
  dtype: int
  default: '0'
  options: ['0', '1', '2']
  option_labels: [The standard's choice, '1', '2']
- id: rv
  label: Redundancy Version
  dtype: int
  default: '0'
  options: ['0', '1', '2', '3']
  hide: part
- id: qm
  label: Interleaver (Qm)
  dtype: int
  default: '1'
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

value: ${ learnphy.fec_decoder(learnphy.code('nr-ldpc', k=k, n=n, bg=bg or None, rv=rv, qm=qm, decoder=decoder,
  iters=iters, stop_early=stop_early)) }

asserts:
- ${ dim1 >= 1 and dim2 >= 1 }
- ${ 1 <= k <= (3840 if bg == 2 else 8448) }
- ${ 1 <= n <= 2**18 }
- ${ 0 <= bg <= 2 and 0 <= rv <= 3 }
- ${ 1 <= qm <= 10 and n % qm == 0 }
- ${ 1 <= iters <= 1000 }

templates:
  imports: from gnuradio import learnphy
  var_make: |-
    self.${id} = ${id} = ${'[' * int(ndim)}\
    learnphy.fec_decoder(learnphy.code('nr-ldpc', k=${k}, n=${n}, bg=${bg} or None, rv=${rv},
        qm=${qm}, decoder='${decoder}', iters=${iters}, stop_early=${stop_early}), ${scale})\
    % for size in [dim2, dim1][2 - int(ndim):]:
     for _ in range(${size})]\
    % endfor

documentation: |
  One code block of 3GPP TS 38.212 with rate matching, and no CRC. Set Qm to the modulation's
  bits a symbol for the standard's bit interleaver; 1 is none.

  This definition has no ports. Give its ID to the stock FEC Extended, Tagged or Async Decoders.
  They take n LLRs, one frame at a time, and give k bits. Where many frames wait, the learnphy
  Decoder block can be faster. Both definitions need the same code. A tagged packet or a PDU may
  have any length up to the MTU. Parallelism makes a list of definitions, as in the stock forms.

  Soft Value Scale multiplies the input, which must then be true LLRs. Type a number, or have it
  estimated for soft values of unknown scale, such as those of the stock BER curve generator.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
