# Written by `./run python tools/forms`. To change it, edit tools/forms/feedback.py.
id: learnphy_source_decoder
label: AIC Source Decoder
category: '[learnphy]/Parts: Feedback Codes'
flags: [python]

parameters:
- id: mod
  label: Modulation
  dtype: string
  default: qpsk
  options: [bpsk, qpsk, psk8, psk16, qam8, qam16, qam32, qam64, qam128, qam256, ae8, ae16, ae32, ae8-rayleigh,
    ae16-rayleigh, ae32-rayleigh, gmi16, gmi64, gmi256, gam4, gam8, gam16, gam32, gam64, gam128, gam256,
    gam512, gam1024, gam4-relabelled, gam8-relabelled, gam16-relabelled, gam32-relabelled, gam64-relabelled,
    gam128-relabelled, gam256-relabelled, gam512-relabelled, gam1024-relabelled]
- id: snr_db
  label: Es/N0 (dB)
  dtype: real
  default: '0.0'
- id: levels
  label: Quantiser Levels
  dtype: int
  default: '2'
- id: erasure
  label: Erasure Level
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
- id: coder
  label: Source Coder
  dtype: enum
  default: huffman
  options: [huffman, arithmetic]
  option_labels: [Huffman, Arithmetic]

inputs:
- id: in
  domain: message
  optional: false
- id: levels
  domain: message
  optional: false

outputs:
- id: out
  domain: message
  optional: false

asserts:
- ${ learnphy.forms.modulation(mod) }
- ${ learnphy.forms.within('snr_db', snr_db, -100, 100) }
- ${ learnphy.forms.within('levels', levels, 1, 8) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.source_decoder(${mod}, ${snr_db}, ${levels}, ${erasure}, '${coder}')

documentation: >-
  Recovers the bits that were sent, from quantised LLRs and their compressed errors.


  It is a part of the Accumulative Iterative Code (AIC). Give it the same settings as the LLR Quantiser.
  Each PDU at the port in is paired with the next PDU at the port levels.


  In Modulation, type the ID of a Modulation Definition, choose a spec from the list, or type your
  own spec. `learnphy list` prints every name and key.


  Ports:

  in: PDUs of compressed bits.

  levels: PDUs of quantised LLRs.

  out: PDUs of the bits that were sent.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
