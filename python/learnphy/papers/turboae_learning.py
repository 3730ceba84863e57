"""The TurboAE models that were learned from random weights: how they learned, and their BERs."""

import re

import numpy as np

from ..codes.turboae import saved_model
from ..core.arrays import parity_table
from ..core.counts import rate_text
from ..results.curves import draw_rate
from ..results.plots import log_scale
from ..simulation.experiment import Experiment
from . import impulsive_noise
from .study import PUBLISHED, Study
from .turboae_curves import LDPC, compare, curves_of, row_of

#: By spec: whether it is binary, and its model's name.
_MODELS = {
    "turboae:model=learned": (False, "learned"),
    "turboae-binary:model=learned": (True, "learned"),
    "turboae:model=learned-rate-half": (False, "learned-rate-half"),
}
#: The BER at 0, 1 and 2 dB of the authors' one continuous model.
_AUTHORS = (4.1e-3, 2.0e-4, 1.9e-5)


def _both_decoders(*codes: str) -> list[str]:
    return [code + decoder for code in codes for decoder in ("", ",decoder=neural")]


def learning_curves(study: Study) -> None:
    caption = "The BER during training (Figure 4), which each model's file records."
    with study.figure("learning", caption) as panels:
        for code, name in _MODELS.items():
            curves = saved_model(*name).record["learning_curves"]
            for axes, part in zip(panels, ("encoder", "decoder"), strict=True):
                label = f"{code} at {curves['snr_db']:g} dB"
                axes.plot(*np.transpose(curves[part]), "o-", markersize=3, label=label)
        for axes, title in zip(
            panels, ("The encoder, under a BCJR", "The CNN decoder"), strict=True
        ):
            log_scale(axes)
            axes.set(title=title, xlabel="Training steps", ylabel="BER")


def learned_outputs(study: Study) -> None:
    caption = "What the encoders learned: each stream's outputs, and their Walsh spectrum."
    walsh = (1 - 2 * parity_table(5)) / 2**5
    with study.figure("outputs", caption, len(_MODELS), 2) as panels:
        for column, (code, name) in enumerate(_MODELS.items()):
            values, spectrum = panels[column], panels[column + len(_MODELS)]
            for stream, table in enumerate(saved_model(*name).tensors["tables"]):
                places = np.arange(len(table)) + (stream - 1) / 4
                values.plot(places, table, "o", markersize=4, label=f"stream {stream + 1}")
                spectrum.bar(places, (table @ walsh) ** 2, 0.3)
            values.set(title=code, xlabel="The window's 5 bits, as a number", ylabel="Output")
            values.set_ylim(-2.2, 3.2)
            spectrum.set(xlabel="The bits in a parity, as a number", ylabel="Power")


def error_rates(study: Study) -> None:
    codes, snrs = _both_decoders(*list(_MODELS)[:2]), (0, 1, 2)
    caption = "The learned models at rates 1/3 and 1/2 (Figure 7). Stars are the authors' results."
    with study.figure("learned", caption) as (left, right):
        curves = curves_of(study, [*codes, "turbo-lte:k=100"], (-1, *snrs))
        for code, curve in curves.items():
            draw_rate(left, curve, "ber", label=code)
        left.plot(snrs, _AUTHORS, color="C0", label="published: one model", **PUBLISHED)
        left.set_title("rate 1/3")
        rows = [row_of(code, curves[code], snrs) for code in codes if code in curves]
        rows.append(["Published: the authors' one model", *(rate_text(x, 1) for x in _AUTHORS)])
        study.table("BER, learned models:", ["Code", *(f"{snr} dB" for snr in snrs)], rows)
        codes = [*_both_decoders(list(_MODELS)[2]), "turboae:model=rate-half", LDPC.format(200)]
        compare(study, right, "rate 1/2", codes, [1, 2, 3, 4], [2, 3, 4])


def adaptation(study: Study) -> None:
    caption = "The CNN decoder before and after fine-tuning, beside turbo codes (Figure 6)."
    with study.figure("adaptation", caption) as panels:
        for axes, (channel, snrs) in zip(
            panels, (("student-t", (-2, -1, 0)), ("impulses", (1, 2, 3))), strict=True
        ):
            codes = [f"turboae:model=learned{x},decoder=neural" for x in ("", f"-{channel}")]
            curves = {
                f"`{code}`": curve for code, curve in curves_of(study, codes, snrs, channel).items()
            }
            effort = study.effort((30, 1000), (100, 400_000))
            for name, turbo in impulsive_noise.receivers(channel, snrs[1], study.either(100, 5000)):
                experiment = Experiment(name, None, channel, objects={"code": turbo})
                curves[name] = study.curve(experiment, snrs, effort)
            for name, curve in curves.items():
                label = re.sub("`|turboae:model=|,decoder=neural|-lte", "", name)
                draw_rate(axes, curve, "ber", label=label)
            axes.set_title(channel)
            axes.set_ylim(bottom=axes.get_ylim()[0] / 5)  # room for the legend
            study.table(
                f"BER, adapting to {channel}:",
                ["Receiver", *(f"{snr} dB" for snr in snrs)],
                ([name, *row_of(name, curve, snrs)[1:]] for name, curve in curves.items()),
            )
