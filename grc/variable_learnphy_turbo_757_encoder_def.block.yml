id: variable_learnphy_turbo_757_encoder_def
label: Turbo 757 Encoder Definition
category: '[learnphy]/FECAPI'
flags: [show_id, python]

parameters:
- id: k
  label: Message Bits
  dtype: int
  default: '100'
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

value: ${ learnphy.fec_encoder(learnphy.code('turbo-757', k=k)) }

asserts:
- ${ dim1 >= 1 and dim2 >= 1 }
- ${ 8 <= k <= 65536 }

templates:
  imports: from gnuradio import learnphy
  var_make: |-
    self.${id} = ${id} = ${'[' * int(ndim)}\
    learnphy.fec_encoder(learnphy.code('turbo-757', k=${k}))\
    % for size in [dim2, dim1][2 - int(ndim):]:
     for _ in range(${size})]\
    % endfor

documentation: |
  A turbo code of rate 1/3 on two terminated 4-state codes 7/5. The interleaver is LTE's at
  the 188 lengths that have one, and otherwise S-random.

  This definition has no ports. Give its ID to the stock FEC Extended, Tagged or Async Encoders.
  They take k bits and give n. Both definitions need the same code. A tagged packet or a PDU may
  have any length up to the MTU. Parallelism makes a list of definitions, as in the stock forms.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
