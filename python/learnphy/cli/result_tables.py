"""The results of sweeps, as `sim` and `plot` print them."""

from collections.abc import Sequence

from ..results.schema import Result, has_feedback
from ..results.tables import table_of
from .measure_tables import print_measured
from .terminal import print_table, say


def _target_line(result: Result) -> str:
    target, first = result["target"], result["points"][0]
    goal = f"{target['rate'].upper()} {target['value']:g}"
    if target["snr_db"] is None:
        is_floor = result["points"][-1]["frame_errors"]
        return f"{goal} was not found: " + (
            "the curve does not cross it" if is_floor else "raise --max-frames"
        )
    eb_n0_db = target["snr_db"] + first["eb_n0_db"] - first["snr_db"]
    return f"{goal} at Es/N0 = {target['snr_db']:.2f} dB, Eb/N0 = {eb_n0_db:.2f} dB"


def print_results(results: Sequence[Result]) -> None:
    for index, result in enumerate(results):
        if index:
            say("")
        if "measurement" in result and not has_feedback(result):
            print_measured(result)
        else:
            title, headings, rows = table_of(result)
            say(title)
            print_table(headings, rows, text_columns=0)
        if "target" in result:
            say(_target_line(result))
