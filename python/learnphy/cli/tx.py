import time
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import click
from gnuradio import gr

from .. import registry
from ..blocks.burst_blocks import Transmitter, burst_encoder, burst_shaper
from ..blocks.burst_transfer import Feeder, payload_size
from ..blocks.python_block import run_to_end
from ..blocks.recording_blocks import RecordingSink
from ..blocks.simulated_air import AMPLITUDE, Air
from ..blocks.sounding_blocks import SoundingEncoder
from ..errors import DataLostError
from ..modem import sounding
from ..progress import Standstill
from ..radio.devices import Device
from ..radio.recordings import RecordingWriter
from ..transfer.datagrams import datagrams
from ..transfer.packets import Outgoing
from . import options, radio_options, two_way
from .terminal import ProgressBar, note


def transmit(
    near: Any,
    messages: Iterator[Any],
    total: int,
    enough: int,
    output: str | None,
    device: Device | None,
    timeout: float,
    given: dict[str, Any],
    about: str,
) -> None:
    """Runs `near` into a recording or a device. After `enough` messages, a receiver may leave."""
    with ExitStack() as stack:
        if output:
            rate = given["sample_rate"] or radio_options.DEFAULT_SAMPLE_RATE
            writer = RecordingWriter(
                output,
                sample_rate=rate,
                symbol_rate=rate / radio_options.samples_per_symbol(given),
                frequency=given["freq"],
                description=about,
            )
            sink = RecordingSink(stack.enter_context(writer))
        else:
            assert device
            sink = device.open(transmit=True)
        flowgraph, bar = gr.top_block("learnphy_tx"), stack.enter_context(ProgressBar())
        air = (
            []
            if given["snr"] is None
            else [Air(given["snr"], channel=given["channel"] or "awgn").block()]
        )
        flowgraph.connect(near, *air, sink)
        feeder = stack.enter_context(Feeder(near, messages))
        standstill = Standstill()

        def tick() -> bool:
            bar.update("Sending", feeder.sent, total)
            taken = sink.nitems_read(0)
            may_leave = taken and feeder.sent > enough + 32
            if standstill.seconds(taken) < (min(timeout, 2) if may_leave else timeout):
                return False
            if not may_leave and (not taken or total <= enough or feeder.sent < total):
                raise DataLostError(
                    f"nothing took the samples for {timeout:g} s. Is the receiver running?"
                )
            return True

        run_to_end(flowgraph, [feeder, sink], tick)
        if output:
            writer.commit()
        else:
            time.sleep(0.3)  # the device still holds the last samples


@click.command()
@click.argument("file", required=False)
@click.option(
    "-o", "--output", metavar="RECORDING", help="Ends in .sigmf-meta, .cf32, .cs16, .cs8 or .cu8."
)
@radio_options.shared
@options.code
@options.mod
@click.option(
    "--repeat",
    type=click.IntRange(1, 10**6),
    default=1,
    is_flag=False,
    flag_value=2,
    help="Passes over the file; later ones fill in what was lost.",
)
@click.option(
    "--sounding",
    "is_sounding",
    is_flag=True,
    help="Send known symbols, for `train --from-recording`.  [--mod default: qam64]",
)
@click.option("--snr", type=options.SNR, help="Simulate the air on the way, at this Es/N0.")
@click.option("--channel", metavar="SPEC", help="With --snr: the impairments on the way.")
@click.option("--burst-bytes", type=click.IntRange(1), help="[default: 1500]")
@radio_options.amplitude
def command(
    file: str | None,
    is_sounding: bool,
    output: str | None,
    code: str,
    mod: str | None,
    repeat: int,
    burst_bytes: int | None,
    amplitude: float,
    timeout: float,
    **given: Any,
) -> None:
    """Send FILE through a radio, or into a recording."""
    if bool(file) == is_sounding:
        raise click.UsageError("give either a FILE or --sounding")
    rate = radio_options.samples_per_symbol(given)
    if given["channel"] and given["snr"] is None:
        raise click.UsageError("--channel needs --snr")
    if given["snr"] is not None and (
        (rate, amplitude) != (2, AMPLITUDE) or two_way.is_two_way(code)
    ):
        raise click.UsageError("--snr needs the usual rates and amplitude, and a one-way code")
    if file and two_way.is_two_way(code):
        return two_way.transmit(file, output, code, mod, amplitude, timeout, given)
    device = radio_options.device_of(given, output)
    shaper = burst_shaper(
        rate, amplitude, device.flush if device else 64 * (given["snr"] is not None)
    )
    if not file:
        points, total = registry.modulation(mod or "qam64"), repeat * sounding.BURSTS
        near, about = Transmitter(SoundingEncoder(points), shaper), f"a sounding with {points}"
        transmit(
            near, (b"" for _ in range(total)), total, 32, output, device, timeout, given, about
        )
        return note(f"Sent {about}, in {total} bursts")
    link = options.link_of(code, mod)
    near = Transmitter(burst_encoder(link), shaper)
    with Outgoing(file, payload_size(link, burst_bytes)) as outgoing:
        messages = (x for _ in range(repeat) for x in datagrams(outgoing))
        transmit(
            near,
            messages,
            repeat * outgoing.count,
            outgoing.count,
            output,
            device,
            timeout,
            given,
            str(link),
        )
    note(
        f"Sent {outgoing.size} bytes in {outgoing.count} bursts of {link}"
        + (f", {repeat} times" if repeat > 1 else "")
    )
