# Written by `./run python tools/forms`. To change it, edit tools/forms/fecapi.py.
id: variable_learnphy_nr_ldpc_encoder_def
label: 5G NR LDPC Encoder Definition
category: '[learnphy]/Parts: FECAPI Definitions'
flags: [show_id, python]

parameters:
- id: k
  label: Message Bits k
  dtype: int
  default: '528'
- id: n
  label: Code Bits n
  dtype: int
  default: '1056'
- id: bg
  label: Base Graph
  dtype: int
  default: '0'
  options: ['0', '1', '2']
  option_labels: [Automatic, '1', '2']
- id: rv
  label: Redundancy Version
  dtype: int
  default: '0'
  options: ['0', '1', '2', '3']
  hide: part
- id: qm
  label: Interleaver Qm
  dtype: int
  default: '1'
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

value: ${ learnphy.fec_encoder(learnphy.code('nr-ldpc', k=k, n=n, bg=bg or None, rv=rv, qm=qm)) }

asserts:
- ${ learnphy.forms.within('dim1', dim1, 1) }
- ${ learnphy.forms.within('dim2', dim2, 1) }

templates:
  imports: from gnuradio import learnphy
  var_make: |-
    self.${id} = ${id} = ${'[' * int(ndim)}\
    learnphy.fec_encoder(learnphy.code('nr-ldpc', k=${k}, n=${n}, bg=${bg} or None, rv=${rv}, qm=${qm}))\
    % for size in [dim2, dim1][2 - int(ndim):]:
     for _ in range(${size})]\
    % endfor

documentation: >-
  One code block of 3GPP TS 38.212, with rate matching and no CRC. For the standard's bit interleaver,
  set Qm to the modulation's number of bits per symbol. With 1 there is no interleaving. The automatic
  base graph is the one that the standard chooses.


  This definition has no ports. Type its ID in a stock FEC Extended, Tagged or Async Encoder, which
  then takes k bits and outputs n.


  The encoder's and the decoder's definitions must describe the same code. A tagged packet or a PDU
  may have any length up to the MTU. Parallelism makes a list of definitions, as it does in the stock
  definitions.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
