# Written by `./run python tools/forms`. To change it, edit tools/forms/coding.py.
id: learnphy_symbol_encoder
label: Bits-to-IQ Encoder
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
- ${ learnphy.forms.symbol_code(code) }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.symbol_encoder(${code}, length_tag=${length_tag})

documentation: >-
  Encodes bits directly to symbols with TurboAE or a codebook, with no Mapper.


  By default it runs in C++ and needs no PyTorch. TurboAE is then decoded with the BCJR algorithm,
  and a codebook by maximum likelihood.


  The C++ blocks and the PyTorch blocks use the same signal, so either encoder works with either decoder.
  For your own model, use turboae:weights=NAME.safetensors.


  In Code, type the ID of a Code Definition, choose a spec from the list, or type your own spec. `learnphy
  list` prints every name and key.


  For a tagged stream, set Length Tag. Each packet is then padded to a whole number of frames, and
  the tag's value is rescaled.


  Ports:

  bits: k message bits per frame. If the stream ends within a frame, it is padded with zeros.

  symbols: one sample per symbol, with a mean power of 1.


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
