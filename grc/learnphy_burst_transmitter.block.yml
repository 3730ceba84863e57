id: learnphy_burst_transmitter
label: Burst Transmitter
category: '[learnphy]/Modem'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: rsc-urc:n=960
  options: ['rsc-urc:n=960', 'rsc:n=960', 'uncoded:k=960', 'nr-ldpc:k=528,n=1056', 'nr-ldpc:k=8448,n=16896',
    'turbo-lte:k=1024', 'turbo-757:k=100', 'polar:k=100', 'tbcc:k=100',
    'tbcc-lte:k=100', 'ca-polar:k=100', 'turboae:k=100', 'turboae-binary:k=100',
    'gaussian:k=8', 'gam:k=6']
- id: mod
  label: Modulation
  dtype: string
  default: ae8
  options: [bpsk, qpsk, psk8, psk16, qam8, qam16, qam32, qam64, qam128, qam256, ae8, ae16, ae32, ae8-rayleigh,
    ae16-rayleigh, ae32-rayleigh, gmi16, gmi64, gmi256, gam4, gam8, gam16, gam32, gam64, gam128, gam256,
    gam512, gam1024, gam4-relabelled, gam8-relabelled, gam16-relabelled, gam32-relabelled, gam64-relabelled,
    gam128-relabelled, gam256-relabelled, gam512-relabelled, gam1024-relabelled, '']
- id: samples_per_symbol
  label: Samples a Symbol
  dtype: int
  default: '2'
- id: amplitude
  label: RMS Amplitude
  dtype: real
  default: '0.25'
- id: flush
  label: Flush Samples
  dtype: int
  default: '0'
  hide: ${ 'none' if flush else 'part' }
- id: length_tag
  label: Length Tag
  dtype: string
  default: packet_len
  hide: part

inputs:
- id: in
  domain: message
  optional: false

outputs:
- label: samples
  domain: stream
  dtype: complex

asserts:
- ${ __import__('gnuradio.learnphy').learnphy.registry.is_spec('code', code) }
- ${ not mod or __import__('gnuradio.learnphy').learnphy.registry.is_spec('modulation', mod) }
- ${ 2 <= samples_per_symbol <= 32 }
- ${ 0 < amplitude <= 1 }
- ${ 0 <= flush <= 2**24 }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.burst_transmitter(${code}, ${mod}, ${samples_per_symbol}, ${amplitude}, ${flush}, ${length_tag})

documentation: |
  Turns each PDU into a burst that a Burst Receiver can find. Pick a spec from the list or
  type your own; `learnphy list` prints every name and key. Leave the modulation empty for a
  code that makes its own symbols.

  Give the radio's sink the same Length Tag. A HackRF sends only full buffers: set
  Flush Samples to 131072, and that many zeros follow a burst when no other is waiting. Peaks
  always stay under full scale.

  in: PDUs of up to 65535 bytes.
  samples: for a radio, with a length tag on each burst.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
