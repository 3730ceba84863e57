"""`measure` for codes with feedback."""

import click

from .. import registry
from ..core.progress import Progress
from ..flowgraphs import measure_two_way as jobs
from ..flowgraphs.air import Air
from ..simulation.measurement_log import MeasurementLog
from . import options
from .radio_options import RadioFlags

_DEFAULT_MESSAGES = 100


def run(
    specs: list[dict[str, str]], end: str | None, levels: list[float] | None, messages: int | None,
    radio: RadioFlags, amplitude: float, air: Air, log: MeasurementLog, progress: Progress,
) -> None:  # fmt: skip
    if not all(options.is_two_way(spec["code"]) for spec in specs):
        raise click.UsageError("codes with and without feedback must be measured in separate runs")
    unused = ("path", "sample_format", "gain_steps", "added_snrs", "min_errors", "target")
    options.refuse_given(
        "does not apply to a code with feedback", *unused, "demap_rounds", "offset"
    )
    if radio.device:
        options.refuse_given("is for simulated air, not --device", "snr", "channel", "seed")
    links = [
        (registry.feedback_code(x["code"]), registry.modulation(x.get("mod") or "qpsk"))
        for x in specs
    ]
    plan, keep = (
        jobs.TwoWayPlan(links, levels or [0.0], messages or _DEFAULT_MESSAGES),
        log.keep_sessions,
    )
    if end == "rx":
        jobs.answer_two_way_measurement(links, *radio.duplex(False), keep, progress)
    elif end or radio.device:
        ends = radio.duplex(True, amplitude) if end else radio.loop(amplitude)
        jobs.send_two_way_measurement(plan, *ends, not end, keep, progress)
    else:
        jobs.measure_two_way_on_air(plan, air, keep, progress)
