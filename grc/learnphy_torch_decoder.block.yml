# Written by `./run python tools/forms`. To change it, edit tools/forms/coding.py.
id: learnphy_torch_decoder
label: PyTorch Decoder
category: '[learnphy]/Parts: Coding'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: turboae:k=100
  options: ['turboae:k=100', 'turboae-binary:k=100', 'gaussian:k=8', 'gam:k=6', 'turboae:model=rate-half',
    'turboae:model=student-t', 'turboae:model=markov-awgn', 'turboae:model=learned', 'turboae:model=learned-rate-half',
    'turboae:model=learned-student-t', 'turboae:model=learned-impulses']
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
- ${ learnphy.forms.neural_code(code) }
- ${ learnphy.forms.within('noise_var', noise_var, 0) }
- ${ learnphy.forms.rule(not (sync_tag and length_tag), 'Set either Sync Tag or Length Tag, not both.')
  }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.torch_decoder(${code}, 'auto' if ${estimate} else ${noise_var}, sync_tag=${sync_tag},
    length_tag=${length_tag})
  callbacks:
  - set_noise_var('auto' if ${estimate} else ${noise_var})

documentation: >-
  Decodes TurboAE or a codebook directly from symbols, with no demapper.


  It runs the code's neural network in place of the default decoder, so it needs PyTorch.


  The C++ blocks and the PyTorch blocks use the same signal, so either encoder works with either decoder.
  For your own model, use turboae:weights=NAME.safetensors.


  In Code, type the ID of a Code Definition, choose a spec from the list, or type your own spec. `learnphy
  list` prints every name and key.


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
