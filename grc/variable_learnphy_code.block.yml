# Written by `./run python tools/forms`. To change it, edit tools/forms/definitions.py.
id: variable_learnphy_code
label: Code Definition
category: '[learnphy]'
flags: [show_id, python]

parameters:
- id: family
  label: Family
  dtype: enum
  default: nr-ldpc
  options: [uncoded, rsc, rsc-urc, nr-ldpc, nr-tb, ldpc, aic, harq, turboae, turboae-binary, turbo-757,
    turbo-lte, ca-polar, polar, tbcc, tbcc-lte, gaussian, gam, onnx, python]
  option_labels: [Uncoded, 'Convolutional, RSC', Concatenated RSC-URC, 5G NR LDPC, 5G NR transport
      block, LDPC from a matrix file, 'AIC, with feedback', '5G NR HARQ, with feedback', TurboAE,
    'TurboAE, binary outputs', 'Turbo, 7/5', 'Turbo, LTE', 'Polar, 5G CRC-aided', 'Polar, no CRC',
    'Tail-biting, rate 1/2', 'Tail-biting, LTE', Gaussian codebook, 'Golden-angle, uncoded', Your
      own ONNX networks, 'Your own, in Python']
- id: ldpc_matrix
  label: Matrix (alist or .qc)
  dtype: file_open
  default: ''
  hide: ${ 'none' if family == 'ldpc' else 'all' }
- id: onnx_encoder
  label: Encoder (.onnx)
  dtype: file_open
  default: ''
  hide: ${ 'none' if family == 'onnx' else 'all' }
- id: onnx_decoder
  label: Decoder (.onnx)
  dtype: file_open
  default: ''
  hide: ${ 'none' if family == 'onnx' else 'all' }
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
- id: uncoded_k
  label: Message Bits k
  dtype: ${ 'int' if family == 'uncoded' else 'string' }
  default: '960'
  hide: ${ 'none' if family == 'uncoded' else 'all' }
- id: rsc_n
  label: Code Bits n
  dtype: ${ 'int' if family == 'rsc' else 'string' }
  default: '960'
  hide: ${ 'none' if family == 'rsc' else 'all' }
- id: rsc_k
  label: Message Bits k
  dtype: ${ 'raw' if family == 'rsc' else 'string' }
  default: None
  options: [None]
  option_labels: [Automatic]
  hide: ${ ('part' if rsc_k == None else 'none') if family == 'rsc' else 'all' }
- id: rsc_poly
  label: Polynomials (octal)
  dtype: string
  default: 13/15
  hide: ${ ('part' if rsc_poly == '13/15' else 'none') if family == 'rsc' else 'all' }
- id: rsc_terminated
  label: Terminated
  dtype: ${ 'bool' if family == 'rsc' else 'string' }
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ ('part' if rsc_terminated == True else 'none') if family == 'rsc' else 'all' }
- id: rsc_puncture
  label: Puncture Pattern
  dtype: string
  default: ''
  hide: ${ ('part' if rsc_puncture == '' else 'none') if family == 'rsc' else 'all' }
- id: rsc_interleave
  label: Interleave
  dtype: ${ 'bool' if family == 'rsc' else 'string' }
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ ('part' if rsc_interleave == False else 'none') if family == 'rsc' else 'all' }
- id: rsc_decoder
  label: Decoder
  dtype: enum
  default: exact
  options: [exact, max-log]
  option_labels: [Exact MAP, Max-log]
  hide: ${ ('part' if rsc_decoder == 'exact' else 'none') if family == 'rsc' else 'all' }
- id: rsc_urc_n
  label: Code Bits n
  dtype: ${ 'int' if family == 'rsc-urc' else 'string' }
  default: '960'
  hide: ${ 'none' if family == 'rsc-urc' else 'all' }
- id: rsc_urc_k
  label: Message Bits k
  dtype: ${ 'raw' if family == 'rsc-urc' else 'string' }
  default: None
  options: [None]
  option_labels: [Automatic]
  hide: ${ ('part' if rsc_urc_k == None else 'none') if family == 'rsc-urc' else 'all' }
- id: rsc_urc_iters
  label: Max Iterations
  dtype: ${ 'int' if family == 'rsc-urc' else 'string' }
  default: '64'
  hide: ${ ('part' if rsc_urc_iters == 64 else 'none') if family == 'rsc-urc' else 'all' }
- id: rsc_urc_stop_early
  label: Early Stopping
  dtype: ${ 'bool' if family == 'rsc-urc' else 'string' }
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ ('part' if rsc_urc_stop_early == True else 'none') if family == 'rsc-urc' else 'all' }
- id: rsc_urc_decoder
  label: Decoder
  dtype: enum
  default: exact
  options: [exact, max-log, fixed-point]
  option_labels: [Exact MAP, Max-log, 'Fixed-point max-log (8-bit, fast)']
  hide: ${ ('part' if rsc_urc_decoder == 'exact' else 'none') if family == 'rsc-urc' else 'all' }
- id: nr_ldpc_k
  label: Message Bits k
  dtype: ${ 'raw' if family == 'nr-ldpc' else 'string' }
  default: '528'
  options: ['528', None]
  option_labels: ['528', Automatic]
  hide: ${ 'none' if family == 'nr-ldpc' else 'all' }
- id: nr_ldpc_n
  label: Code Bits n
  dtype: ${ 'raw' if family == 'nr-ldpc' else 'string' }
  default: '1056'
  options: ['1056', None]
  option_labels: ['1056', Automatic]
  hide: ${ 'none' if family == 'nr-ldpc' else 'all' }
- id: nr_ldpc_rate
  label: Code Rate
  dtype: ${ 'raw' if family == 'nr-ldpc' else 'string' }
  default: None
  options: [None]
  option_labels: [Automatic]
  hide: ${ ('part' if nr_ldpc_rate == None else 'none') if family == 'nr-ldpc' else 'all' }
- id: nr_ldpc_bg
  label: Base Graph
  dtype: ${ 'raw' if family == 'nr-ldpc' else 'string' }
  default: None
  options: [None]
  option_labels: [Automatic]
  hide: ${ ('part' if nr_ldpc_bg == None else 'none') if family == 'nr-ldpc' else 'all' }
- id: nr_ldpc_rv
  label: Redundancy Version
  dtype: ${ 'int' if family == 'nr-ldpc' else 'string' }
  default: '0'
  hide: ${ ('part' if nr_ldpc_rv == 0 else 'none') if family == 'nr-ldpc' else 'all' }
- id: nr_ldpc_qm
  label: Interleaver Qm
  dtype: ${ 'raw' if family == 'nr-ldpc' else 'string' }
  default: '1'
  options: ['1', '"auto"']
  option_labels: ['1', From the modulation]
  hide: ${ ('part' if nr_ldpc_qm == 1 else 'none') if family == 'nr-ldpc' else 'all' }
- id: nr_ldpc_iters
  label: Max Iterations
  dtype: ${ 'int' if family == 'nr-ldpc' else 'string' }
  default: '50'
  hide: ${ ('part' if nr_ldpc_iters == 50 else 'none') if family == 'nr-ldpc' else 'all' }
- id: nr_ldpc_stop_early
  label: Early Stopping
  dtype: ${ 'bool' if family == 'nr-ldpc' else 'string' }
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ ('part' if nr_ldpc_stop_early == True else 'none') if family == 'nr-ldpc' else 'all' }
- id: nr_ldpc_decoder
  label: Decoder
  dtype: enum
  default: min-sum
  options: [min-sum, sum-product]
  option_labels: ['Min-sum (8-bit, fast)', Sum-product (float)]
  hide: ${ ('part' if nr_ldpc_decoder == 'min-sum' else 'none') if family == 'nr-ldpc' else 'all'
    }
- id: nr_tb_k
  label: Transport Block Size k
  dtype: ${ 'int' if family == 'nr-tb' else 'string' }
  default: '9992'
  hide: ${ 'none' if family == 'nr-tb' else 'all' }
- id: nr_tb_n
  label: Code Bits n
  dtype: ${ 'int' if family == 'nr-tb' else 'string' }
  default: '20004'
  hide: ${ 'none' if family == 'nr-tb' else 'all' }
- id: nr_tb_bg
  label: Base Graph
  dtype: ${ 'raw' if family == 'nr-tb' else 'string' }
  default: None
  options: [None]
  option_labels: [Automatic]
  hide: ${ ('part' if nr_tb_bg == None else 'none') if family == 'nr-tb' else 'all' }
- id: nr_tb_rv
  label: Redundancy Version
  dtype: ${ 'int' if family == 'nr-tb' else 'string' }
  default: '0'
  hide: ${ ('part' if nr_tb_rv == 0 else 'none') if family == 'nr-tb' else 'all' }
- id: nr_tb_qm
  label: Interleaver Qm
  dtype: ${ 'raw' if family == 'nr-tb' else 'string' }
  default: '1'
  options: ['1', '"auto"']
  option_labels: ['1', From the modulation]
  hide: ${ ('part' if nr_tb_qm == 1 else 'none') if family == 'nr-tb' else 'all' }
- id: nr_tb_layers
  label: Layers
  dtype: ${ 'int' if family == 'nr-tb' else 'string' }
  default: '1'
  hide: ${ ('part' if nr_tb_layers == 1 else 'none') if family == 'nr-tb' else 'all' }
- id: nr_tb_lbrm
  label: Buffer Limit (LBRM)
  dtype: ${ 'raw' if family == 'nr-tb' else 'string' }
  default: None
  options: [None]
  option_labels: [Automatic]
  hide: ${ ('part' if nr_tb_lbrm == None else 'none') if family == 'nr-tb' else 'all' }
- id: nr_tb_iters
  label: Max Iterations
  dtype: ${ 'int' if family == 'nr-tb' else 'string' }
  default: '50'
  hide: ${ ('part' if nr_tb_iters == 50 else 'none') if family == 'nr-tb' else 'all' }
- id: nr_tb_stop_early
  label: Early Stopping
  dtype: ${ 'bool' if family == 'nr-tb' else 'string' }
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ ('part' if nr_tb_stop_early == True else 'none') if family == 'nr-tb' else 'all' }
- id: nr_tb_decoder
  label: Decoder
  dtype: enum
  default: min-sum
  options: [min-sum, sum-product]
  option_labels: ['Min-sum (8-bit, fast)', Sum-product (float)]
  hide: ${ ('part' if nr_tb_decoder == 'min-sum' else 'none') if family == 'nr-tb' else 'all' }
- id: ldpc_iters
  label: Max Iterations
  dtype: ${ 'int' if family == 'ldpc' else 'string' }
  default: '50'
  hide: ${ ('part' if ldpc_iters == 50 else 'none') if family == 'ldpc' else 'all' }
- id: ldpc_stop_early
  label: Early Stopping
  dtype: ${ 'bool' if family == 'ldpc' else 'string' }
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ ('part' if ldpc_stop_early == True else 'none') if family == 'ldpc' else 'all' }
- id: ldpc_decoder
  label: Decoder
  dtype: enum
  default: min-sum
  options: [min-sum, sum-product]
  option_labels: ['Min-sum (8-bit, fast)', Sum-product (float)]
  hide: ${ ('part' if ldpc_decoder == 'min-sum' else 'none') if family == 'ldpc' else 'all' }
- id: ldpc_puncture
  label: Punctured Columns
  dtype: string
  default: ''
  hide: ${ ('part' if ldpc_puncture == '' else 'none') if family == 'ldpc' else 'all' }
- id: ldpc_shorten
  label: Shortened Columns
  dtype: string
  default: ''
  hide: ${ ('part' if ldpc_shorten == '' else 'none') if family == 'ldpc' else 'all' }
- id: aic_k
  label: Message Bits k
  dtype: ${ 'int' if family == 'aic' else 'string' }
  default: '54'
  hide: ${ 'none' if family == 'aic' else 'all' }
- id: aic_levels
  label: Quantiser Levels
  dtype: ${ 'int' if family == 'aic' else 'string' }
  default: '2'
  hide: ${ ('part' if aic_levels == 2 else 'none') if family == 'aic' else 'all' }
- id: aic_coder
  label: Source Coder
  dtype: enum
  default: huffman
  options: [huffman, arithmetic]
  option_labels: [Huffman, Arithmetic]
  hide: ${ ('part' if aic_coder == 'huffman' else 'none') if family == 'aic' else 'all' }
- id: aic_erasure
  label: Erasure Level
  dtype: ${ 'bool' if family == 'aic' else 'string' }
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ ('part' if aic_erasure == False else 'none') if family == 'aic' else 'all' }
- id: aic_rounds
  label: Max Rounds
  dtype: ${ 'int' if family == 'aic' else 'string' }
  default: '255'
  hide: ${ ('part' if aic_rounds == 255 else 'none') if family == 'aic' else 'all' }
- id: harq_k
  label: Message Bits k
  dtype: ${ 'int' if family == 'harq' else 'string' }
  default: '54'
  hide: ${ 'none' if family == 'harq' else 'all' }
- id: harq_n
  label: First Round's Bits n
  dtype: ${ 'raw' if family == 'harq' else 'string' }
  default: None
  options: [None]
  option_labels: [Automatic]
  hide: ${ ('part' if harq_n == None else 'none') if family == 'harq' else 'all' }
- id: harq_step
  label: Bits per Later Round
  dtype: ${ 'raw' if family == 'harq' else 'string' }
  default: None
  options: [None]
  option_labels: [Automatic]
  hide: ${ ('part' if harq_step == None else 'none') if family == 'harq' else 'all' }
- id: harq_rounds
  label: Max Rounds
  dtype: ${ 'int' if family == 'harq' else 'string' }
  default: '64'
  hide: ${ ('part' if harq_rounds == 64 else 'none') if family == 'harq' else 'all' }
- id: harq_iters
  label: Max Iterations
  dtype: ${ 'int' if family == 'harq' else 'string' }
  default: '50'
  hide: ${ ('part' if harq_iters == 50 else 'none') if family == 'harq' else 'all' }
- id: harq_decoder
  label: Decoder
  dtype: enum
  default: min-sum
  options: [min-sum, sum-product]
  option_labels: ['Min-sum (8-bit, fast)', Sum-product (float)]
  hide: ${ ('part' if harq_decoder == 'min-sum' else 'none') if family == 'harq' else 'all' }
- id: turboae_k
  label: Message Bits k
  dtype: ${ 'int' if family == 'turboae' else 'string' }
  default: '100'
  hide: ${ 'none' if family == 'turboae' else 'all' }
- id: turboae_decoder
  label: Decoder
  dtype: enum
  default: bcjr
  options: [bcjr, neural]
  option_labels: [BCJR (C++), Neural network]
  hide: ${ ('part' if turboae_decoder == 'bcjr' else 'none') if family == 'turboae' else 'all' }
- id: turboae_iters
  label: Max Iterations
  dtype: ${ 'raw' if family == 'turboae' else 'string' }
  default: None
  options: [None]
  option_labels: [Automatic]
  hide: ${ ('part' if turboae_iters == None else 'none') if family == 'turboae' else 'all' }
- id: turboae_stop_early
  label: Early Stopping
  dtype: ${ 'bool' if family == 'turboae' else 'string' }
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ ('part' if turboae_stop_early == True else 'none') if family == 'turboae' else 'all' }
- id: turboae_weights
  label: Own Weights
  dtype: file_open
  default: ''
  hide: ${ ('part' if turboae_weights == '' else 'none') if family == 'turboae' else 'all' }
- id: turboae_model
  label: Model
  dtype: enum
  default: awgn
  options: [awgn, rate-half, student-t, markov-awgn, learned, learned-rate-half, learned-student-t,
    learned-impulses]
  option_labels: [AWGN, Rate 1/2, Student-t, Markov AWGN, Learned, 'Learned, rate 1/2', 'Learned,
      tuned for Student''s t', 'Learned, tuned for impulses']
  hide: ${ 'none' if family == 'turboae' and turboae_weights == '' else 'all' }
- id: turboae_binary_k
  label: Message Bits k
  dtype: ${ 'int' if family == 'turboae-binary' else 'string' }
  default: '100'
  hide: ${ 'none' if family == 'turboae-binary' else 'all' }
- id: turboae_binary_decoder
  label: Decoder
  dtype: enum
  default: bcjr
  options: [bcjr, neural]
  option_labels: [BCJR (C++), Neural network]
  hide: ${ ('part' if turboae_binary_decoder == 'bcjr' else 'none') if family == 'turboae-binary'
    else 'all' }
- id: turboae_binary_iters
  label: Max Iterations
  dtype: ${ 'raw' if family == 'turboae-binary' else 'string' }
  default: None
  options: [None]
  option_labels: [Automatic]
  hide: ${ ('part' if turboae_binary_iters == None else 'none') if family == 'turboae-binary' else
    'all' }
- id: turboae_binary_stop_early
  label: Early Stopping
  dtype: ${ 'bool' if family == 'turboae-binary' else 'string' }
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ ('part' if turboae_binary_stop_early == True else 'none') if family == 'turboae-binary'
    else 'all' }
- id: turboae_binary_weights
  label: Own Weights
  dtype: file_open
  default: ''
  hide: ${ ('part' if turboae_binary_weights == '' else 'none') if family == 'turboae-binary' else
    'all' }
- id: turboae_binary_model
  label: Model
  dtype: enum
  default: awgn
  options: [awgn, learned]
  option_labels: [AWGN, Learned]
  hide: ${ 'none' if family == 'turboae-binary' and turboae_binary_weights == '' else 'all' }
- id: turbo_757_k
  label: Message Bits k
  dtype: ${ 'int' if family == 'turbo-757' else 'string' }
  default: '100'
  hide: ${ 'none' if family == 'turbo-757' else 'all' }
- id: turbo_757_interleaver
  label: Interleaver
  dtype: enum
  default: best
  options: [best, random]
  option_labels: ['LTE''s, or else S-random', Random]
  hide: ${ ('part' if turbo_757_interleaver == 'best' else 'none') if family == 'turbo-757' else 'all'
    }
- id: turbo_757_iters
  label: Max Iterations
  dtype: ${ 'int' if family == 'turbo-757' else 'string' }
  default: '6'
  hide: ${ ('part' if turbo_757_iters == 6 else 'none') if family == 'turbo-757' else 'all' }
- id: turbo_757_stop_early
  label: Early Stopping
  dtype: ${ 'bool' if family == 'turbo-757' else 'string' }
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ ('part' if turbo_757_stop_early == True else 'none') if family == 'turbo-757' else 'all'
    }
- id: turbo_757_decoder
  label: Decoder
  dtype: enum
  default: exact
  options: [exact, max-log, fixed-point]
  option_labels: [Exact MAP, Max-log, 'Fixed-point max-log (8-bit, fast)']
  hide: ${ ('part' if turbo_757_decoder == 'exact' else 'none') if family == 'turbo-757' else 'all'
    }
- id: turbo_lte_k
  label: Message Bits k
  dtype: ${ 'int' if family == 'turbo-lte' else 'string' }
  default: '100'
  hide: ${ 'none' if family == 'turbo-lte' else 'all' }
- id: turbo_lte_interleaver
  label: Interleaver
  dtype: enum
  default: best
  options: [best, random]
  option_labels: ['LTE''s, or else S-random', Random]
  hide: ${ ('part' if turbo_lte_interleaver == 'best' else 'none') if family == 'turbo-lte' else 'all'
    }
- id: turbo_lte_iters
  label: Max Iterations
  dtype: ${ 'int' if family == 'turbo-lte' else 'string' }
  default: '6'
  hide: ${ ('part' if turbo_lte_iters == 6 else 'none') if family == 'turbo-lte' else 'all' }
- id: turbo_lte_stop_early
  label: Early Stopping
  dtype: ${ 'bool' if family == 'turbo-lte' else 'string' }
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: ${ ('part' if turbo_lte_stop_early == True else 'none') if family == 'turbo-lte' else 'all'
    }
- id: turbo_lte_decoder
  label: Decoder
  dtype: enum
  default: exact
  options: [exact, max-log, fixed-point]
  option_labels: [Exact MAP, Max-log, 'Fixed-point max-log (8-bit, fast)']
  hide: ${ ('part' if turbo_lte_decoder == 'exact' else 'none') if family == 'turbo-lte' else 'all'
    }
- id: ca_polar_k
  label: Message Bits k
  dtype: ${ 'int' if family == 'ca-polar' else 'string' }
  default: '100'
  hide: ${ 'none' if family == 'ca-polar' else 'all' }
- id: ca_polar_n
  label: Code Bits n
  dtype: ${ 'raw' if family == 'ca-polar' else 'string' }
  default: None
  options: [None]
  option_labels: [Automatic]
  hide: ${ ('part' if ca_polar_n == None else 'none') if family == 'ca-polar' else 'all' }
- id: ca_polar_list_size
  label: List Size
  dtype: ${ 'int' if family == 'ca-polar' else 'string' }
  default: '8'
  hide: ${ ('part' if ca_polar_list_size == 8 else 'none') if family == 'ca-polar' else 'all' }
- id: polar_k
  label: Message Bits k
  dtype: ${ 'int' if family == 'polar' else 'string' }
  default: '100'
  hide: ${ 'none' if family == 'polar' else 'all' }
- id: polar_n
  label: Code Bits n
  dtype: ${ 'raw' if family == 'polar' else 'string' }
  default: None
  options: [None]
  option_labels: [Automatic]
  hide: ${ ('part' if polar_n == None else 'none') if family == 'polar' else 'all' }
- id: polar_list_size
  label: List Size
  dtype: ${ 'int' if family == 'polar' else 'string' }
  default: '8'
  hide: ${ ('part' if polar_list_size == 8 else 'none') if family == 'polar' else 'all' }
- id: tbcc_k
  label: Message Bits k
  dtype: ${ 'int' if family == 'tbcc' else 'string' }
  default: '100'
  hide: ${ 'none' if family == 'tbcc' else 'all' }
- id: tbcc_n
  label: Code Bits n
  dtype: ${ 'raw' if family == 'tbcc' else 'string' }
  default: None
  options: [None]
  option_labels: [Automatic]
  hide: ${ ('part' if tbcc_n == None else 'none') if family == 'tbcc' else 'all' }
- id: tbcc_lte_k
  label: Message Bits k
  dtype: ${ 'int' if family == 'tbcc-lte' else 'string' }
  default: '100'
  hide: ${ 'none' if family == 'tbcc-lte' else 'all' }
- id: tbcc_lte_n
  label: Code Bits n
  dtype: ${ 'raw' if family == 'tbcc-lte' else 'string' }
  default: None
  options: [None]
  option_labels: [Automatic]
  hide: ${ ('part' if tbcc_lte_n == None else 'none') if family == 'tbcc-lte' else 'all' }
- id: gaussian_k
  label: Message Bits k
  dtype: ${ 'int' if family == 'gaussian' else 'string' }
  default: '8'
  hide: ${ 'none' if family == 'gaussian' else 'all' }
- id: gaussian_n
  label: Real Values n
  dtype: ${ 'raw' if family == 'gaussian' else 'string' }
  default: None
  options: [None]
  option_labels: [Automatic]
  hide: ${ ('part' if gaussian_n == None else 'none') if family == 'gaussian' else 'all' }
- id: gaussian_seed
  label: Seed
  dtype: ${ 'int' if family == 'gaussian' else 'string' }
  default: '0'
  hide: ${ ('part' if gaussian_seed == 0 else 'none') if family == 'gaussian' else 'all' }
- id: gaussian_decoder
  label: Decoder
  dtype: enum
  default: ml
  options: [ml, neural]
  option_labels: [Maximum likelihood, Neural network]
  hide: ${ ('part' if gaussian_decoder == 'ml' else 'none') if family == 'gaussian' else 'all' }
- id: gaussian_weights
  label: Own Weights
  dtype: file_open
  default: ''
  hide: ${ ('part' if gaussian_weights == '' else 'none') if family == 'gaussian' and gaussian_decoder
    == 'neural' else 'all' }
- id: gaussian_model
  label: Model
  dtype: enum
  default: small
  options: [small, paper]
  option_labels: [Nearest codeword, The paper's network]
  hide: ${ 'none' if family == 'gaussian' and gaussian_decoder == 'neural' else 'all' }
- id: gam_k
  label: Bits per Point k
  dtype: ${ 'int' if family == 'gam' else 'string' }
  default: '6'
  hide: ${ 'none' if family == 'gam' else 'all' }
- id: gam_samples
  label: Samples per Point
  dtype: ${ 'int' if family == 'gam' else 'string' }
  default: '10'
  hide: ${ ('part' if gam_samples == 10 else 'none') if family == 'gam' else 'all' }
- id: gam_decoder
  label: Decoder
  dtype: enum
  default: ml
  options: [ml, neural]
  option_labels: [Maximum likelihood, Neural network]
  hide: ${ ('part' if gam_decoder == 'ml' else 'none') if family == 'gam' else 'all' }
- id: gam_weights
  label: Own Weights
  dtype: file_open
  default: ''
  hide: ${ ('part' if gam_weights == '' else 'none') if family == 'gam' and gam_decoder == 'neural'
    else 'all' }
- id: gam_model
  label: Model
  dtype: enum
  default: small
  options: [small, paper]
  option_labels: [Nearest codeword, The paper's network]
  hide: ${ 'none' if family == 'gam' and gam_decoder == 'neural' else 'all' }
- id: onnx_k
  label: Message Bits k
  dtype: ${ 'raw' if family == 'onnx' else 'string' }
  default: None
  options: [None]
  option_labels: [Automatic]
  hide: ${ ('part' if onnx_k == None else 'none') if family == 'onnx' else 'all' }
- id: python_arguments
  label: Arguments (dict)
  dtype: ${ 'raw' if family == 'python' else 'string' }
  default: '{}'
  hide: ${ ('none' if python_arguments else 'part') if family == 'python' else 'all' }

value: ${ learnphy.forms.value_of('code', locals()) }

asserts:
- ${ learnphy.forms.definition('code', locals()) }

templates:
  imports: from gnuradio import learnphy
  var_make: |-
    self.${id} = ${id} = <%
        rows = []
        if family == 'uncoded':
            rows = [
                ('k', str(uncoded_k), ''),
            ]
        if family == 'rsc':
            rows = [
                ('n', str(rsc_n), ''),
                ('k', str(rsc_k), ''),
                ('poly', str(rsc_poly), "'13/15'"),
                ('terminated', str(rsc_terminated), 'True'),
                ('puncture', str(rsc_puncture), "''"),
                ('interleave', str(rsc_interleave), 'False'),
                ('decoder', repr(str(rsc_decoder)), "'exact'"),
            ]
        if family == 'rsc-urc':
            rows = [
                ('n', str(rsc_urc_n), ''),
                ('k', str(rsc_urc_k), ''),
                ('iters', str(rsc_urc_iters), '64'),
                ('stop_early', str(rsc_urc_stop_early), 'True'),
                ('decoder', repr(str(rsc_urc_decoder)), "'exact'"),
            ]
        if family == 'nr-ldpc':
            rows = [
                ('k', str(nr_ldpc_k), ''),
                ('n', str(nr_ldpc_n), ''),
                ('rate', str(nr_ldpc_rate), 'None'),
                ('bg', str(nr_ldpc_bg), 'None'),
                ('rv', str(nr_ldpc_rv), '0'),
                ('qm', str(nr_ldpc_qm), '1'),
                ('iters', str(nr_ldpc_iters), '50'),
                ('stop_early', str(nr_ldpc_stop_early), 'True'),
                ('decoder', repr(str(nr_ldpc_decoder)), "'min-sum'"),
            ]
        if family == 'nr-tb':
            rows = [
                ('k', str(nr_tb_k), ''),
                ('n', str(nr_tb_n), ''),
                ('bg', str(nr_tb_bg), 'None'),
                ('rv', str(nr_tb_rv), '0'),
                ('qm', str(nr_tb_qm), '1'),
                ('layers', str(nr_tb_layers), '1'),
                ('lbrm', str(nr_tb_lbrm), 'None'),
                ('iters', str(nr_tb_iters), '50'),
                ('stop_early', str(nr_tb_stop_early), 'True'),
                ('decoder', repr(str(nr_tb_decoder)), "'min-sum'"),
            ]
        if family == 'ldpc':
            rows = [
                ('matrix', str(ldpc_matrix), "''"),
                ('iters', str(ldpc_iters), '50'),
                ('stop_early', str(ldpc_stop_early), 'True'),
                ('decoder', repr(str(ldpc_decoder)), "'min-sum'"),
                ('puncture', str(ldpc_puncture), "''"),
                ('shorten', str(ldpc_shorten), "''"),
            ]
        if family == 'aic':
            rows = [
                ('k', str(aic_k), ''),
                ('levels', str(aic_levels), '2'),
                ('coder', repr(str(aic_coder)), "'huffman'"),
                ('erasure', str(aic_erasure), 'False'),
                ('rounds', str(aic_rounds), '255'),
            ]
        if family == 'harq':
            rows = [
                ('k', str(harq_k), ''),
                ('n', str(harq_n), ''),
                ('step', str(harq_step), 'None'),
                ('rounds', str(harq_rounds), '64'),
                ('iters', str(harq_iters), '50'),
                ('decoder', repr(str(harq_decoder)), "'min-sum'"),
            ]
        if family == 'turboae':
            rows = [
                ('k', str(turboae_k), ''),
                ('decoder', repr(str(turboae_decoder)), "'bcjr'"),
                ('iters', str(turboae_iters), 'None'),
                ('stop_early', str(turboae_stop_early), 'True'),
                ('weights', str(turboae_weights), "''"),
                ('model', repr(str(turboae_model)) if turboae_weights() == '' else '', "'awgn'"),
            ]
        if family == 'turboae-binary':
            rows = [
                ('k', str(turboae_binary_k), ''),
                ('decoder', repr(str(turboae_binary_decoder)), "'bcjr'"),
                ('iters', str(turboae_binary_iters), 'None'),
                ('stop_early', str(turboae_binary_stop_early), 'True'),
                ('weights', str(turboae_binary_weights), "''"),
                ('model', repr(str(turboae_binary_model)) if turboae_binary_weights() == '' else '', "'awgn'"),
            ]
        if family == 'turbo-757':
            rows = [
                ('k', str(turbo_757_k), ''),
                ('interleaver', repr(str(turbo_757_interleaver)), "'best'"),
                ('iters', str(turbo_757_iters), '6'),
                ('stop_early', str(turbo_757_stop_early), 'True'),
                ('decoder', repr(str(turbo_757_decoder)), "'exact'"),
            ]
        if family == 'turbo-lte':
            rows = [
                ('k', str(turbo_lte_k), ''),
                ('interleaver', repr(str(turbo_lte_interleaver)), "'best'"),
                ('iters', str(turbo_lte_iters), '6'),
                ('stop_early', str(turbo_lte_stop_early), 'True'),
                ('decoder', repr(str(turbo_lte_decoder)), "'exact'"),
            ]
        if family == 'ca-polar':
            rows = [
                ('k', str(ca_polar_k), ''),
                ('n', str(ca_polar_n), ''),
                ('list_size', str(ca_polar_list_size), '8'),
            ]
        if family == 'polar':
            rows = [
                ('k', str(polar_k), ''),
                ('n', str(polar_n), ''),
                ('list_size', str(polar_list_size), '8'),
            ]
        if family == 'tbcc':
            rows = [
                ('k', str(tbcc_k), ''),
                ('n', str(tbcc_n), ''),
            ]
        if family == 'tbcc-lte':
            rows = [
                ('k', str(tbcc_lte_k), ''),
                ('n', str(tbcc_lte_n), ''),
            ]
        if family == 'gaussian':
            rows = [
                ('k', str(gaussian_k), ''),
                ('n', str(gaussian_n), ''),
                ('seed', str(gaussian_seed), '0'),
                ('decoder', repr(str(gaussian_decoder)), "'ml'"),
                ('weights', str(gaussian_weights) if gaussian_decoder() == 'neural' else '', "''"),
                ('model', repr(str(gaussian_model)) if gaussian_decoder() == 'neural' else '', "'small'"),
            ]
        if family == 'gam':
            rows = [
                ('k', str(gam_k), ''),
                ('samples', str(gam_samples), '10'),
                ('decoder', repr(str(gam_decoder)), "'ml'"),
                ('weights', str(gam_weights) if gam_decoder() == 'neural' else '', "''"),
                ('model', repr(str(gam_model)) if gam_decoder() == 'neural' else '', "'small'"),
            ]
        if family == 'onnx':
            rows = [
                ('encoder', str(onnx_encoder), "''"),
                ('decoder', str(onnx_decoder), "''"),
                ('k', str(onnx_k), ''),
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
  Defines a channel code once, for both ends of a link. Type this block's ID in the Code field of
  each block that uses it, such as a Link Transmitter and a Link Receiver.


  A field takes a value or an expression of flowgraph variables, such as 2*k. The values are read
  once, when the flowgraph starts. The block's own value is a spec, the text that you would otherwise
  type. Your files are opened only when the flowgraph runs.


  Uncoded:

  uncoded: no coding

  - Message Bits k: bits per frame (1 to 65536)


  Convolutional, RSC:

  rsc: recursive systematic convolutional code, with a BCJR decoder

  - Code Bits n: code bits (8 to 65536)

  - Message Bits k: message bits; a k above the default punctures parity bits (1 to 65535)

  - Polynomials (octal): polynomials as feedback/parity[/parity...] in octal, for up to 64 states

  - Terminated: end each frame in state 0 (yes, no)

  - Puncture Pattern: repeating puncturing pattern such as 1110, where 0 drops a bit

  - Interleave: send the code bits in S-random order (yes, no)

  - Decoder: exact MAP decoding, or its max-log approximation (exact, max-log)


  Concatenated RSC-URC:

  rsc-urc: RSC 1011/1101 and unity-rate code 11/10, with an iterative decoder

  - Code Bits n: code bits (48 to 65536)

  - Message Bits k: message bits; a k above n/2 - 3 punctures parity bits (21 to 65532)

  - Max Iterations: maximum number of iterations (1 to 64)

  - Early Stopping: stop when every bit is reliable (yes, no)

  - Decoder: exact MAP, or scaled max-log on floats or on 8-bit integers (exact, max-log, fixed-point)


  5G NR LDPC:

  nr-ldpc: 5G NR LDPC with rate matching

  - Message Bits k: message bits; at most 3840 with bg=2 (1 to 8448)

  - Code Bits n: bits sent (1 to 262144)

  - Code Rate: k/n, such as 3/4; it sets n, or k if n is given

  - Base Graph: base graph; auto is the standard's choice (1 to 2)

  - Redundancy Version: redundancy version (0 to 3)

  - Interleaver Qm: bits per symbol for the bit interleaver, or auto (1 to 10)

  - Max Iterations: maximum number of iterations (1 to 1000)

  - Early Stopping: stop when all parity checks are satisfied (yes, no)

  - Decoder: fast 8-bit min-sum, or exact floating-point sum-product (min-sum, sum-product)


  5G NR transport block:

  nr-tb: 5G NR transport block: CRCs, segmentation, LDPC and rate matching

  - Transport Block Size k: transport block size (1 to 1277992)

  - Code Bits n: bits sent (1 to 4194304)

  - Base Graph: base graph; auto is the standard's choice (1 to 2)

  - Redundancy Version: redundancy version (0 to 3)

  - Interleaver Qm: bits per symbol for the bit interleaver, or auto (1 to 10)

  - Layers: transmission layers (1 to 4)

  - Buffer Limit (LBRM): TBS_LBRM, which limits the buffer; auto is no limit (1 to 16777216)

  - Max Iterations: maximum number of iterations (1 to 1000)

  - Early Stopping: stop when all parity checks are satisfied (yes, no)

  - Decoder: fast 8-bit min-sum, or exact floating-point sum-product (min-sum, sum-product)


  LDPC from a matrix file:

  ldpc: any LDPC code, from its parity-check matrix

  - Matrix (alist or .qc): an alist or .qc file

  - Max Iterations: maximum number of iterations (1 to 1000)

  - Early Stopping: stop when all parity checks are satisfied (yes, no)

  - Decoder: fast 8-bit min-sum, or exact floating-point sum-product (min-sum, sum-product)

  - Punctured Columns: columns that are not sent: a count of the last ones, or ranges such as 0-17/40-40

  - Shortened Columns: message columns that are 0 and not sent: a count of the last ones, or ranges
  such as 0-17/40-40


  AIC, with feedback:

  aic: accumulative iterative code, which needs feedback

  - Message Bits k: message bits (1 to 65536)

  - Quantiser Levels: number of quantised LLR magnitudes, R (1 to 8)

  - Source Coder: the source coder (huffman, arithmetic)

  - Erasure Level: add an erasure level, which has no sign (yes, no)

  - Max Rounds: maximum number of rounds before a NACK (1 to 255)


  5G NR HARQ, with feedback:

  harq: 5G NR LDPC with incremental redundancy, which needs feedback

  - Message Bits k: message bits (1 to 8448)

  - First Round's Bits n: bits sent in the first round; auto is 5k/4 (1 to 65536)

  - Bits per Later Round: bits sent in each later round; auto is k/8 (1 to 65536)

  - Max Rounds: maximum number of rounds before a NACK (1 to 255)

  - Max Iterations: maximum number of iterations (1 to 1000)

  - Decoder: fast 8-bit min-sum, or exact floating-point sum-product (min-sum, sum-product)


  TurboAE:

  turboae: TurboAE, a turbo autoencoder that outputs symbols directly

  - Message Bits k: message bits (8 to 8192)

  - Decoder: a BCJR decoder in C++, or the torch network (bcjr, neural)

  - Max Iterations: maximum iterations; auto is 12, or the network's own number (1 to 64)

  - Early Stopping: stop iterating once the decisions no longer change (yes, no)

  - Own Weights: your own trained or imported model

  - Model: a shipped model; only those named learned were learned from random weights (awgn, rate-half,
  student-t, markov-awgn, learned, learned-rate-half, learned-student-t, learned-impulses)


  TurboAE, binary outputs:

  turboae-binary: TurboAE with outputs of +1 and -1

  - Message Bits k: message bits (8 to 8192)

  - Decoder: a BCJR decoder in C++, or the torch network (bcjr, neural)

  - Max Iterations: maximum iterations; auto is 12, or the network's own number (1 to 64)

  - Early Stopping: stop iterating once the decisions no longer change (yes, no)

  - Own Weights: your own trained or imported model

  - Model: a shipped model; awgn was found by a search (awgn, learned)


  Families:

  - turbo-757: turbo code of rate 1/3, polynomials 7/5

  - turbo-lte: LTE's turbo code of rate 1/3, polynomials 13/15


  Their fields:

  - Message Bits k: message bits (8 to 65536)

  - Interleaver: best means LTE's QPP interleaver if there is one for k, and otherwise S-random (best,
  random)

  - Max Iterations: maximum number of iterations (1 to 64)

  - Early Stopping: stop when every bit is reliable (yes, no)

  - Decoder: exact MAP, or scaled max-log on floats or on 8-bit integers (exact, max-log, fixed-point)


  Polar, 5G CRC-aided:

  ca-polar: 5G's uplink polar code with an 11-bit CRC, and a list decoder

  - Message Bits k: message bits, without the CRC (20 to 1012)

  - Code Bits n: bits sent; auto is 2k (31 to 8192)

  - List Size: number of paths in the list decoder, a power of two (1 to 32)


  Polar, no CRC:

  polar: GNU Radio's polar code and list decoder, with no CRC

  - Message Bits k: message bits (8 to 4095)

  - Code Bits n: bits sent; auto is 3k (32 to 16384)

  - List Size: number of paths in the list decoder (2 to 32)


  Tail-biting, rate 1/2:

  tbcc: tail-biting convolutional code of rate 1/2, as GNU Radio encodes it

  - Message Bits k: message bits (8 to 8192)

  - Code Bits n: bits sent; auto is 2k, and a larger n repeats some bits (16 to 65536)


  Tail-biting, LTE:

  tbcc-lte: LTE's tail-biting convolutional code of rate 1/3, with its rate matching

  - Message Bits k: message bits (8 to 8192)

  - Code Bits n: bits sent; auto is 3k (16 to 65536)


  Gaussian codebook:

  gaussian: random Gaussian codebook, which outputs symbols directly

  - Message Bits k: message bits (1 to 16)

  - Real Values n: real values per codeword; auto is 2k (1 to 4096)

  - Seed: random seed of the codebook (0 to 16777215)

  - Decoder: maximum likelihood in C++, or the torch network (ml, neural)

  - Own Weights: your own trained decoder network

  - Model: the shipped network for decoder=neural; paper is for gaussian:k=8 and gam:k=6 (small, paper)


  Golden-angle, uncoded:

  gam: uncoded golden-angle modulation, with each point held for several samples

  - Bits per Point k: bits per point (2 to 10)

  - Samples per Point: samples per point (1 to 64)

  - Decoder: maximum likelihood in C++, or the torch network (ml, neural)

  - Own Weights: your own trained decoder network

  - Model: the shipped network for decoder=neural; paper is for gaussian:k=8 and gam:k=6 (small, paper)


  Your own ONNX networks:

  onnx: your own networks as ONNX graphs, which output symbols directly

  - Encoder (.onnx): graph from bits [frames, k] to real values [frames, n]

  - Decoder (.onnx): graph from real values [frames, n] to logits [frames, k]

  - Message Bits k: message bits; auto is the width of the encoder's input (1 to 65536)


  Your own, in Python:

  python: your own model, from a Python file

  - Python File: a Python file, which will be run

  - Class or Function: the class or function to call; any further keys become its arguments


  Conventions:

  Bits are unpacked, one per byte. An LLR is ln P(1)/P(0), so a positive value means 1. SNR is Es/N0
  with Es = 1. The noise variance is N0, the total complex variance: 10**(-snr_db/10).

file_format: 1
