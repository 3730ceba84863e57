"""What the forms call the registry's families, keys and choices. Any other shows by its name."""

import re

from gnuradio.learnphy.core.specs import Key

_FAMILIES = {
    "uncoded": "Uncoded",
    "rsc": "Convolutional, RSC",
    "rsc-urc": "Concatenated RSC-URC",
    "nr-ldpc": "5G NR LDPC",
    "nr-tb": "5G NR transport block",
    "ldpc": "LDPC from a matrix file",
    "aic": "AIC, with feedback",
    "harq": "5G NR HARQ, with feedback",
    "turboae": "TurboAE",
    "turboae-binary": "TurboAE, binary outputs",
    "turbo-757": "Turbo, 7/5",
    "turbo-lte": "Turbo, LTE",
    "ca-polar": "Polar, 5G CRC-aided",
    "polar": "Polar, no CRC",
    "tbcc": "Tail-biting, rate 1/2",
    "tbcc-lte": "Tail-biting, LTE",
    "gaussian": "Gaussian codebook",
    "gam": "Golden-angle, uncoded",
    "onnx": "Your own ONNX networks",
    "python": "Your own, in Python",
    "bpsk": "BPSK",
    "qpsk": "QPSK",
    r"psk(\d+)": r"\1-PSK",
    r"qam(\d+)": r"\1-QAM",
    r"(ae\d+)": r"\1 (learned for AWGN)",
    r"(ae\d+-rayleigh)": r"\1 (learned)",
    r"(gmi\d+)": r"\1 (learned for LDPC)",
    r"(gam\d+(-relabelled)?)": r"\1 (golden-angle)",
    "file": "Your own points, from a file",
    "awgn": "AWGN",
    "rayleigh": "Rayleigh, per symbol",
    "rayleigh-block": "Rayleigh, per frame",
    "rayleigh-noncoherent": "Rayleigh, noncoherent",
    "student-t": "Student's t noise",
    "markov-awgn": "Markov-switched AWGN",
    "bsc": "Binary symmetric",
    "bec": "Binary erasure",
    "rapp": "Amplifier, Rapp model",
    "phase-noise": "Phase noise",
    "impulses": "Impulsive noise",
    "iq-imbalance": "IQ imbalance",
    "adc": "ADC quantisation",
    "tdl": "Multipath, 3GPP TDL",
    "echoes": "Multipath, measured",
    "amplifier": "Amplifier, measured",
    "interference": "Interference, recorded",
}

#: By a field's id, or else by its key's name.
_FIELDS = {
    "k": "Message Bits k",
    "n": "Code Bits n",
    "rate": "Code Rate",
    "poly": "Polynomials (octal)",
    "puncture": "Puncture Pattern",
    "iters": "Max Iterations",
    "stop_early": "Early Stopping",
    "bg": "Base Graph",
    "rv": "Redundancy Version",
    "qm": "Interleaver Qm",
    "lbrm": "Buffer Limit (LBRM)",
    "matrix": "Matrix (alist or .qc)",
    "levels": "Quantiser Levels",
    "coder": "Source Coder",
    "erasure": "Erasure Level",
    "rounds": "Max Rounds",
    "step": "Bits per Later Round",
    "weights": "Own Weights",
    "samples": "Samples per Point",
    "file": "Python File",
    "name": "Class or Function",
    "backoff": "Back-off (dB)",
    "nr_tb_k": "Transport Block Size k",
    "ldpc_puncture": "Punctured Columns",
    "ldpc_shorten": "Shortened Columns",
    "harq_n": "First Round's Bits n",
    "gaussian_n": "Real Values n",
    "gam_k": "Bits per Point k",
    "onnx_encoder": "Encoder (.onnx)",
    "onnx_decoder": "Decoder (.onnx)",
    "file_path": "Points File",
    "file_variable": "Variable in a .mat",
    "bsc_p": "Flip Probability",
    "bec_p": "Erasure Probability",
    "rapp_p": "Smoothness p",
    "phase_noise_degrees": "RMS Phase (degrees)",
    "phase_noise_alpha": "Bandwidth Alpha",
    "impulses_db": "Peak Power (dB)",
    "impulses_rate": "Impulses per Sample",
    "impulses_decay": "Decay Time (samples)",
    "iq_imbalance_db": "Gain Error (dB)",
    "iq_imbalance_degrees": "Phase Error (degrees)",
    "adc_headroom": "Headroom (dB)",
    "tdl_spread": "Delay Spread (symbols)",
    "tdl_doppler": "Doppler / Symbol Rate",
    "echoes_path": "Impulse Responses",
    "echoes_spacing": "Tap Spacing (symbols)",
    "amplifier_input": "Input Samples",
    "amplifier_output": "Output Samples",
    "interference_path": "Recording",
    "interference_db": "Relative Power (dB)",
}

_CHOICES = {
    "exact": "Exact MAP",
    "fixed-point": "Fixed-point max-log (8-bit, fast)",
    "min-sum": "Min-sum (8-bit, fast)",
    "sum-product": "Sum-product (float)",
    "bcjr": "BCJR (C++)",
    "ml": "Maximum likelihood",
    "neural": "Neural network",
    "best": "LTE's, or else S-random",
    "awgn": "AWGN",
    "markov-awgn": "Markov AWGN",
    "rate-half": "Rate 1/2",
    "learned-rate-half": "Learned, rate 1/2",
    "learned-student-t": "Learned, tuned for Student's t",
    "learned-impulses": "Learned, tuned for impulses",
    "small": "Nearest codeword",
    "paper": "The paper's network",
    **{name: name for name in ("cf32", "cs16", "cs8", "cu8", "wav")},
}


def family_label(name: str) -> str:
    for pattern, label in _FAMILIES.items():
        if match := re.fullmatch(pattern, name):
            return match.expand(label)
    return name


def field_label(id: str, key: Key) -> str:
    return _FIELDS.get(id) or _FIELDS.get(key.name) or key.name.replace("_", " ").title()


def choice_labels(key: Key) -> dict[str, str]:
    return {name: _CHOICES.get(name, name.capitalize()) for name in key.choices}
