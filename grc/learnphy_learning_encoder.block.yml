# Written by `./run python tools/forms`. To change it, edit tools/forms/modem.py.
id: learnphy_learning_encoder
label: Learning Encoder
category: '[learnphy]/Parts: Burst Modem'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: nr-ldpc:k=5280,n=6336,qm=6
  options: ['nr-ldpc:k=5280,n=6336,qm=6', 'rsc-urc:n=960', 'rsc:n=960', 'uncoded:k=960', 'nr-ldpc:k=528,n=1056',
    'nr-ldpc:k=8448,n=16896', 'turbo-lte:k=1024', 'turbo-757:k=100', 'polar:k=100', 'tbcc:k=100',
    'tbcc-lte:k=100', 'ca-polar:k=100']
- id: mod
  label: Modulation
  dtype: string
  default: qam64
  options: [bpsk, qpsk, psk8, psk16, qam8, qam16, qam32, qam64, qam128, qam256, ae8, ae16, ae32, ae8-rayleigh,
    ae16-rayleigh, ae32-rayleigh, gmi16, gmi64, gmi256, gam4, gam8, gam16, gam32, gam64, gam128, gam256,
    gam512, gam1024, gam4-relabelled, gam8-relabelled, gam16-relabelled, gam32-relabelled, gam64-relabelled,
    gam128-relabelled, gam256-relabelled, gam512-relabelled, gam1024-relabelled]
- id: steps
  label: Training Steps
  dtype: int
  default: '1000'
- id: save_as
  label: Save As
  dtype: string
  default: ''

inputs:
- id: in
  domain: message
  optional: false
- id: feedback
  domain: message
  optional: false

outputs:
- id: out
  domain: message
  optional: false
- id: points
  domain: message
  optional: true

asserts:
- ${ learnphy.forms.learning_link(code, mod) }
- ${ learnphy.forms.within('steps', steps, 1, 1000000000) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.learning_encoder(${code}, ${mod}, ${steps}, ${save_as})

documentation: >-
  A Burst Encoder that trains its constellation over the air, from the loss values that a Learning
  Decoder sends back. It trains only while data is flowing.


  Both ends need the same code and the same initial modulation, which has 4 to 256 points.


  In Code and Modulation, type the ID of a Code or Modulation Definition, choose a spec from the list,
  or type your own spec. `learnphy list` prints every name and key.


  If Save As is NAME, the points in use are saved in NAME.csv.


  Ports:

  in: PDUs of bytes.

  feedback: PDUs from the Burst Synchroniser of the return path.

  out: PDUs of symbols for a Burst Modulator.

  points: optional. A PDU of the candidate points after each step. Its metadata has the step, and
  either the loss of a probe or the gmi after a trial.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
