id: learnphy_burst_shaper
label: Burst Shaper
category: '[learnphy]/Modem'
flags: [python]

parameters:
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
- ${ 2 <= samples_per_symbol <= 32 }
- ${ 0 < amplitude <= 1 }
- ${ 0 <= flush <= 2**24 }

templates:
  imports: from gnuradio import learnphy
  make: learnphy.burst_shaper(${samples_per_symbol}, ${amplitude}, ${flush}, ${length_tag})

documentation: |
  The second half of the Burst Transmitter: preamble, header, pilots and pulses.

  Give the radio's sink the same Length Tag. A HackRF sends only full buffers: set
  Flush Samples to 131072, and that many zeros follow a burst when no other is waiting. Peaks
  always stay under full scale.

  in: PDUs of any complex symbols of mean power 1.
  samples: for a radio, with a length tag on each burst.

  Bits are unpacked, one to a byte. An LLR is ln P(1)/P(0), so positive means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
