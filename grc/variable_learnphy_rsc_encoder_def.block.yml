# Written by `./run python tools/forms`. To change it, edit tools/forms/fecapi.py.
id: variable_learnphy_rsc_encoder_def
label: RSC Encoder Definition
category: '[learnphy]/Parts: FECAPI Definitions'
flags: [show_id, python]

parameters:
- id: n
  label: Code Bits n
  dtype: int
  default: '960'
- id: k
  label: 'Message Bits (0: auto)'
  dtype: int
  default: '0'
  hide: ${ 'none' if k else 'part' }
- id: poly
  label: Polynomials (octal)
  dtype: string
  default: 13/15
- id: terminated
  label: Terminated
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
- id: puncture
  label: Puncture Pattern
  dtype: string
  default: ''
  hide: part
- id: interleave
  label: Interleave
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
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

value: ${ learnphy.fec_encoder(learnphy.code('rsc', n=n, k=k or None, poly=poly, terminated=terminated,
  puncture=puncture or None, interleave=interleave)) }

asserts:
- ${ learnphy.forms.within('dim1', dim1, 1) }
- ${ learnphy.forms.within('dim2', dim2, 1) }

templates:
  imports: from gnuradio import learnphy
  var_make: |-
    self.${id} = ${id} = ${'[' * int(ndim)}\
    learnphy.fec_encoder(learnphy.code('rsc', n=${n}, k=${k} or None, poly=${poly}, terminated=${terminated}, puncture=${puncture} or None, interleave=${interleave}))\
    % for size in [dim2, dim1][2 - int(ndim):]:
     for _ in range(${size})]\
    % endfor

documentation: >-
  A recursive systematic convolutional (RSC) code with up to 64 states. Write the polynomials as feedback/parity,
  and add more parity polynomials for a lower rate. For a higher rate, either set more message bits,
  or give a puncture pattern in which each 0 drops a bit.


  This definition has no ports. Type its ID in a stock FEC Extended, Tagged or Async Encoder, which
  then takes k bits and outputs n.


  The encoder's and the decoder's definitions must describe the same code. A tagged packet or a PDU
  may have any length up to the MTU. Parallelism makes a list of definitions, as it does in the stock
  definitions.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
