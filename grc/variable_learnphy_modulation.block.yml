# Written by `./run python tools/forms`. To change it, edit tools/forms/definitions.py.
id: variable_learnphy_modulation
label: Modulation Definition
category: '[learnphy]'
flags: [show_id, python]

parameters:
- id: family
  label: Family
  dtype: enum
  default: qpsk
  options: [bpsk, qpsk, psk8, psk16, qam8, qam16, qam32, qam64, qam128, qam256, ae8, ae16, ae32, ae8-rayleigh,
    ae16-rayleigh, ae32-rayleigh, gmi16, gmi64, gmi256, gam4, gam8, gam16, gam32, gam64, gam128, gam256,
    gam512, gam1024, gam4-relabelled, gam8-relabelled, gam16-relabelled, gam32-relabelled, gam64-relabelled,
    gam128-relabelled, gam256-relabelled, gam512-relabelled, gam1024-relabelled, file, python]
  option_labels: [BPSK, QPSK, 8-PSK, 16-PSK, 8-QAM, 16-QAM, 32-QAM, 64-QAM, 128-QAM, 256-QAM, ae8
      (learned for AWGN), ae16 (learned for AWGN), ae32 (learned for AWGN), ae8-rayleigh (learned),
    ae16-rayleigh (learned), ae32-rayleigh (learned), gmi16 (learned for LDPC), gmi64 (learned for
      LDPC), gmi256 (learned for LDPC), gam4 (golden-angle), gam8 (golden-angle), gam16 (golden-angle),
    gam32 (golden-angle), gam64 (golden-angle), gam128 (golden-angle), gam256 (golden-angle), gam512
      (golden-angle), gam1024 (golden-angle), gam4-relabelled (golden-angle), gam8-relabelled (golden-angle),
    gam16-relabelled (golden-angle), gam32-relabelled (golden-angle), gam64-relabelled (golden-angle),
    gam128-relabelled (golden-angle), gam256-relabelled (golden-angle), gam512-relabelled (golden-angle),
    gam1024-relabelled (golden-angle), 'Your own points, from a file', 'Your own, in Python']
- id: file_path
  label: Points File
  dtype: file_open
  default: ''
  hide: ${ 'none' if family == 'file' else 'all' }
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
- id: demapper
  label: Demapper
  dtype: enum
  default: exact
  options: [exact, max-log, neural]
  option_labels: [Exact MAP, Max-log, Neural network]
  hide: ${ ('part' if demapper == 'exact' else 'none') if family != 'python' else 'all' }
- id: weights
  label: Own Weights
  dtype: file_open
  default: ''
  hide: ${ ('part' if weights == '' else 'none') if family != 'python' and demapper == 'neural' else
    'all' }
- id: file_variable
  label: Variable in a .mat
  dtype: string
  default: ''
  hide: ${ ('part' if file_variable == '' else 'none') if family == 'file' else 'all' }
- id: python_arguments
  label: Arguments (dict)
  dtype: ${ 'raw' if family == 'python' else 'string' }
  default: '{}'
  hide: ${ ('none' if python_arguments else 'part') if family == 'python' else 'all' }

value: ${ learnphy.forms.value_of('modulation', locals()) }

asserts:
- ${ learnphy.forms.definition('modulation', locals()) }

templates:
  imports: from gnuradio import learnphy
  var_make: |-
    self.${id} = ${id} = <%
        rows = []
        if family in (
            'bpsk', 'qpsk', 'psk8', 'psk16',
            'qam8', 'qam16', 'qam32', 'qam64',
            'qam128', 'qam256', 'ae8', 'ae16',
            'ae32', 'ae8-rayleigh', 'ae16-rayleigh', 'ae32-rayleigh',
            'gmi16', 'gmi64', 'gmi256', 'gam4',
            'gam8', 'gam16', 'gam32', 'gam64',
            'gam128', 'gam256', 'gam512', 'gam1024',
            'gam4-relabelled', 'gam8-relabelled', 'gam16-relabelled', 'gam32-relabelled',
            'gam64-relabelled', 'gam128-relabelled', 'gam256-relabelled', 'gam512-relabelled',
            'gam1024-relabelled',
        ):
            rows = [
                ('demapper', repr(str(demapper)), "'exact'"),
                ('weights', str(weights) if demapper() == 'neural' else '', "''"),
            ]
        if family == 'file':
            rows = [
                ('path', str(file_path), "''"),
                ('demapper', repr(str(demapper)), "'exact'"),
                ('weights', str(weights) if demapper() == 'neural' else '', "''"),
                ('variable', str(file_variable), "''"),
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
    %>${text}

documentation: >-
  Defines a constellation and its demapper once, for both ends of a link. Type this block's ID in
  the Modulation field of each block that uses it. The number in a name is the number of points.


  A field takes a value or an expression of flowgraph variables, such as 2*k. The values are read
  once, when the flowgraph starts. The block's own value is a spec, the text that you would otherwise
  type. Your files are opened only when the flowgraph runs.


  Families:

  - bpsk: +1 for 0 and -1 for 1

  - qpsk: Gray QPSK

  - psk8, psk16: Gray PSK

  - qam8: rectangular QAM

  - qam16, qam64, qam256: square QAM

  - qam32, qam128: cross QAM

  - ae8, ae16, ae32: learned by an autoencoder, for AWGN

  - ae8-rayleigh, ae16-rayleigh, ae32-rayleigh: learned by an autoencoder, for Rayleigh fading

  - gmi16, gmi64, gmi256: learned for rate-1/2 LDPC on AWGN, by maximising the GMI

  - gam4, gam8, gam16, gam32, gam64, gam128, gam256, gam512, gam1024: golden-angle modulation, with
  natural labels

  - gam4-relabelled, gam8-relabelled, gam16-relabelled, gam32-relabelled, gam64-relabelled, gam128-relabelled,
  gam256-relabelled, gam512-relabelled, gam1024-relabelled: golden-angle modulation, relabelled for
  a binary code


  Their fields:

  - Demapper: how the LLRs are computed (exact, max-log, neural)

  - Own Weights: weights file for demapper=neural, or an .onnx demapper


  Your own points, from a file:

  file: your own constellation, from a file

  - Points File: a CSV, text, .npy or .mat file

  - Demapper: how the LLRs are computed (exact, max-log, neural)

  - Own Weights: weights file for demapper=neural, or an .onnx demapper

  - Variable in a .mat: the variable to read, if a .mat file holds several


  Your own, in Python:

  python: your own model, from a Python file

  - Python File: a Python file, which will be run

  - Class or Function: the class or function to call; any further keys become its arguments


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
