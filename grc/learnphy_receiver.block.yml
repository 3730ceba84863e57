# Written by `./run python tools/forms`. To change it, edit tools/forms/coding.py.
id: learnphy_receiver
label: Link Receiver
category: '[learnphy]'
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
- id: estimate
  label: Estimate Noise
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
- id: noise_var
  label: Noise Variance
  dtype: real
  default: '0.1'
  hide: ${ 'all' if estimate else 'none' }
- id: gains
  label: Channel Gain Input
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: demap_rounds
  label: Demapping Rounds
  dtype: int
  default: '1'
  hide: part
- id: sync_tag
  label: Sync Tag
  dtype: string
  default: ''
  hide: ${ 'none' if sync_tag else 'part' }
- id: length_tag
  label: Length Tag
  dtype: string
  default: ''
  hide: ${ 'none' if length_tag else 'part' }

inputs:
- label: symbols
  domain: stream
  dtype: complex
- label: gains
  domain: stream
  dtype: complex
  hide: ${ not gains }
- id: noise_var
  domain: message
  optional: true

outputs:
- label: bits
  domain: stream
  dtype: byte

asserts:
- ${ learnphy.forms.link(code, mod, demap_rounds) }
- ${ learnphy.forms.within('noise_var', noise_var, 0) }
- ${ learnphy.forms.within('demap_rounds', demap_rounds, 1, 32) }
- ${ learnphy.forms.rule(not (sync_tag and length_tag), 'Set either Sync Tag or Length Tag, not both.')
  }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.receiver(${code}, ${mod}, noise_var='auto' if ${estimate} else ${noise_var}, gains=${gains},
    demap_rounds=${demap_rounds}, sync_tag=${sync_tag}, length_tag=${length_tag})
  callbacks:
  - set_noise_var('auto' if ${estimate} else ${noise_var})

documentation: >-
  Demaps and decodes the symbols of a Link Transmitter with the same settings.


  In Code and Modulation, type the ID of a Code or Modulation Definition, choose a spec from the list,
  or type your own spec. `learnphy list` prints every name and key. Set Modulation to (none) for a
  code that outputs symbols, such as turboae.


  With an LDPC code and more than one demapping round, a frame that fails is demapped again with the
  decoder's output as priors (BICM-ID).


  With Estimate Noise, the noise variance and the amplitude are estimated from the symbols. Their
  phase must already be correct, and the data must be random or scrambled.


  By default, frames follow each other with no gaps from the first item. With Sync Tag, a frame starts
  at each such tag, and there may be a gap before it. With Length Tag, a packet of frames starts at
  each such tag, and the tag's value is rescaled.


  Ports:

  symbols: synchronised symbols, one sample per symbol.

  gains: the channel gain h of each symbol, where y = h x + noise.

  noise_var: optional. A number, or a (key . number) pair, sets the noise variance.

  bits: k message bits per frame.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
