# Written by `./run python tools/forms`. To change it, edit tools/forms/definitions.py.
id: variable_learnphy_channel
label: Channel Definition
category: '[learnphy]'
flags: [show_id, python]

parameters:
- id: family
  label: Family
  dtype: enum
  default: awgn
  options: [awgn, rayleigh, rayleigh-block, rayleigh-noncoherent, student-t, markov-awgn, bsc, bec,
    rapp, phase-noise, impulses, iq-imbalance, adc, tdl, echoes, amplifier, interference, python]
  option_labels: [AWGN, 'Rayleigh, per symbol', 'Rayleigh, per frame', 'Rayleigh, noncoherent', Student's
      t noise, Markov-switched AWGN, Binary symmetric, Binary erasure, 'Amplifier, Rapp model', Phase
      noise, Impulsive noise, IQ imbalance, ADC quantisation, 'Multipath, 3GPP TDL', 'Multipath, measured',
    'Amplifier, measured', 'Interference, recorded', 'Your own, in Python']
- id: echoes_path
  label: Impulse Responses
  dtype: file_open
  default: ''
  hide: ${ 'none' if family == 'echoes' else 'all' }
- id: amplifier_input
  label: Input Samples
  dtype: file_open
  default: ''
  hide: ${ 'none' if family == 'amplifier' else 'all' }
- id: amplifier_output
  label: Output Samples
  dtype: file_open
  default: ''
  hide: ${ 'none' if family == 'amplifier' else 'all' }
- id: interference_path
  label: Recording
  dtype: file_open
  default: ''
  hide: ${ 'none' if family == 'interference' else 'all' }
- id: python_file
  label: Python File
  dtype: file_open
  default: ''
  hide: ${ 'none' if family == 'python' else 'all' }
- id: python_name
  label: Class or Function
  dtype: string
  default: ''
  hide: ${ 'none' if family == 'python' else 'all' }
- id: bsc_p
  label: Flip Probability
  dtype: ${ 'raw' if family == 'bsc' else 'string' }
  default: None
  options: [None]
  option_labels: [Automatic]
  hide: ${ ('part' if bsc_p == None else 'none') if family == 'bsc' else 'all' }
- id: bec_p
  label: Erasure Probability
  dtype: ${ 'raw' if family == 'bec' else 'string' }
  default: None
  options: [None]
  option_labels: [Automatic]
  hide: ${ ('part' if bec_p == None else 'none') if family == 'bec' else 'all' }
- id: rapp_backoff
  label: Back-off (dB)
  dtype: ${ 'real' if family == 'rapp' else 'string' }
  default: '3'
  hide: ${ 'none' if family == 'rapp' else 'all' }
- id: rapp_p
  label: Smoothness p
  dtype: ${ 'real' if family == 'rapp' else 'string' }
  default: '2'
  hide: ${ ('part' if rapp_p == 2 else 'none') if family == 'rapp' else 'all' }
- id: phase_noise_degrees
  label: RMS Phase (degrees)
  dtype: ${ 'real' if family == 'phase-noise' else 'string' }
  default: '3'
  hide: ${ 'none' if family == 'phase-noise' else 'all' }
- id: phase_noise_alpha
  label: Bandwidth Alpha
  dtype: ${ 'real' if family == 'phase-noise' else 'string' }
  default: '0.1'
  hide: ${ ('part' if phase_noise_alpha == 0.1 else 'none') if family == 'phase-noise' else 'all'
    }
- id: impulses_db
  label: Peak Power (dB)
  dtype: ${ 'real' if family == 'impulses' else 'string' }
  default: '15'
  hide: ${ 'none' if family == 'impulses' else 'all' }
- id: impulses_rate
  label: Impulses per Sample
  dtype: ${ 'real' if family == 'impulses' else 'string' }
  default: '0.02'
  hide: ${ ('part' if impulses_rate == 0.02 else 'none') if family == 'impulses' else 'all' }
- id: impulses_decay
  label: Decay Time (samples)
  dtype: ${ 'real' if family == 'impulses' else 'string' }
  default: '5'
  hide: ${ ('part' if impulses_decay == 5 else 'none') if family == 'impulses' else 'all' }
- id: iq_imbalance_db
  label: Gain Error (dB)
  dtype: ${ 'real' if family == 'iq-imbalance' else 'string' }
  default: '0.5'
  hide: ${ 'none' if family == 'iq-imbalance' else 'all' }
- id: iq_imbalance_degrees
  label: Phase Error (degrees)
  dtype: ${ 'real' if family == 'iq-imbalance' else 'string' }
  default: '3'
  hide: ${ 'none' if family == 'iq-imbalance' else 'all' }
- id: adc_bits
  label: Bits
  dtype: ${ 'int' if family == 'adc' else 'string' }
  default: '8'
  hide: ${ 'none' if family == 'adc' else 'all' }
- id: adc_headroom
  label: Headroom (dB)
  dtype: ${ 'real' if family == 'adc' else 'string' }
  default: '12'
  hide: ${ ('part' if adc_headroom == 12 else 'none') if family == 'adc' else 'all' }
- id: tdl_model
  label: Model
  dtype: enum
  default: a
  options: [a, b, c, d, e]
  option_labels: [A, B, C, D, E]
  hide: ${ 'none' if family == 'tdl' else 'all' }
- id: tdl_spread
  label: Delay Spread (symbols)
  dtype: ${ 'real' if family == 'tdl' else 'string' }
  default: '1'
  hide: ${ 'none' if family == 'tdl' else 'all' }
- id: tdl_doppler
  label: Doppler / Symbol Rate
  dtype: ${ 'real' if family == 'tdl' else 'string' }
  default: '0'
  hide: ${ ('part' if tdl_doppler == 0 else 'none') if family == 'tdl' else 'all' }
- id: echoes_spacing
  label: Tap Spacing (symbols)
  dtype: ${ 'real' if family == 'echoes' else 'string' }
  default: '0.5'
  hide: ${ ('part' if echoes_spacing == 0.5 else 'none') if family == 'echoes' else 'all' }
- id: amplifier_backoff
  label: Back-off (dB)
  dtype: ${ 'real' if family == 'amplifier' else 'string' }
  default: '6'
  hide: ${ 'none' if family == 'amplifier' else 'all' }
- id: amplifier_oversampling
  label: Oversampling
  dtype: ${ 'real' if family == 'amplifier' else 'string' }
  default: '5'
  hide: ${ ('part' if amplifier_oversampling == 5 else 'none') if family == 'amplifier' else 'all'
    }
- id: interference_db
  label: Relative Power (dB)
  dtype: ${ 'real' if family == 'interference' else 'string' }
  default: '0'
  hide: ${ 'none' if family == 'interference' else 'all' }
- id: interference_format
  label: Format
  dtype: enum
  default: auto
  options: [auto, cf32, cs16, cs8, cu8, wav]
  option_labels: [Auto, cf32, cs16, cs8, cu8, wav]
  hide: ${ ('part' if interference_format == 'auto' else 'none') if family == 'interference' else
    'all' }
- id: python_arguments
  label: Arguments (dict)
  dtype: ${ 'raw' if family == 'python' else 'string' }
  default: '{}'
  hide: ${ ('none' if python_arguments else 'part') if family == 'python' else 'all' }
- id: next_stage
  label: Followed By
  dtype: string
  default: ''
  hide: ${ 'none' if next_stage else 'part' }

value: ${ learnphy.forms.value_of('channel', locals()) }

asserts:
- ${ learnphy.forms.definition('channel', locals()) }

templates:
  imports: from gnuradio import learnphy
  var_make: |-
    self.${id} = ${id} = <%
        rows = []
        if family == 'bsc':
            rows = [
                ('p', str(bsc_p), 'None'),
            ]
        if family == 'bec':
            rows = [
                ('p', str(bec_p), 'None'),
            ]
        if family == 'rapp':
            rows = [
                ('backoff', str(rapp_backoff), '3'),
                ('p', str(rapp_p), '2'),
            ]
        if family == 'phase-noise':
            rows = [
                ('degrees', str(phase_noise_degrees), '3'),
                ('alpha', str(phase_noise_alpha), '0.1'),
            ]
        if family == 'impulses':
            rows = [
                ('db', str(impulses_db), '15'),
                ('rate', str(impulses_rate), '0.02'),
                ('decay', str(impulses_decay), '5'),
            ]
        if family == 'iq-imbalance':
            rows = [
                ('db', str(iq_imbalance_db), '0.5'),
                ('degrees', str(iq_imbalance_degrees), '3'),
            ]
        if family == 'adc':
            rows = [
                ('bits', str(adc_bits), '8'),
                ('headroom', str(adc_headroom), '12'),
            ]
        if family == 'tdl':
            rows = [
                ('model', repr(str(tdl_model)), "'a'"),
                ('spread', str(tdl_spread), '1'),
                ('doppler', str(tdl_doppler), '0'),
            ]
        if family == 'echoes':
            rows = [
                ('path', str(echoes_path), "''"),
                ('spacing', str(echoes_spacing), '0.5'),
            ]
        if family == 'amplifier':
            rows = [
                ('input', str(amplifier_input), "''"),
                ('output', str(amplifier_output), "''"),
                ('backoff', str(amplifier_backoff), '6'),
                ('oversampling', str(amplifier_oversampling), '5'),
            ]
        if family == 'interference':
            rows = [
                ('path', str(interference_path), "''"),
                ('db', str(interference_db), '0'),
                ('format', repr(str(interference_format)), "'auto'"),
            ]
        if family == 'python':
            rows = [
                ('file', str(python_file), "''"),
                ('name', str(python_name), "''"),
            ]
        options = []
        for key, source, usual in rows:
            if source not in ('', 'None', "''", usual):
                options.append('%r: %s' % (key, source))
        if family == 'python' and str(python_arguments) not in ('', '{}', 'None'):
            options.append('**(%s)' % str(python_arguments))
        text = repr(str(family))
        if options:
            text = 'learnphy.spec(%s, **{%s})' % (text, ', '.join(options))
        if str(next_stage) != "''":
            text = "(%s + '+' + (%s)).removesuffix('+')" % (text, str(next_stage))
    %>${text}

documentation: >-
  Defines a simulated channel. Type this block's ID in the Channel field of a Channel Simulator, which
  sets the noise variance, or in the Chain field of an Impairments block.


  To make a chain, give the ID of the next Channel Definition, or a spec, in Followed By.


  A field takes a value or an expression of flowgraph variables, such as 2*k. The values are read
  once, when the flowgraph starts. The block's own value is a spec, the text that you would otherwise
  type. Your files are opened only when the flowgraph runs.


  Families:

  - awgn: additive white Gaussian noise

  - rayleigh: Rayleigh fading, with a new gain for each symbol

  - rayleigh-block: Rayleigh fading, with a new gain for each frame

  - rayleigh-noncoherent: Rayleigh fading whose amplitudes the receiver does not know

  - student-t: heavy-tailed Student-t noise, with 3 degrees of freedom

  - markov-awgn: Gaussian noise that switches between +1 and -1 dB


  Binary symmetric:

  bsc: binary symmetric channel, which flips the signs of I and Q

  - Flip Probability: probability of a flip; auto is Q(1/sigma) (0 to 0.5)


  Binary erasure:

  bec: binary erasure channel, which erases I and Q

  - Erasure Probability: probability of an erasure; auto is 2 Q(1/sigma) (0 to 1)


  Amplifier, Rapp model:

  rapp: Rapp model of a compressing amplifier; chain with +

  - Back-off (dB): input back-off from saturation, in dB (-10 to 60)

  - Smoothness p: smoothness factor; a larger one gives a sharper knee (0.5 to 20)


  Phase noise:

  phase-noise: low-pass Gaussian phase noise; chain with +

  - RMS Phase (degrees): RMS phase error, in degrees (0 to 180)

  - Bandwidth Alpha: bandwidth of the low-pass filter; 1 gives white noise (0.0001 to 1)


  Impulsive noise:

  impulses: impulsive noise with memory: each impulse decays over several samples; chain with +

  - Peak Power (dB): an impulse's mean peak power, over the signal's (-20 to 60)

  - Impulses per Sample: the chance that a sample starts an impulse (0 to 1)

  - Decay Time (samples): samples in which an impulse falls by 1/e (0.01 to 1000)


  IQ imbalance:

  iq-imbalance: gain and phase error in the transmitter's I branch; chain with +

  - Gain Error (dB): gain error, in dB (-10 to 10)

  - Phase Error (degrees): phase error, in degrees (-45 to 45)


  ADC quantisation:

  adc: quantisation and clipping in an ADC; chain with +

  - Bits: resolution of I and of Q (1 to 16)

  - Headroom (dB): full scale above the signal's RMS, in dB (-10 to 80)


  Multipath, 3GPP TDL:

  tdl: 3GPP tapped delay line, which acts on samples; chain with +

  - Model: delay profile of TR 38.901; d and e have a line of sight (a, b, c, d, e)

  - Delay Spread (symbols): RMS delay spread in symbols (0 to 20)

  - Doppler / Symbol Rate: maximum Doppler shift, as a fraction of the symbol rate (0 to 0.01)


  Multipath, measured:

  echoes: measured impulse responses, which act on samples; chain with +

  - Impulse Responses: a .npy, .npz or text file of complex taps

  - Tap Spacing (symbols): tap spacing, in symbols (1e-06 to 16)


  Amplifier, measured:

  amplifier: memory-polynomial model of a measured amplifier, which acts on samples; chain with +

  - Input Samples: the amplifier's input: I,Q as text, a .npy file or a recording

  - Output Samples: the amplifier's output, at the same sample rate

  - Back-off (dB): peak of the input data above the signal's RMS, in dB (0 to 60)

  - Oversampling: samples of the data per simulated symbol (2 to 64)


  Interference, recorded:

  interference: recorded interference, which is added to the samples; chain with +

  - Recording: a recording of the interference

  - Relative Power (dB): its mean power relative to the signal's, in dB (-100 to 100)

  - Format: the recording's format, if its name does not show it (auto, cf32, cs16, cs8, cu8, wav)


  Your own, in Python:

  python: your own model, from a Python file

  - Python File: a Python file, which will be run

  - Class or Function: the class or function to call; any further keys become its arguments


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
