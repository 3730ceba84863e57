id: learnphy_learning_encoder
label: Learning Encoder
category: '[learnphy]/Modem'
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
  label: Steps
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
- ${ __import__('gnuradio.learnphy').learnphy.registry.is_spec('code', code) }
- ${ __import__('gnuradio.learnphy').learnphy.registry.is_spec('modulation', mod) }
- ${ steps >= 1 }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.learning_encoder(${code}, ${mod}, ${steps}, ${save_as})

documentation: |
  A Burst Encoder that improves its points from the losses that come back. It learns only
  while data flows. Both ends need the same code and the same first modulation, of 4 to 256
  points. With Save As, the points in use are kept in that name's .csv file.

  in: PDUs of bytes.
  feedback: from the return path's Burst Synchroniser.
  out: for a Burst Shaper.
  points: a PDU of the candidate points after each step.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
