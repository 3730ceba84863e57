import os
import re
import signal
import subprocess
import time

import numpy as np
import pytest
from gnuradio.learnphy.core.errors import DataLostError
from gnuradio.learnphy.core.files import PendingFile
from gnuradio.learnphy.protocols.file_transfer import Incoming, Outgoing
from hypothesis import given
from hypothesis import strategies as st
from support import COMMAND, learnphy


@pytest.mark.parametrize(
    ("size", "link"),
    [
        (0, ""),
        (1, ""),
        (300_001, "--snr 8"),
        (5000, "--code rsc-urc:n=48 --mod qpsk --snr 12"),
        (5000, "--code uncoded:k=3 --mod qam16 --snr 30"),
        (50_000, "--mod ae8-rayleigh --channel rayleigh --snr 13"),
    ],
)
def test_files_arrive_intact(size, link, tmp_path, rng):
    data = rng.bytes(size)
    (tmp_path / "in").write_bytes(data)
    learnphy("send", "in", "-o", "out", *link.split(), cwd=tmp_path)
    assert (tmp_path / "out").read_bytes() == data
    assert sorted(os.listdir(tmp_path)) == ["in", "out"]


def test_lost_frames_are_named_and_an_older_file_is_kept(tmp_path, rng):
    (tmp_path / "in").write_bytes(rng.bytes(20_000))
    (tmp_path / "out").write_text("older")
    message = learnphy("send", "in", "-o", "out", "--snr", 5, status=1, cwd=tmp_path).stderr
    lost, names = re.search(r"lost (\d+) of 393 frames.*Lost frames: (.*)", message).groups()
    runs = [[int(x) for x in run.split("-")] for run in names.split(", ")]
    assert sum(run[-1] - run[0] + 1 for run in runs) == int(lost) > 0
    assert (tmp_path / "out").read_text() == "older"
    assert sorted(os.listdir(tmp_path)) == ["in", "out"]


def test_pipes_at_both_ends():
    assert (
        learnphy("send", "-", "-o", "/dev/stdout", input="through a pipe").stdout
        == "through a pipe"
    )


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_stops_the_flowgraph_and_leaves_nothing(how, tmp_path):
    with open(tmp_path / "in", "wb") as file:
        file.truncate(200_000_000)
    process = subprocess.Popen(
        [*COMMAND, "send", "in", "-o", "out"], cwd=tmp_path, stderr=subprocess.PIPE, text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )  # fmt: skip
    assert "Sending" in process.stderr.readline()
    time.sleep(0.2)
    process.send_signal(how)
    assert process.wait(20) == 130
    assert os.listdir(tmp_path) == ["in"]


@given(data=st.binary(max_size=400), payload=st.integers(1, 60), order=st.randoms())
def test_packets_in_any_order_with_repeats(data, payload, order, tmp_path_factory):
    folder = tmp_path_factory.getbasetemp()
    (folder / "in").write_bytes(data)
    with Outgoing(folder / "in", payload) as outgoing, PendingFile(folder / "out") as pending:
        incoming, packets = (
            Incoming(pending, payload, outgoing.count),
            outgoing.read(0, outgoing.count),
        )
        some = np.array(order.choices(range(outgoing.count), k=outgoing.count))
        incoming.store(some, packets[some])
        absent = [i for run in incoming.missing() for i in run]
        assert absent == sorted(set(range(outgoing.count)) - set(some))
        incoming.store(np.arange(outgoing.count)[::-1], packets[::-1])
        assert incoming.commit() == len(data)
    assert (folder / "out").read_bytes() == data


def test_a_wrong_packet_that_passed_its_crc_is_caught(tmp_path):
    (tmp_path / "in").write_bytes(bytes(500))
    with Outgoing(tmp_path / "in", 50) as outgoing, PendingFile(tmp_path / "out") as pending:
        packets = outgoing.read(0, outgoing.count).copy()
        packets[4, 7] ^= 1
        incoming = Incoming(pending, 50, outgoing.count)
        incoming.store(np.arange(outgoing.count), packets)
        with pytest.raises(DataLostError, match="SHA-256"):
            incoming.commit()
    assert os.listdir(tmp_path) == ["in"]
