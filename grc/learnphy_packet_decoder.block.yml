# Written by `./run python tools/forms`. To change it, edit tools/forms/packets.py.
id: learnphy_packet_decoder
label: Packet Decoder
category: '[learnphy]/Parts: Packets and OFDM'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: nr-ldpc:k=528,n=1056
  options: ['rsc-urc:n=960', 'rsc:n=960', 'uncoded:k=960', 'nr-ldpc:k=528,n=1056', 'nr-ldpc:k=8448,n=16896',
    'turbo-lte:k=1024', 'turbo-757:k=100', 'polar:k=100', 'tbcc:k=100', 'tbcc-lte:k=100', 'ca-polar:k=100',
    'turboae:k=100', 'turboae-binary:k=100', 'gaussian:k=8', 'gam:k=6']
- id: mod
  label: Modulation
  dtype: string
  default: qpsk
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
- id: failed
  domain: message
  optional: true

asserts:
- ${ learnphy.forms.packet_link(code, mod) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.packet_decoder(${code}, ${mod})

documentation: >-
  Decodes the packets of a Packet Encoder with the same code and modulation.


  In Code and Modulation, type the ID of a Code or Modulation Definition, choose a spec from the list,
  or type your own spec. `learnphy list` prints every name and key. Set Modulation to (none) for a
  code that outputs symbols, such as turboae.


  Ports:

  in: PDUs of symbols, LLRs or bits. For symbols, the metadata may give noise_var and gains. Without
  noise_var, the noise variance and the amplitude are estimated.

  out: PDUs of the bytes that pass the CRC, with the same metadata except the gains.

  failed: optional. The input PDUs that fail the CRC, unchanged.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
