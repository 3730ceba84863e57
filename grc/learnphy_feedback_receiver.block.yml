# Written by `./run python tools/forms`. To change it, edit tools/forms/feedback.py.
id: learnphy_feedback_receiver
label: AIC or HARQ Receiver
category: '[learnphy]/Parts: Feedback Codes'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: aic
  options: [aic, 'aic:k=54,levels=8,coder=arithmetic', harq]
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

inputs:
- id: in
  domain: message
  optional: false
- id: verdict
  domain: message
  optional: false
- id: noise_var
  domain: message
  optional: true

outputs:
- id: out
  domain: message
  optional: true
- id: feedback
  domain: message
  optional: false
- id: stats
  domain: message
  optional: true

asserts:
- ${ learnphy.forms.feedback_link(code, mod) }
- ${ learnphy.forms.within('snr_db', snr_db, -100, 100) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.feedback_receiver(${code}, ${mod}, ${snr_db})
  callbacks:
  - set_snr_db(${snr_db})

documentation: >-
  Sends feedback to an AIC or HARQ Sender after each round, and decodes the message after an ACK.


  The quantiser is designed for Es/N0, which also sets the noise variance of any PDU that has no noise_var
  in its metadata.


  The feedback and the verdicts must never be lost. For a link that can lose bursts, use `learnphy
  tx` and `learnphy rx`.


  In Code and Modulation, type the ID of a Code or Modulation Definition, choose a spec from the list,
  or type your own spec. `learnphy list` prints every name and key.


  Ports:

  in: a PDU of symbols for each round.

  verdict: the sender's ACK or NACK.

  noise_var: optional. A number, or a (key . number) pair, sets the noise variance.

  out: PDUs of k bits.

  feedback: for the sender.

  stats: optional. A dictionary for each message, with rounds, symbols, delivered_bits, feedback_bits
  and snr_db. A Link Monitor takes it.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
