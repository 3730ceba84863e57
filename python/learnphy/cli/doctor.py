import click

from ..core.errors import DataLostError
from ..flowgraphs.radio_check import RadioCheck, check_radio
from ..radio.settings import Device, RadioSettings
from . import options, radio_options
from .checkup import CHECKS, Finding
from .terminal import ProgressBar, say


def _check_install() -> None:
    broken = 0
    for name, check in CHECKS.items():
        try:
            finding = check()
        except Exception as error:  # whatever went wrong is the finding
            finding = Finding("FAIL", f"{type(error).__name__}: {error}", "Rebuild and reinstall.")
        say(f"{finding.state:<5} {name}: {finding.text}")
        if finding.remedy:
            say(f"      {finding.remedy}")
        broken += finding.state == "FAIL"
    if broken:
        raise DataLostError(f"{broken} of {len(CHECKS)} checks failed")


def _print_radio(found: RadioCheck) -> None:
    hardware, levels = found.hardware, found.levels
    duplex = "full duplex" if hardware.is_full_duplex else "half duplex"
    if not (hardware.receives and hardware.transmits):
        duplex = f"{'receive' if hardware.receives else 'transmit'} only, so no duplex"
    say(f"{hardware.name}: {duplex}")
    for direction, ranges in found.ranges.items():
        say(direction.capitalize())
        for name, text in ranges.items():
            say(f"  {name.replace('_', ' '):<13}{text}")
    if not hardware.receives:
        return
    if not levels:
        raise DataLostError("the radio opened, but gave no samples")
    say("Input")
    say(f"  noise floor  {levels.noise_floor:.1f} dBFS")
    say(f"  peak         {levels.peak:.1f} dBFS")
    say(f"  DC           {levels.dc:.1f} dBFS")
    say(f"  clipping     {levels.clipping:.3%} of the samples")
    say(f"  overflows    {levels.overflows}")
    for warning in levels.warnings:
        say(f"Warning: {warning}")


@click.command()
@click.option("--device", type=radio_options.DEVICE, help="Check this radio, without transmitting.")
@click.option(
    "--freq", type=radio_options.HERTZ, help="The frequency to receive on.  [default: 433.92M]"
)
@click.option(
    "--sample-rate",
    type=radio_options.HERTZ,
    help="The sample rate.  [default: one that suits the radio]",
)
@click.option(
    "--gain", type=radio_options.GAIN, help="The receive gain.  [default: the middle of the range]"
)
@click.option("--antenna", metavar="NAME", help="The receive antenna port.")
def command(
    device: Device | None,
    freq: float | None,
    sample_rate: float | None,
    gain: float | None,
    antenna: str | None,
) -> None:
    """Check the installation or a radio.

    Without --device, it finds problems in the installation and says how to fix them. With --device,
    it shows the radio's capabilities and measures its noise floor.
    """
    if not device:
        options.refuse_given("needs --device", "freq", "sample_rate", "gain", "antenna")
        return _check_install()
    receiver = RadioSettings(sample_rate=sample_rate, gain=gain, antenna=antenna)
    with ProgressBar() as bar:
        found = check_radio(device, freq, receiver, bar)
    _print_radio(found)
