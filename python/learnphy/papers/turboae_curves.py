"""The sweeps and table rows that the TurboAE experiments share."""

from collections.abc import Sequence
from typing import Any

from .. import registry
from ..codes.symbol_code import SymbolCode
from ..core.counts import rate_text
from ..results.curves import draw_rate
from ..results.schema import Result
from ..simulation.experiment import Experiment
from .study import Study

LDPC = "nr-ldpc:k=100,n={},decoder=sum-product"
FEW = 20


def modulation_for(code: str) -> str | None:
    return None if registry.is_kind(code, SymbolCode) else "qpsk"


def curves_of(
    study: Study, codes: Sequence[str], snrs: Sequence[float], channel: str = "awgn"
) -> dict[str, Result]:
    curves = {}
    for code in codes:
        if "neural" in code and not study.has_torch:
            continue
        k, is_slow = registry.code(code).k, "neural" in code or "polar" in code
        quick = 1500 if "neural" in code else 6000 if is_slow else 6_000_000 // k
        if "neural" in code and "learned" in code:  # the slowest by far
            quick = 32
        full = 400_000 if is_slow else 300_000_000 // k
        effort = study.effort((30, quick), (100, full))
        curves[code] = study.curve(Experiment(code, modulation_for(code), channel), snrs, effort)
    return curves


def row_of(code: str, curve: Result, snrs: Sequence[float]) -> list[str]:
    def cell(point: dict[str, Any]) -> str:
        errors = point["frame_errors"]
        return rate_text(point["ber"], 1) + f" ({errors})" * (errors < FEW)

    return [f"`{code}`", *(cell(point) for point in curve["points"] if point["snr_db"] in snrs)]


def compare(
    study: Study,
    axes: Any,
    title: str,
    codes: Sequence[str],
    snrs: Sequence[float],
    listed: Sequence[float] = (),
    channel: str = "awgn",
) -> None:
    curves = curves_of(study, codes, snrs, channel)
    for code, curve in curves.items():
        draw_rate(axes, curve, "ber", label=code)
    axes.set_title(title)
    if listed:
        rows = (row_of(code, curve, listed) for code, curve in curves.items())
        study.table(f"BER, {title}:", ["Code", *(f"{snr:g} dB" for snr in listed)], rows)
