import time
from contextlib import ExitStack
from typing import Any

import click
from gnuradio import blocks, gr

from ..blocks.burst_blocks import burst_receiver
from ..blocks.burst_transfer import Listener
from ..blocks.python_block import run_to_end
from ..blocks.recording_blocks import RecordingSink, RecordingSource
from ..errors import DataLostError
from ..files import PendingFile
from ..progress import Standstill
from ..radio.recordings import Recording, RecordingWriter
from ..radio.survey import Layout, survey
from ..transfer.datagrams import Collector
from . import options, radio_options, two_way
from .send import conclude
from .terminal import ProgressBar, note


def layout(recording: Recording | None, given: dict[str, Any], offset: float | None) -> Layout:
    rate, symbol_rate = given["sample_rate"], given["symbol_rate"]
    if recording:
        if rate and recording.sample_rate and abs(rate / recording.sample_rate - 1) > 1e-6:
            raise click.UsageError(
                f"the recording says {recording.sample_rate:g} samples a second, not {rate:g}"
            )
        rate = rate or recording.sample_rate
        if not rate and (symbol_rate or offset):
            raise click.UsageError(
                "this recording does not give its sample rate: add --sample-rate"
            )
    rate = rate or radio_options.DEFAULT_SAMPLE_RATE
    ratio, centre = (
        rate / symbol_rate if symbol_rate else None,
        None if offset is None else offset / rate,
    )
    if not recording:
        return Layout(ratio or 2, centre or 0)
    found = survey(recording, ratio, centre)
    for sentence in recording.notes:
        note(sentence)
    if found.samples_per_symbol != 2 or found.centre:
        note(
            f"Taking the signal to have {found.samples_per_symbol:.6g} samples a symbol, "
            f"centred at {found.centre:+.4f} of the sample rate"
        )
    if found.mirrored:
        note("The spectrum is mirrored (I and Q are swapped), which is corrected")
    return found


def _record(output: str, seconds: float, timeout: float, given: dict[str, Any]) -> None:
    device = radio_options.device_of(given, None)
    assert device
    wanted, standstill = max(round(seconds * device.sample_rate), 1), Standstill()

    def tick() -> bool:
        taken = sink.nitems_read(0)
        bar.update("Recording", taken, wanted)
        return bool(taken >= wanted or standstill.seconds(taken) > timeout)

    writer = RecordingWriter(
        output,
        sample_rate=device.sample_rate,
        symbol_rate=given["symbol_rate"],
        frequency=given["freq"],
        description="as received",
    )
    with writer, ProgressBar() as bar:
        flowgraph, sink = gr.top_block("learnphy_record"), RecordingSink(writer)
        flowgraph.connect(device.open(False), blocks.head(gr.sizeof_gr_complex, wanted), sink)
        run_to_end(flowgraph, [sink], tick)
        if not sink.samples:
            raise DataLostError(f"the device gave no samples in {timeout:g} s")
        writer.commit()
    note(f"Wrote {output}: {sink.samples / device.sample_rate:.3g} s")


@click.command()
@click.argument("path", metavar="[RECORDING]", required=False)
@click.option(
    "-o", "--output", required=True, metavar="OUT", help="Written only if the whole file arrives."
)
@radio_options.shared
@click.option(
    "--offset",
    type=radio_options.OFFSET,
    help="Where the signal lies, from the centre.  [default: 0, or what the recording shows]",
)
@click.option(
    "--code", metavar="SPEC", help="Only for your own code, a chosen decoder, or aic or harq."
)
@click.option(
    "--mod", metavar="SPEC", help="Only for points of your own, or to choose their demapper."
)
@options.demap_rounds
@click.option(
    "--record",
    type=options.real("SECONDS", 1e-3, 1e6),
    help="Decode nothing, and save so long a recording as OUT.",
)
@click.option("--annotate", is_flag=True, help="Note each decoded burst in the SigMF file.")
@click.option(
    "--max-size",
    type=click.IntRange(0, 2**36),
    default=2**32,
    metavar="BYTES",
    help="Refuse a larger file.  [default: 4 GiB]",
)
def command(
    path: str | None,
    output: str,
    offset: float | None,
    code: str | None,
    mod: str | None,
    demap_rounds: int,
    record: float | None,
    annotate: bool,
    timeout: float,
    max_size: int,
    **given: Any,
) -> None:
    """Receive a file from a radio or a recording. The bursts say which link they use."""
    if record:
        if path or not given["device"]:
            raise click.UsageError("--record needs --device")
        return _record(output, record, timeout, given)
    if two_way.is_two_way(code) or given["feedback_device"] or given["feedback_freq"]:
        return conclude(two_way.receive(path, output, mod, max_size, timeout, given), output)
    device = radio_options.device_of(given, path)
    recording = Recording.open(path) if path else None
    if annotate:
        if not recording:
            raise click.UsageError("--annotate needs a SigMF recording")
        recording.check_annotatable()
    found = layout(recording, given, offset)
    ratio = found.samples_per_symbol
    centre = found.centre * ratio * (-1 if found.mirrored else 1)
    reach = max(radio_options.max_offset(given), found.max_offset)
    far = burst_receiver(code, mod, ratio, centre, reach, demap_rounds)

    with ExitStack() as stack:
        collector = Collector(stack.enter_context(PendingFile(output)), max_size)
        if recording:
            source = RecordingSource(recording, round(8192 * ratio))
        else:
            assert device
            source = device.open(transmit=False)
        flowgraph = gr.top_block("learnphy_rx")
        mirror = [blocks.conjugate_cc()] if found.mirrored else []
        flowgraph.connect(source, *mirror, far)
        listener = Listener(far, collector, annotate)

        def tick() -> bool:
            bar.update("Receiving", listener.received, listener.expected or 1, listener.status())
            gave_up = device and time.monotonic() - listener.last_news > timeout
            return bool(gave_up or (collector.is_complete and not annotate))

        with ProgressBar() as bar:
            run_to_end(flowgraph, [source, far.decoder], tick)
        note(listener.status())
        if recording and annotate:
            scale, delay = ratio / 2, far._delay
            recording.annotate(
                [
                    (
                        max(round(first * scale - delay), 0),
                        round(count * scale),
                        f"{snr:.1f} dB, offset {shift + centre:+.3%} of the symbol rate",
                    )
                    for first, count, snr, shift in listener.bursts
                ]
            )
        conclude(listener.report(), output)
