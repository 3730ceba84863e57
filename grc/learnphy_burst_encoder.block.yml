# Written by `./run python tools/forms`. To change it, edit tools/forms/modem.py.
id: learnphy_burst_encoder
label: Burst Encoder
category: '[learnphy]/Parts: Burst Modem'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: rsc-urc:n=960
  options: ['rsc-urc:n=960', 'rsc:n=960', 'uncoded:k=960', 'nr-ldpc:k=528,n=1056', 'nr-ldpc:k=8448,n=16896',
    'turbo-lte:k=1024', 'turbo-757:k=100', 'polar:k=100', 'tbcc:k=100', 'tbcc-lte:k=100', 'ca-polar:k=100',
    'turboae:k=100', 'turboae-binary:k=100', 'gaussian:k=8', 'gam:k=6']
- id: mod
  label: Modulation
  dtype: string
  default: ae8
  options: ['', bpsk, qpsk, psk8, psk16, qam8, qam16, qam32, qam64, qam128, qam256, ae8, ae16, ae32,
    ae8-rayleigh, ae16-rayleigh, ae32-rayleigh, gmi16, gmi64, gmi256, gam4, gam8, gam16, gam32, gam64,
    gam128, gam256, gam512, gam1024, gam4-relabelled, gam8-relabelled, gam16-relabelled, gam32-relabelled,
    gam64-relabelled, gam128-relabelled, gam256-relabelled, gam512-relabelled, gam1024-relabelled]
  option_labels: [(none), bpsk, qpsk, psk8, psk16, qam8, qam16, qam32, qam64, qam128, qam256, ae8,
    ae16, ae32, ae8-rayleigh, ae16-rayleigh, ae32-rayleigh, gmi16, gmi64, gmi256, gam4, gam8, gam16,
    gam32, gam64, gam128, gam256, gam512, gam1024, gam4-relabelled, gam8-relabelled, gam16-relabelled,
    gam32-relabelled, gam64-relabelled, gam128-relabelled, gam256-relabelled, gam512-relabelled, gam1024-relabelled]

inputs:
- id: in
  domain: message
  optional: false

outputs:
- id: out
  domain: message
  optional: false

asserts:
- ${ learnphy.forms.link(code, mod) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.burst_encoder(${code}, ${mod})

documentation: >-
  The first half of a Burst Transmitter. It adds a length and a CRC to each PDU, and then scrambles,
  encodes and maps it.


  In Code and Modulation, type the ID of a Code or Modulation Definition, choose a spec from the list,
  or type your own spec. `learnphy list` prints every name and key. Set Modulation to (none) for a
  code that outputs symbols, such as turboae.


  Ports:

  in: PDUs of up to 65,535 bytes.

  out: PDUs of symbols for a Burst Modulator. The metadata key format identifies the link.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
