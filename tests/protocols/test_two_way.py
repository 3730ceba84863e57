"""The two-way protocol on a network that mistreats bursts, and then over the modem."""

import heapq
import itertools
import subprocess

import numpy as np
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.core.errors import DataLostError
from gnuradio.learnphy.protocols import arq as two_way
from gnuradio.learnphy.protocols import arq_bursts
from gnuradio.learnphy.protocols.payloads import encode_payload
from hypothesis import given, settings
from hypothesis import strategies as st
from support import COMMAND, free_port, wait_until, with_noise
from support import learnphy as command

QPSK = learnphy.modulation("qpsk")


class Exchange:
    """Both ends on a simulated clock. Bursts are lost, delayed by different times, and repeated."""

    def __init__(self, rng, code, messages, loss=0.2, repeats=0.1, delay=0.05, snr_db=4, drift=0):
        built = learnphy.code(code)
        self.sent = [rng.bytes(two_way.message_bytes(built)) for _ in range(messages)]
        self.received, self.air, self.order, self.now = [], [], itertools.count(), 0.0
        self.near = two_way.SendingEnd(built, QPSK, self.sent.__getitem__, messages, 7, 30, 0)
        self.far = two_way.ReceivingEnd(lambda *_: None, self.received.append, 30, 0)
        self.rng, self.loss, self.repeats, self.delay = rng, loss, repeats, delay
        self.snr_db = lambda: snr_db + drift * np.sin(self.now)

    def launch(self, burst):
        if burst and self.rng.random() >= self.loss:
            for _ in range(1 + (self.rng.random() < self.repeats)):
                arrival = self.now + self.rng.exponential(self.delay)
                heapq.heappush(self.air, (arrival, next(self.order), burst))

    def step(self):
        for burst in self.near.poll(self.now):
            self.launch(burst)
        if not self.air or self.air[0][0] > self.now + 0.02:
            self.now += 0.02
            return
        self.now, _, burst = heapq.heappop(self.air)
        if burst.is_reply:
            self.near.receive(burst, self.now)
            return
        noisy = [
            x._replace(content=with_noise(self.rng, x.content, self.snr_db())[0])
            if len(x.content)
            else x
            for x in burst.segments
        ]
        estimate = 10 ** (-(self.snr_db() + self.rng.normal(0, 0.3)) / 10)
        heard = arq_bursts.Burst(**vars(burst) | {"segments": noisy})
        self.launch(self.far.receive(heard, estimate, self.now))

    def run(self):
        while not self.near.is_done:
            self.step()
            held = len(self.near._open), len(self.far._open) + len(self.far._reorder_buffer)
            assert max(held) <= two_way.WINDOW
            assert self.near.delivered <= len(self.received) + len(self.far._reorder_buffer)
        assert self.received == self.sent and self.far.is_done


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 2**32),
    code=st.sampled_from(["aic", "aic:coder=arithmetic,levels=4,erasure=true", "harq"]),
    messages=st.integers(1, 12),
    loss=st.floats(0, 0.4),
    repeats=st.floats(0, 0.5),
    delay=st.floats(0.001, 0.5),
    drift=st.floats(0, 2),
)
def test_messages_arrive_once_and_in_order(seed, code, messages, loss, repeats, delay, drift):
    Exchange(np.random.default_rng(seed), code, messages, loss, repeats, delay, 4, drift).run()


def test_ten_megabytes_with_a_fifth_of_the_bursts_lost(rng):
    exchange = Exchange(rng, "aic", 10**7 // 2048 + 1, snr_db=6)
    exchange.run()
    assert exchange.near.dropped and exchange.far.dropped


def test_each_end_gives_up_when_the_other_dies(rng):
    exchange = Exchange(rng, "aic", 200, loss=0)
    while not exchange.received:
        exchange.step()
    exchange.loss, died = 1, exchange.now
    with pytest.raises(DataLostError, match="the receiver stopped answering"):
        exchange.run()
    assert 30 <= exchange.now - died < 32
    with pytest.raises(DataLostError, match="the sender stopped"):
        exchange.far.may_close(exchange.now + 1)


def test_strange_bursts_are_counted_and_do_no_harm(rng):
    exchange = Exchange(rng, "aic", 4, loss=0, repeats=0)
    while not exchange.far.messages:
        exchange.step()
    strange = [
        arq_bursts.Segment(0, 0, 0, b"\xff"),
        arq_bursts.Segment(99, 0, 0, b""),
        arq_bursts.Segment(1, 3, 9, b"a"),
    ]
    exchange.near.receive(arq_bursts.Burst(7, 1, 0, strange, is_reply=True), exchange.now)
    exchange.near.receive(arq_bursts.Burst(8, 1, 0, is_reply=True), exchange.now)
    exchange.far.receive(arq_bursts.Burst(7, 1, 0, strange[1:]), 1, exchange.now)
    assert (exchange.near.dropped, exchange.far.dropped) == (4, 2)
    exchange.run()


def test_an_offer_from_the_air_cannot_name_a_file():
    far = two_way.ReceivingEnd(print, print, 1, 0)
    with pytest.raises(ValueError, match="a code that has no feedback"):
        far.receive(
            arq_bursts.Burst(1, 1, 0, offer=arq_bursts.Offer("ldpc:matrix=a.alist", "00", 1)), 1, 0
        )


@pytest.mark.parametrize("mode", range(len(arq_bursts.MODES)))
def test_each_mode_carries_a_reply_at_its_least_snr(mode, rng):
    snr_db = max(arq_bursts.MODES[mode][0], -2.5)
    reply = arq_bursts.Burst(
        1, 2, 3.25, [arq_bursts.Segment(4, 5, 6, rng.bytes(1000))], is_reply=True
    )
    name, x = arq_bursts.pack(reply, snr_db)
    assert name[3] == mode
    assert (
        sum(arq_bursts.unpack(name, *with_noise(rng, x, snr_db)) == reply for _ in range(10)) >= 9
    )


def test_random_contents_under_a_good_crc_are_refused_as_malformed(rng):
    for is_reply in (False, True):
        for size in (1, 5, 12, 40, 200):
            x = encode_payload(arq_bursts._link(is_reply, 0), rng.bytes(size))
            with pytest.raises(ValueError):
                arq_bursts.unpack(arq_bursts._HEADER.pack(is_reply, 0, len(x)), x, 0.01)


@pytest.mark.parametrize(
    ("code", "mod", "snr_db", "size"),
    [
        ("aic", "qpsk", 4, 150_000),
        ("aic:coder=arithmetic", "gmi16", 10, 0),
        ("harq", "qpsk", 4, 30_000),
    ],
)
def test_send_over_two_modems(code, mod, snr_db, size, tmp_path, rng):
    (tmp_path / "in").write_bytes(data := rng.bytes(size))
    link = ["--code", code, "--mod", mod, "--snr", snr_db, "--burst-loss", 0.2]
    command("send", "in", "-o", "out", *link, cwd=tmp_path)
    assert (tmp_path / "out").read_bytes() == data


def test_two_processes_and_then_one_that_dies(tmp_path, rng):
    (tmp_path / "in").write_bytes(data := rng.bytes(200_000))
    ports = [f"tcp://127.0.0.1:{free_port()}" for _ in range(2)]
    common = ["--code", "aic", "--device", ports[0], "--feedback-device", ports[1]]
    far = subprocess.Popen([*COMMAND, "rx", "-o", "out", *common], cwd=tmp_path)
    command("tx", "in", *common, cwd=tmp_path)
    assert far.wait(30) == 0 and (tmp_path / "out").read_bytes() == data

    with open(tmp_path / "in", "wb") as file:
        file.truncate(10**8)
    (folder := tmp_path / "cut").mkdir()
    near = subprocess.Popen([*COMMAND, "tx", "in", *common], cwd=tmp_path, stderr=subprocess.PIPE)
    assert any(b"Exchanging" in line for line in near.stderr)
    far = subprocess.Popen(
        [*COMMAND, "rx", "-o", "out", *common, "--timeout", "4"], cwd=folder, stderr=subprocess.PIPE
    )
    try:
        wait_until(lambda: any(path.stat().st_size for path in folder.iterdir()))
    finally:
        near.kill()
        near.wait()
    assert b"the sender stopped" in far.communicate(timeout=30)[1]
    assert far.returncode == 1 and not (folder / "out").exists()
