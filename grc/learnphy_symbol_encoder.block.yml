id: learnphy_symbol_encoder
label: Symbol Encoder
category: '[learnphy]/Codes'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: turboae:k=100
  options: ['turboae:k=100', 'turboae-binary:k=100', 'gaussian:k=8', 'gam:k=6', 'turboae:model=rate-half',
    'turboae:model=student-t', 'turboae:model=markov-awgn']
- id: length_tag
  label: Length Tag
  dtype: string
  default: ''
  hide: ${ 'none' if length_tag else 'part' }

inputs:
- label: bits
  domain: stream
  dtype: byte

outputs:
- label: symbols
  domain: stream
  dtype: complex

asserts:
- ${ __import__('gnuradio.learnphy').learnphy.registry.is_spec('code', code) }

templates:
  imports: from gnuradio import learnphy
  make: >-
    learnphy.symbol_encoder(${code}, length_tag=${length_tag})

documentation: |
  Encodes straight to symbols. It runs in C++ with no torch: a BCJR for TurboAE, and maximum
  likelihood for a codebook. The Symbol and the Torch blocks send and read the same signal.
  Your own model is turboae:weights=NAME.safetensors. Pick a spec from the list or type your
  own; `learnphy list` prints every name and key.

  bits: k a frame. A stream that ends within a frame is padded with zeros.
  symbols: one sample a symbol, of mean power 1.

  In a tagged stream, give its Length Tag. Each packet is then padded to whole frames, and the
  tag's value is rescaled.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
