id: variable_learnphy_rsc_urc_encoder_def
label: RSC-URC Encoder Definition
category: '[learnphy]/FECAPI'
flags: [show_id, python]

parameters:
- id: n
  label: Code Bits
  dtype: int
  default: '960'
- id: k
  label: 'Message Bits (0: auto)'
  dtype: int
  default: '0'
  hide: ${ 'none' if k else 'part' }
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

value: ${ learnphy.fec_encoder(learnphy.code('rsc-urc', n=n, k=k or None)) }

asserts:
- ${ dim1 >= 1 and dim2 >= 1 }
- ${ 48 <= n <= 65536 }
- ${ k == 0 or (n + 1) // 2 - 3 <= k <= n - 4 }

templates:
  imports: from gnuradio import learnphy
  var_make: |-
    self.${id} = ${id} = ${'[' * int(ndim)}\
    learnphy.fec_encoder(learnphy.code('rsc-urc', n=${n}, k=${k} or None))\
    % for size in [dim2, dim1][2 - int(ndim):]:
     for _ in range(${size})]\
    % endfor

documentation: |
  An 8-state RSC and a unity-rate code in series, with S-random interleavers. k is n/2 - 3
  unless you ask for more, which punctures parity.

  This definition has no ports. Give its ID to the stock FEC Extended, Tagged or Async Encoders.
  They take k bits and give n. Both definitions need the same code. A tagged packet or a PDU may
  have any length up to the MTU. Parallelism makes a list of definitions, as in the stock forms.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
