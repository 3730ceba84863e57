import click

from .. import registry
from ..channels.flat import check_on_symbols
from ..core.errors import DataLostError, printable
from ..flowgraphs.air import Air
from ..flowgraphs.send_air import send_over_air
from ..flowgraphs.send_stream import send_file
from ..flowgraphs.two_way import send_two_way
from ..protocols.file_transfer import TransferReport
from ..registry import feedback_code
from . import options
from .terminal import ProgressBar, note


def conclude(report: TransferReport, output: str) -> None:
    if report.lost:
        raise DataLostError(
            f"lost {report.lost} of {report.sent} {report.unit}, so {printable(output)} was not "
            f"written. Lost {report.unit}: {report.lost_names}"
        )
    note(
        f"Wrote {output}: {report.size} bytes in {report.sent} {report.unit}, "
        f"SHA-256 checked, {report.megabits_a_second:.3g} Mb/s"
    )


@click.command()
@click.argument("file")
@click.option(
    "-o",
    "--output",
    required=True,
    metavar="OUT",
    help="The file to write. It is written only if all of FILE arrives.",
)
@options.code
@options.mod
@options.demap_rounds
@options.channel
@click.option("--snr", type=options.SNR, default="10", show_default=True, help="The Es/N0.")
@options.seed
@click.option(
    "--air", is_flag=True, help="Run the whole burst modem, through GNU Radio's channel model."
)
@click.option(
    "--carrier-offset",
    type=options.real("FRACTION", -0.25, 0.25),
    default=Air.carrier_offset,
    show_default=True,
    help="With --air: the carrier offset, as a fraction of the symbol rate.",
)
@click.option(
    "--clock-ppm",
    type=options.real("PPM", -1000, 1000),
    default=Air.clock_ppm,
    show_default=True,
    help="With --air: the error of the sample clock.",
)
@click.option(
    "--echo-db",
    type=options.real("DB", -60, 0),
    help="With --air: add an echo at this level, one symbol late.",
)
@click.option(
    "--gain-db",
    type=options.real("DB", -120, 120),
    default=0.0,
    help="With --air: the gain that is applied to both signal and noise.",
)
@click.option(
    "--burst-loss",
    type=options.real("FRACTION", 0, 1),
    default=0.0,
    help="For aic and harq: drop this fraction of the bursts in each direction.",
)
def command(
    file: str, output: str, code: str, mod: str | None, demap_rounds: int, channel: str, snr: float,
    seed: int, air: bool, carrier_offset: float, clock_ppm: float, echo_db: float | None,
    gain_db: float, burst_loss: float,
) -> None:  # fmt: skip
    """Send a file over a simulated channel.

    FILE passes through a GNU Radio flowgraph with a transmitter, the channel and a receiver.
    """
    is_two_way = options.is_two_way(code)
    if is_two_way:
        options.refuse_given("does not apply to a code with feedback", "demap_rounds")
    else:
        options.refuse_given("is for a code with feedback", "burst_loss")
    with ProgressBar() as bar:
        if air or is_two_way:
            path = Air(snr, carrier_offset, clock_ppm, echo_db, gain_db, seed, channel)
            options.describe_channel(channel)
        else:
            check_on_symbols(registry.channel(channel))
        if is_two_way:
            points = registry.modulation(options.mod_for(code, mod) or "")
            report = send_two_way(file, output, feedback_code(code), points, path, burst_loss, bar)
        elif air:
            report = send_over_air(
                file, output, options.link_of(code, mod, demap_rounds), path, bar
            )
        else:
            options.refuse_given("needs --air", "carrier_offset", "clock_ppm", "echo_db", "gain_db")
            link = options.link_of(code, mod, demap_rounds)
            report = send_file(file, output, link, registry.channel(channel), snr, seed, bar)
    conclude(report, output)
