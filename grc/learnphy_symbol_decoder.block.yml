id: learnphy_symbol_decoder
label: Symbol Decoder
category: '[learnphy]/Codes'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: turboae:k=100
  options: ['turboae:k=100', 'turboae-binary:k=100', 'gaussian:k=8', 'gam:k=6', 'turboae:model=rate-half',
    'turboae:model=student-t', 'turboae:model=markov-awgn']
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
  label: Gains Input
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
- ${ not (sync_tag and length_tag) }
- ${ __import__('gnuradio.learnphy').learnphy.registry.is_spec('code', code) }
- ${ noise_var >= 0 }

templates:
  imports: from gnuradio import learnphy
  make: >-
    learnphy.symbol_decoder(${code}, 'auto' if ${estimate} else ${noise_var},
    sync_tag=${sync_tag}, length_tag=${length_tag})
  callbacks:
  - set_noise_var('auto' if ${estimate} else ${noise_var})

documentation: |
  Decodes straight from symbols. It runs in C++ with no torch: a BCJR for TurboAE, and maximum
  likelihood for a codebook. The Symbol and the Torch blocks send and read the same signal.
  Your own model is turboae:weights=NAME.safetensors. Pick a spec from the list or type your
  own; `learnphy list` prints every name and key.

  symbols: synchronised symbols.
  gains: the channel's gain h for each symbol, where y = h x + noise.
  noise_var: optional. A number, or a (key . number) pair, changes the noise variance.
  bits: k a frame.

  Estimate Noise finds the noise variance and the amplitude from the symbols. Their phase must
  be right, and the data random or scrambled.

  Frames lie end to end from the first item, unless you name a tag. A frame starts at each Sync
  Tag, with any gap before it. A packet of frames starts at each Length Tag, whose value is
  rescaled.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
