import click

from .. import registry
from ..flowgraphs.air import Air
from ..flowgraphs.transmit import Transmission, transmit_file, transmit_sounding
from ..flowgraphs.two_way import transmit_two_way
from ..registry import feedback_code
from . import options, radio_options
from .radio_options import RadioFlags
from .terminal import ProgressBar, note, print_json


def _report(sent: Transmission, is_two_way: bool, as_json: bool) -> None:
    if as_json:
        counts = {"bytes": sent.size, "bursts": sent.bursts, "passes": sent.passes}
        print_json(
            {"link": sent.description, **counts, "samples": sent.samples, "radios": sent.radios}
        )
    elif is_two_way:
        note(f"Delivered {sent.size} bytes with {sent.description}")
    elif sent.size is None:
        note(f"Sent {sent.description}, in {sent.passes * sent.bursts} bursts")
    else:
        times = f", {sent.passes} times" if sent.passes > 1 else ""
        note(f"Sent {sent.size} bytes in {sent.bursts} bursts of {sent.description}{times}")


@click.command()
@click.argument("file", required=False)
@click.option(
    "-o",
    "--output",
    metavar="RECORDING",
    help="Write the samples to this file instead of a radio, or to standard output with -.",
)
@radio_options.sample_format
@radio_options.shared
@options.code
@options.mod
@click.option(
    "--repeat",
    type=click.IntRange(1, 10**6),
    default=1,
    is_flag=False,
    flag_value=2,
    help="Send the file this many times, so that the receiver can fill in lost bursts.",
)
@click.option(
    "--sounding",
    "is_sounding",
    is_flag=True,
    help="Send known symbols instead of a file, for `train --from-recording`.  [--mod default: "
    "qam64]",
)
@click.option(
    "--snr", type=options.SNR, help="Pass the samples through simulated air, at this Es/N0."
)
@click.option("--channel", metavar="SPEC", help="With --snr: the impairments of the simulated air.")
@click.option(
    "--burst-bytes", type=click.IntRange(1), help="The number of bytes per burst.  [default: 1500]"
)
@radio_options.amplitude
@options.as_json
def command(
    file: str | None, is_sounding: bool, output: str | None, sample_format: str | None,
    radio: RadioFlags, code: str, mod: str | None, repeat: int, snr: float | None,
    channel: str | None, burst_bytes: int | None, amplitude: float, as_json: bool,
) -> None:  # fmt: skip
    """Transmit a file through a radio, or into a recording.

    Give - as FILE to read standard input.
    """
    if bool(file) == is_sounding:
        raise click.UsageError("give either a FILE or --sounding")
    if output == "-":
        options.refuse_given("cannot be used while the samples go to standard output", "as_json")
    if snr is None:
        options.refuse_given("needs --snr", "channel")
    if is_sounding:
        options.refuse_given("does not apply to a sounding", "code", "burst_bytes")
    is_two_way = options.is_two_way(code)
    with ProgressBar() as bar:
        if file and is_two_way:
            ends = radio.duplex(is_sender=True, level=amplitude)
            unused = ("output", "sample_format", "repeat", "burst_bytes", "snr")
            options.refuse_given("does not apply to a code with feedback", *unused)
            points = registry.modulation(options.mod_for(code, mod) or "")
            sent = transmit_two_way(file, feedback_code(code), points, *ends, bar)
        else:
            air = None if snr is None else Air(snr, channel=channel or "awgn")
            options.describe_channel(channel)
            destination = radio.destination(output, sample_format, amplitude, air)
            if file:
                link = options.link_of(code, mod)
                sent = transmit_file(file, link, destination, repeat, burst_bytes, bar)
            else:
                points = registry.modulation(mod or "qam64")
                sent = transmit_sounding(points, destination, repeat, bar)
    _report(sent, is_two_way, as_json)
