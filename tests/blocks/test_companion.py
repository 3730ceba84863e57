"""The examples, through GNU Radio's own compiler."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import tunnel
import yaml
from gnuradio.learnphy.cli import grc
from support import COMMAND, PINNED, ROOT, free_port, wait_until
from support import learnphy as learnphy_command

EXAMPLES = sorted((ROOT / "examples").glob("*/*.grc"))
#: Release 1's that need a radio or a port. forms/test_saved_flowgraphs.py runs the others.
RELEASED = sorted(PINNED.glob("examples/1[012]_*.grc"))
FLOWGRAPHS = [*EXAMPLES, *RELEASED]


@pytest.fixture(scope="module")
def environment(tmp_path_factory, loopback_radio):
    home = tmp_path_factory.mktemp("home")
    return (
        os.environ
        | loopback_radio
        | {
            "HOME": str(home),
            "GRC_BLOCKS_PATH": str(ROOT / "grc"),
            "QT_QPA_PLATFORM": "offscreen",
            "NO_AT_BRIDGE": "1",
        }
    )


def can_run(flowgraph):
    return "torch" not in flowgraph.read_text() or find_spec("torch")


@pytest.fixture(scope="module")
def compiled(tmp_path_factory, environment):
    """Gives a flowgraph's script. The compiler is slow to start, so it takes many at once."""

    @cache
    def scripts_of(is_released):
        output = tmp_path_factory.mktemp("scripts")
        flowgraphs = [x for x in (RELEASED if is_released else EXAMPLES) if can_run(x)]
        command = [sys.executable, shutil.which("grcc"), "-o", output, *flowgraphs]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        assert len(list(output.glob("*.py"))) == len(flowgraphs), "two flowgraphs have one id"
        return output

    def script_of(flowgraph):
        name = yaml.safe_load(flowgraph.read_text())["options"]["parameters"]["id"]
        return scripts_of(flowgraph in RELEASED) / f"{name}.py"

    return script_of


def takes_ctrl_c(pid):
    """A generated script does once it has its handlers, and its flowgraph's threads."""
    caught = re.search(r"SigCgt:\s*(\w+)", Path(f"/proc/{pid}/status").read_text())[1]
    return int(caught, 16) >> signal.SIGTERM - 1 & 1 and len(os.listdir(f"/proc/{pid}/task")) >= 7


def bursts_heard(output):
    """Release 1's receiver printed each burst's metadata, and today's prints its statistics."""
    delivered = re.findall(r"delivered \. (\d+)", output)
    return int(delivered[-1]) if delivered else output.count("iterations")


DATAGRAM = np.random.default_rng(1).bytes(2596)  # longer than an Ethernet frame


def echoed(data, port):
    with socket.socket(type=socket.SOCK_DGRAM) as ours:
        ours.bind(("127.0.0.1", port + 1))
        ours.settimeout(20)
        ours.sendto(data, ("127.0.0.1", port))
        return ours.recv(65535)


@pytest.mark.parametrize(
    "example", FLOWGRAPHS, ids=lambda path: "released_" * (path not in EXAMPLES) + path.stem
)
def test_example_compiles_and_runs(example, tmp_path, environment, compiled):
    text = example.read_text()
    if not can_run(example):
        pytest.skip("torch is not installed")
    if "network_tuntap_pdu" in text:
        return tunnel.check([sys.executable, compiled(example)], environment, tmp_path)
    script, port = compiled(example), free_port()
    arguments = ["--port", str(port)] if "udp" in example.name else []
    if "radio" in example.name:
        (tmp_path / "in").write_bytes(bytes(5000))
        rates = ["--sample-rate", "2M", "--symbol-rate", "500k" if example in EXAMPLES else "1M"]
        learnphy_command("tx", "in", "-o", "air.cf32", *rates, cwd=tmp_path)
        arguments = ["--device", "driver=loopfile,path=air.cf32", "--freq", "1G"]
    process = subprocess.Popen(
        [sys.executable, script, *arguments],
        cwd=tmp_path,
        env=environment | {"PYTHONUNBUFFERED": "1"},
        text=True,
        stdout=(log := (tmp_path / "log").open("w+")),
        stderr=subprocess.STDOUT,
    )
    is_endless, printed = "bits wrong" not in text, (tmp_path / "log").read_text
    if is_endless:
        try:
            wait_until(lambda: process.poll() is not None or takes_ctrl_c(process.pid))
            time.sleep(2)
            assert process.poll() is None, printed()
            if "radio_receiver" in example.name:
                wait_until(lambda: bursts_heard(printed()) >= 4)
            if "udp" in example.name:
                data = DATAGRAM if example in EXAMPLES else DATAGRAM[:1500]
                assert echoed(data, port) == data
        finally:
            process.send_signal(signal.SIGINT)
    with log:
        process.wait(60)
    output = printed()
    assert process.returncode == 0 and "Traceback" not in output and " :error:" not in output, (
        output
    )
    assert "radio_receiver" not in example.name or bursts_heard(output) == 4, output
    if "stock_ofdm" in example.name:
        numbers = [int(x) for x in re.findall(r"packet_num \. (\d+)", output)]
        assert len(numbers) > 10 and len(numbers) > 0.9 * max(numbers), output
    if "packets passed" in text:
        passed, failed = map(int, re.search(r"(\d+) packets passed, (\d+) f", output).groups())
        assert passed > 10 * (failed + 1), output
    if not is_endless:
        counts = re.findall(r"^(\d+) of [1-9]\d{3,} bits wrong", output, re.MULTILINE)
        assert counts == ["0"] * max(text.count("id: learnphy_error_counter"), 1), output


@pytest.fixture(scope="module")
def radio_examples(compiled):
    paths = (ROOT / f"examples/3_transmit/radio_{end}.grc" for end in ("transmitter", "receiver"))
    return [[sys.executable, compiled(path)] for path in paths]


@pytest.mark.parametrize("driver", ["hackrf", "plutosdr", "lime", "bladerf"])
def test_the_radio_examples_hear_each_other(driver, bench, radio_examples):
    words, quiet = f"--device driver={driver} --freq 433.9M", {"QT_QPA_PLATFORM": "offscreen"}
    near, far = radio_examples
    with bench.start(words, near, **quiet) as process:
        # Bursts are about 19,000 samples long.
        wait_until(lambda: sum(np.count_nonzero(x[2]) for x in bench.tapes()) > 50_000)
        process.send_signal(signal.SIGINT)
        assert ":error:" not in bench.finish(process).stdout
    assert bench.values(driver, "start_tx") == [{"lime": -12, "bladerf": -23}.get(driver, 0)]
    with bench.start(words, far, **quiet) as process:
        assert any(map(bursts_heard, process.stdout)), process.stderr.read()


def test_no_example_has_a_red_block_or_crossed_wires(tmp_path, environment):
    spoiled = yaml.safe_load((ROOT / "examples/1_start/link.grc").read_text())
    named = {block["name"]: block for block in spoiled["blocks"]}
    named["tx"]["parameters"]["code"] = "rsc-urc:n=1"
    named["channel"]["parameters"]["noise_var"] = "-1"
    named["channel"]["states"]["coordinate"][0] = 1400
    (tmp_path / "spoiled.grc").write_text(yaml.safe_dump(spoiled))
    command = ["xvfb-run", "-a", sys.executable, ROOT / "tests/canvas.py", *EXAMPLES, "spoiled.grc"]
    output = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
    assert "examples/" not in output and f"{len(EXAMPLES) + 1} looked at" in output, output
    assert all(x in output for x in ("from 48 to 65536", "at least 0", "runs through")), output


def test_the_command_opens_the_companion_with_the_blocks(tmp_path, environment):
    plain = {name: x for name, x in environment.items() if name != "GRC_BLOCKS_PATH"}
    script = ROOT / "tests/system/companion_has_blocks.sh"
    subprocess.run([script, *COMMAND, "grc"], cwd=tmp_path, env=plain, check=True)


def test_every_example_says_what_to_try_and_is_in_the_manual():
    table = (ROOT / "docs/guides/blocks.md").read_text().split("## Examples")[1]
    listed = re.findall(r"^\|[^|]*\| `(\w+)` ", table, re.MULTILINE)
    assert sorted(listed) == sorted(x.stem for x in EXAMPLES)
    assert learnphy_command("grc", "--list").stdout.split() == [x.stem for x in EXAMPLES]
    for example in EXAMPLES:
        note = yaml.safe_load(example.read_text())["blocks"][0]
        assert note["id"] == "note" and "1. " in note["parameters"]["comment"], example


def test_the_names_of_released_examples_still_open_their_blocks():
    def ours(path):
        names = re.findall(r"id: (?:variable_)?learnphy_(\w+)\n  parameters", path.read_text())
        return {name for name in names if "channel" not in name}

    released = [*PINNED.glob("examples/*.grc"), *PINNED.parent.glob("examples-2/*.grc")]
    assert len({x.name for x in released}) == 28
    for path in released:
        number, title = path.stem.split("_", 1)
        (today,) = {
            grc._flowgraph(x) for x in (path.name, path.stem, title, number, str(int(number)))
        }
        assert today in EXAMPLES and ours(path) <= ours(today), path


def test_installed_examples_open_as_copies_and_an_edited_one_is_kept(tmp_path, monkeypatch):
    shipped = shutil.copytree(ROOT / "examples", tmp_path / "learnphy_examples")
    monkeypatch.setattr(
        grc.places, "companion_files", lambda: grc.places.CompanionFiles("", shipped)
    )
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    own = tmp_path / "learnphy/examples"
    assert grc._flowgraph("9") == own / "3_transmit/modem_loopback.grc"
    assert len(list(own.glob("*/*.grc"))) == len(EXAMPLES)
    for name, path in (("9", "09_modem_loopback.grc"), ("1_start/link", "1_start/link.grc")):
        (own / path).write_text("edited")
        assert grc._flowgraph(name).read_text() == "edited"
