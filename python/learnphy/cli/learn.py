import click

from ..blocks.learning_blocks import DEFAULT_CODE
from ..core import specs
from ..flowgraphs.air import Air
from ..flowgraphs.learn import Learned, Learning, learn_on_air, learn_on_devices
from ..results.plots import plot_constellations
from . import options, radio_options
from .radio_options import RadioFlags
from .terminal import ProgressBar, note, say


def _report(learned: Learned, learning: Learning, plot: str | None) -> None:
    sender, receiver = learned
    if sender:
        first, last = sender.trials[0], sender.trials[-1]
        say(
            f"GMI in bits per symbol: {first[2]:.3f} at the start, {first[1]:.3f} with a trained "
            f"demapper, {max(last[1:]):.3f} after {learning.steps} steps"
        )
    if receiver:
        note(
            f"During learning, {receiver.delivered} bursts of data arrived, and {receiver.failed} "
            "failed"
        )
    either = receiver or sender
    assert either
    if plot:
        plot_constellations(plot, {learning.output: either.link.modulation.points})
    if not either.model:
        return say(
            f"No constellation did better than {learning.mod} on this channel, so nothing was "
            "saved."
        )
    spec = f"file:path={specs.spell(f'{learning.output}.csv')}"
    say(f"Saved the model. Use it as the modulation {spec}{',demapper=neural' if receiver else ''}")


@click.command()
@click.option(
    "-o",
    "--output",
    default="learned",
    show_default=True,
    metavar="NAME",
    help="Save the constellation as NAME.csv. The receiver also saves NAME.safetensors.",
)
@click.option(
    "--end",
    type=click.Choice(["tx", "rx"]),
    help="Run only this end, on --device. By default both ends run on a simulated channel.",
)
@radio_options.shared
@click.option(
    "--code",
    default=DEFAULT_CODE,
    show_default=True,
    metavar="SPEC",
    help="The code, which must be the same at both ends.",
)
@click.option(
    "--mod",
    default="qam64",
    show_default=True,
    metavar="SPEC",
    help="The constellation that both ends start from.",
)
@click.option(
    "--steps",
    type=click.IntRange(1, 10**9),
    default=1000,
    show_default=True,
    help="The number of gradient steps, each of which sends one probe.",
)
@radio_options.amplitude
@click.option(
    "--channel",
    default="rapp",
    show_default=True,
    metavar="SPEC",
    help="The impairments of the simulated channel.",
)
@click.option(
    "--snr",
    type=options.SNR,
    default="19",
    show_default=True,
    help="The Es/N0 of the simulated channel.",
)
@options.seed
@options.plot
def command(
    output: str, end: str | None, radio: RadioFlags, code: str, mod: str, steps: int,
    amplitude: float, channel: str, snr: float, seed: int, plot: str | None,
) -> None:  # fmt: skip
    """Learn a constellation over the air.

    The two ends learn while they carry test data, with no model of the channel. The receiver sends
    only the values of the loss function back to the transmitter.
    """
    if bool(end) != bool(radio.device):
        raise click.UsageError("--end and --device must be given together")
    learning = Learning(code, mod, steps, output, radio.seconds)
    with ProgressBar() as bar:
        if end:
            options.refuse_given(
                "is for the simulated channel, not --device", "channel", "snr", "seed"
            )
            ends = radio.duplex(end == "tx", amplitude)
            learned = learn_on_devices(learning, end == "tx", *ends, bar)
        else:
            options.refuse_given(
                "needs --device", "amplitude", *set(radio_options.NAMES) - {"timeout"}
            )
            options.describe_channel(channel)
            learned = learn_on_air(learning, Air(snr, seed=seed, channel=channel), bar)
    _report(learned, learning, plot)
