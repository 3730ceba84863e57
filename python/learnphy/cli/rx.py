import click

from .. import registry
from ..blocks.burst_blocks import MAX_THREADS
from ..core.errors import DataLostError
from ..flowgraphs.receive import Decoding, Reception, receive_file, record
from ..flowgraphs.two_way import receive_two_way
from ..registry import feedback_code
from . import options, radio_options
from .radio_options import RadioFlags
from .send import conclude
from .terminal import ProgressBar, note, print_json


def _report(heard: Reception, output: str, as_json: bool) -> None:
    transfer = heard.transfer
    if as_json:
        is_whole = bool(transfer and not transfer.lost)
        outcome = {
            "complete": is_whole,
            "bytes": transfer.size if transfer and is_whole else None,
            "lost": transfer.lost if transfer else None,
            "error": heard.problem,
        }
        print_json(outcome | heard.figures)
    note(heard.status)
    if transfer is None:
        raise DataLostError(heard.problem)
    conclude(transfer, output)


@click.command()
@click.argument("path", metavar="[RECORDING]", required=False)
@click.option(
    "-o",
    "--output",
    required=True,
    metavar="OUT",
    help="The file to write, or - for standard output. It is written only if all of it arrives.",
)
@radio_options.sample_format
@radio_options.shared
@radio_options.offset
@click.option(
    "--code",
    metavar="SPEC",
    help="The code. It is needed only for your own code, for aic or harq, or to select a decoder.",
)
@click.option(
    "--mod",
    metavar="SPEC",
    help="The modulation. It is needed only for your own constellation, or to select a demapper.",
)
@options.demap_rounds
@click.option(
    "--threads",
    type=click.IntRange(1, MAX_THREADS),
    default=1,
    show_default=True,
    metavar="N",
    help="The number of threads that decode bursts. The synchroniser uses one more.",
)
@click.option(
    "--record",
    "seconds",
    type=options.real("SECONDS", 1e-3, 1e6),
    help="Save this many seconds of samples to OUT, instead of decoding them.",
)
@click.option(
    "--annotate",
    is_flag=True,
    help="Add an annotation for each decoded burst to the SigMF recording.",
)
@click.option(
    "--max-size",
    type=click.IntRange(0, 2**36),
    default=2**32,
    metavar="BYTES",
    help="Reject a file that is larger than this.  [default: 4 GiB]",
)
@options.as_json
def command(
    path: str | None, output: str, sample_format: str | None, radio: RadioFlags,
    offset: float | None, code: str | None, mod: str | None, demap_rounds: int, threads: int,
    seconds: float | None, annotate: bool, max_size: int, as_json: bool,
) -> None:  # fmt: skip
    """Receive a file from a radio or a recording.

    Each burst's header names its code and modulation, so you do not normally need to give them.
    Give - as RECORDING to read standard input.
    """
    if output == "-":
        options.refuse_given("cannot be used while the file goes to standard output", "as_json")
    if seconds:
        if path or not radio.device:
            raise click.UsageError("--record needs --device")
        decoder_flags = ("code", "mod", "demap_rounds", "threads")
        decoding_flags = (*decoder_flags, "annotate", "max_size", "offset", "wide")
        options.refuse_given("is for decoding, and --record does not decode", *decoding_flags)
        origin = radio.origin(None, None, None)
        with ProgressBar() as bar:
            figures = record(origin, output, sample_format, seconds, bar)
        return (
            print_json(figures) if as_json else note(f"Wrote {output}: {figures['seconds']:.3g} s")
        )
    with ProgressBar() as bar:
        if options.is_two_way(code) or radio.feedback_device or radio.feedback_freq:
            feedback, origin = radio.duplex(is_sender=False, centre=offset)
            unused = ("path", "sample_format", "demap_rounds", "threads", "annotate")
            if not options.is_two_way(code):
                options.refuse_given("must be aic or harq on a two-way link", "code")
            options.refuse_given("does not apply to a two-way link", *unused)
            points = registry.modulation(mod) if mod else None
            own_code = feedback_code(code) if code else None
            heard = receive_two_way(origin, feedback, output, own_code, points, max_size, bar)
        else:
            if not path:
                options.refuse_given("needs a SigMF recording", "annotate")
            origin, decoding = (
                radio.origin(path, sample_format, offset),
                Decoding(code, mod, demap_rounds, threads),
            )
            heard = receive_file(origin, output, decoding, max_size, annotate, bar)
    _report(heard, output, as_json)
