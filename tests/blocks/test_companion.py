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
from support import COMMAND, PINNED, ROOT, free_port, wait_until
from support import learnphy as learnphy_command

EXAMPLES = sorted((ROOT / "examples").glob("*.grc"))
#: Today's examples, and those of release 1 that have changed since.
FLOWGRAPHS = [
    *EXAMPLES,
    *(
        x
        for x in sorted(PINNED.rglob("*.grc"))
        if x.read_text() not in map(Path.read_text, EXAMPLES)
    ),
]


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
        }
    )


def can_run(flowgraph):
    return "torch" not in flowgraph.read_text() or find_spec("torch")


@pytest.fixture(scope="module")
def compiled(tmp_path_factory, environment):
    """Gives a flowgraph's script. The compiler is slow to start, so it takes a folder at a time."""

    @cache
    def scripts_of(folder):
        output = tmp_path_factory.mktemp("scripts")
        flowgraphs = [x for x in FLOWGRAPHS if x.parent == folder and can_run(x)]
        command = [sys.executable, shutil.which("grcc"), "-o", output, *flowgraphs]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        assert len(list(output.glob("*.py"))) == len(flowgraphs), "two flowgraphs have one id"
        return output

    def script_of(flowgraph):
        name = yaml.safe_load(flowgraph.read_text())["options"]["parameters"]["id"]
        return scripts_of(flowgraph.parent) / f"{name}.py"

    return script_of


def takes_ctrl_c(pid):
    """A generated script does once it has its handlers, and its flowgraph's threads."""
    caught = re.search(r"SigCgt:\s*(\w+)", Path(f"/proc/{pid}/status").read_text())[1]
    return int(caught, 16) >> signal.SIGTERM - 1 & 1 and len(os.listdir(f"/proc/{pid}/task")) >= 7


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
                wait_until(lambda: printed().count("snr_db") >= 4)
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
    assert "radio_receiver" not in example.name or output.count("snr_db") == 4, output
    if "stock_ofdm" in example.name:
        numbers = [int(x) for x in re.findall(r"packet_num \. (\d+)", output)]
        assert len(numbers) > 10 and len(numbers) > 0.9 * max(numbers), output
    if "packets passed" in text:
        passed, failed = map(int, re.search(r"(\d+) packets passed, (\d+) f", output).groups())
        assert passed > 10 * (failed + 1), output
    assert is_endless or re.search(r"^0 of [1-9][0-9]* bits wrong", output, re.MULTILINE), output


@pytest.fixture(scope="module")
def radio_examples(compiled):
    return [[sys.executable, compiled(x)] for x in EXAMPLES if "radio" in x.name]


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
        assert any("snr_db" in line for line in process.stdout), process.stderr.read()


def test_no_example_has_a_red_block_or_crossed_wires(tmp_path, environment):
    spoiled = yaml.safe_load(EXAMPLES[0].read_text())
    spoiled["blocks"][0]["parameters"]["code"] = "rsc-urc:n=1"
    spoiled["blocks"][1]["parameters"]["noise_var"] = "-1"
    spoiled["blocks"][1]["states"]["coordinate"] = [200, 450]
    (tmp_path / "spoiled.grc").write_text(yaml.safe_dump(spoiled))
    command = ["xvfb-run", "-a", sys.executable, ROOT / "tests/canvas.py", *EXAMPLES, "spoiled.grc"]
    output = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
    assert "examples/" not in output and f"{len(EXAMPLES) + 1} looked at" in output, output
    assert all(x in output for x in ("from 48 to 65536", "at least 0", "runs through")), output


def test_the_command_opens_the_companion_with_the_blocks(tmp_path, environment):
    plain = {name: x for name, x in environment.items() if name != "GRC_BLOCKS_PATH"}
    script = ROOT / "tests/system/companion_has_blocks.sh"
    subprocess.run([script, *COMMAND, "grc"], cwd=tmp_path, env=plain, check=True)
