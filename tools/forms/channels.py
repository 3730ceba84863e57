"""The simulated channels and impairments."""

from collections.abc import Sequence

import shared
from form import Entry, Form, field, message, stream, within

FOLDER = "Parts: Channels"
_NOISE = [field("noise_var", "Noise Variance", "real", 0.1), shared.SEED]
_SEED_CHECK = within("seed", 0)


def _noisy(
    name: str,
    label: str,
    folder: str,
    fields: Sequence[Entry],
    checks: Sequence[str],
    about: Sequence[str],
) -> Form:
    arguments = ", ".join(f"${{{entry['id']}}}" for entry in fields)
    return Form(
        f"learnphy_{name}",
        label,
        folder,
        fields=fields,
        inputs=[stream("in", "complex"), message("noise_var", optional=True)],
        outputs=[stream("out", "complex"), stream("gains", "complex", optional=True)],
        checks=[*checks, shared.NOISE_CHECK, _SEED_CHECK],
        make=f"learnphy.{name}({arguments})",
        callbacks=["set_noise_var(${noise_var})"],
        about=[
            *about,
            f"""
            Ports:
            in: symbols x with a mean power of 1.
            {shared.NOISE_PORT}
            out: h x + noise.
            gains: optional. The channel gain h of each symbol.
            """,
        ],
    )


FORMS = [
    _noisy(
        "any_channel",
        "Channel Simulator",
        "",
        [
            field("channel", "Channel", "string", "awgn", shared.NOISES),
            *_NOISE,
            field(
                "frame_symbols",
                "Symbols per Frame",
                "int",
                1,
                hide="'none' if 'block' in channel or 'python' in channel else 'all'",
            ),
        ],
        ["channel(channel)", within("frame_symbols", 1)],
        [
            "Applies noise and fading with the same channel models as `learnphy sim`.",
            shared.spec_note("channel"),
            """
            With rayleigh-block, each gain holds for Symbols per Frame. A channel of your own in
            Python is given frames of that length.

            A channel that acts on samples, such as tdl, expects 2 samples per symbol and does not
            output gains.
            """,
        ],
    ),
    _noisy(
        "awgn_channel",
        "AWGN Channel",
        FOLDER,
        _NOISE,
        [],
        ["Adds white Gaussian noise, which depends only on the seed. The gain is always 1."],
    ),
    _noisy(
        "rayleigh_channel",
        "Rayleigh Channel",
        FOLDER,
        [*_NOISE, field("coherence", "Symbols per Gain", "int", 1)],
        [within("coherence", 1)],
        [
            """
            Applies flat Rayleigh fading and then adds Gaussian noise. The gains are independent,
            with a mean power of 1. For block fading, set Symbols per Gain to the length of a frame.
            """
        ],
    ),
    Form(
        "learnphy_impairment",
        "Impairments",
        FOLDER,
        fields=[
            field(
                "chain",
                "Chain",
                "string",
                "rapp",
                [
                    *("rapp", "phase-noise", "impulses", "iq-imbalance", "adc"),
                    "rapp:backoff=6+phase-noise:degrees=2",
                    "tdl:model=A,spread=1,doppler=1e-5",
                ],
            ),
            field("rms", "Signal RMS", "real", 1.0),
            field("samples_per_symbol", "Samples per Symbol", "real", 2, hide="part"),
            shared.SEED | {"hide": "part"},
        ],
        inputs=[stream("in", "complex")],
        outputs=[stream("out", "complex")],
        checks=[
            "impairments(chain)",
            within("rms", "1e-9", "1e9"),
            within("samples_per_symbol", 2, 32),
            _SEED_CHECK,
        ],
        make="learnphy.impairment(${chain}, ${rms}, ${samples_per_symbol}, ${seed})",
        about=[
            """
            Applies radio impairments, such as amplifier compression and phase noise. It adds no
            thermal noise.

            In Chain, type the ID of a Channel Definition, choose a spec from the list, or type your
            own specs joined by +. `learnphy list` prints every name and key.

            Back-off and headroom are relative to Signal RMS, which is 0.25 after a Burst
            Transmitter with its default amplitude.

            The channels that act on samples also go here: tdl, echoes, amplifier and interference.
            Their times are in symbols, so set Samples per Symbol. The seed selects the channel
            realisation.

            Ports:
            in: samples.
            out: the impaired samples.
            """
        ],
    ),
]
