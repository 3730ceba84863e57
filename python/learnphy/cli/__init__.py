"""The `learnphy` command. Exit status: 0 done, 1 data lost or a check failed, 2 bad input."""

import gc
import io
import os
import signal
import sys
from contextlib import suppress
from importlib import import_module

import click

from .. import __version__
from ..blocks.lifetime import release_unused
from ..core.errors import (
    DataLostError,
    MissingPackageError,
    printable,
    printable_lines,
    user_traceback,
)
from ..native import keep_freed_memory

#: Each command's module, which is imported only when it is asked for.
COMMANDS = {
    "demo": "demo",
    "grc": "grc",
    "send": "send",
    "tx": "tx",
    "rx": "rx",
    "measure": "measure",
    "sim": "sim",
    "plot": "plot",
    "reproduce": "reproduce",
    "train": "train",
    "learn": "learn",
    "import": "importing",
    "list": "listing",
    "capacity": "capacity",
    "exit-chart": "exit_chart",
    "bench": "bench",
    "doctor": "doctor",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        return import_module(f".{COMMANDS[name]}", __name__).command if name in COMMANDS else None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="gr-learnphy")
def learnphy() -> None:
    """Learned codes and constellations for GNU Radio.

    Run a command with --help to see its options. All SNRs are Es/N0 in dB.
    """


_ENDING_SIGNALS = (signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)


def _interrupt(*_: object) -> None:
    """Unwinds as Ctrl-C does, which closes radios and removes unfinished files."""
    for number in _ENDING_SIGNALS:  # a terminal that closes can send SIGHUP twice
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _fail(message: object, status: int) -> int:
    with suppress(OSError):  # the terminal may be gone
        print(f"learnphy: {printable_lines(message)}", file=sys.stderr)
    return status


def _command() -> int:
    try:
        learnphy.main(prog_name="learnphy", standalone_mode=False)
    except Exception as error:
        if not (trace := user_traceback(error)):
            raise
        return _fail(f"your model raised an exception:\n{trace}", 2)
    return 0


def _run() -> int:
    try:
        return _command()
    except click.ClickException as error:
        error.show(sys.stderr)
        return 2
    except (click.Abort, KeyboardInterrupt):
        return _fail("interrupted", 130)
    except DataLostError as error:
        return _fail(error, 1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        cause = f"{printable(error.filename)}: {error.strerror}" if error.filename else error
        return _fail(cause, 2)
    except (ValueError, MissingPackageError) as error:
        return _fail(error, 2)


def _close_devices() -> None:
    """A radio closes only when the last reference to its block is gone."""
    gc.collect()
    release_unused()
    gc.collect()


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # Python escapes only what stderr cannot show
        sys.stdout.reconfigure(errors="backslashreplace")
    keep_freed_memory()
    for number in _ENDING_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _interrupt)
    status = _run()
    _close_devices()
    sys.exit(status)
