# Written by `./run python tools/forms`. To change it, edit tools/forms/channels.py.
id: learnphy_rayleigh_channel
label: Rayleigh Channel
category: '[learnphy]/Parts: Channels'
flags: [python]

parameters:
- id: noise_var
  label: Noise Variance
  dtype: real
  default: '0.1'
- id: seed
  label: Random Seed
  dtype: int
  default: '0'
- id: coherence
  label: Symbols per Gain
  dtype: int
  default: '1'

inputs:
- label: in
  domain: stream
  dtype: complex
- id: noise_var
  domain: message
  optional: true

outputs:
- label: out
  domain: stream
  dtype: complex
- label: gains
  domain: stream
  dtype: complex
  optional: true

asserts:
- ${ learnphy.forms.within('coherence', coherence, 1) }
- ${ learnphy.forms.within('noise_var', noise_var, 0) }
- ${ learnphy.forms.within('seed', seed, 0) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.rayleigh_channel(${noise_var}, ${seed}, ${coherence})
  callbacks:
  - set_noise_var(${noise_var})

documentation: >-
  Applies flat Rayleigh fading and then adds Gaussian noise. The gains are independent, with a mean
  power of 1. For block fading, set Symbols per Gain to the length of a frame.


  Ports:

  in: symbols x with a mean power of 1.

  noise_var: optional. A number, or a (key . number) pair, sets the noise variance.

  out: h x + noise.

  gains: optional. The channel gain h of each symbol.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
