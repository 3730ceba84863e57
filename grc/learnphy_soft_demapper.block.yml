# Written by `./run python tools/forms`. To change it, edit tools/forms/mapping.py.
id: learnphy_soft_demapper
label: Soft Demapper
category: '[learnphy]/Parts: Mapping'
flags: [python]

parameters:
- id: mod
  label: Modulation
  dtype: string
  default: ae8
  options: [bpsk, qpsk, psk8, psk16, qam8, qam16, qam32, qam64, qam128, qam256, ae8, ae16, ae32, ae8-rayleigh,
    ae16-rayleigh, ae32-rayleigh, gmi16, gmi64, gmi256, gam4, gam8, gam16, gam32, gam64, gam128, gam256,
    gam512, gam1024, gam4-relabelled, gam8-relabelled, gam16-relabelled, gam32-relabelled, gam64-relabelled,
    gam128-relabelled, gam256-relabelled, gam512-relabelled, gam1024-relabelled]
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
- id: frame_bits
  label: Frame Bits
  dtype: int
  default: '0'
  hide: ${ 'none' if frame_bits else 'part' }
- id: gains
  label: Channel Gain Input
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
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
- label: llrs
  domain: stream
  dtype: float

asserts:
- ${ learnphy.forms.modulation(mod) }
- ${ learnphy.forms.within('noise_var', noise_var, 0) }
- ${ learnphy.forms.within('frame_bits', frame_bits, 0, 1048576) }
- ${ learnphy.forms.rule(not (sync_tag and length_tag), 'Set either Sync Tag or Length Tag, not both.')
  }
- ${ learnphy.forms.rule(frame_bits or not sync_tag, 'Sync Tag needs Frame Bits, the length of a frame.')
  }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.soft_demapper(${mod}, 'auto' if ${estimate} else ${noise_var}, ${frame_bits}, sync_tag=${sync_tag},
    length_tag=${length_tag})
  callbacks:
  - set_noise_var('auto' if ${estimate} else ${noise_var})

documentation: >-
  Computes exact LLRs for any constellation. For the max-log approximation or the neural demapper,
  choose it in the Modulation Definition, or add :demapper=max-log or :demapper=neural to the spec.


  In Modulation, type the ID of a Modulation Definition, choose a spec from the list, or type your
  own spec. `learnphy list` prints every name and key. For your own points, use file:path=NAME.csv.


  If the code's length n does not fill a whole number of symbols, set Frame Bits to n at both ends.
  The mapper then pads each frame with zeros, and the demapper removes the padding. With 0, the stream
  is not divided into frames.


  With Estimate Noise, the noise variance and the amplitude are estimated from the symbols. Their
  phase must already be correct, and the data must be random or scrambled.


  By default, frames follow each other with no gaps from the first item. With Sync Tag, a frame starts
  at each such tag, and there may be a gap before it. With Length Tag, a packet of frames starts at
  each such tag, and the tag's value is rescaled.


  Ports:

  symbols: synchronised symbols, one sample per symbol.

  gains: the channel gain h of each symbol, where y = h x + noise.

  noise_var: optional. A number, or a (key . number) pair, sets the noise variance.

  llrs: one LLR per bit.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
