"""`modulate` and `demodulate`, which need no flowgraph."""

import numpy as np
import own_models as own
import pytest
from air import impaired
from gnuradio import gr, learnphy
from support import gaussian, sink_of


def test_the_samples_are_the_blocks():
    near, flowgraph, sink = (
        learnphy.burst_transmitter("rsc", "ae8", 4),
        gr.top_block(),
        sink_of("F"),
    )
    flowgraph.connect(near, sink)
    near.send(b"hello"), near.send(b""), near.close()
    flowgraph.run()
    samples = learnphy.modulate("rsc+ae8", [b"hello", b""], 4)
    assert samples.dtype == np.complex64 and np.array_equal(samples, sink.data())
    first, second = learnphy.demodulate(np.pad(samples, (4000, 0)), samples_per_symbol=4)
    assert (first.data, second.data) == (b"hello", b"") and abs(first.first_sample - 4000) < 64


def test_bursts_through_the_air_and_one_that_fails(rng):
    link, payloads = learnphy.link(own.Repetition(), "qpsk"), [rng.bytes(300) for _ in range(3)]
    pieces = [learnphy.modulate(link, [data]) for data in payloads]
    pieces[1][3000:3400] *= -1
    bursts = learnphy.demodulate(impaired(np.concatenate(pieces), rng, 12, gain_db=-40), link)
    assert [burst.data for burst in bursts] == [payloads[0], None, payloads[2]]
    assert bursts[0].snr_db == pytest.approx(12, abs=0.7) and len(bursts[1].symbols) == 306 * 12
    assert bursts[0].frequency_offset == pytest.approx(0.02, abs=1e-4)
    with pytest.warns(match="fingerprint mismatch"):
        assert [burst.data for burst in learnphy.demodulate(pieces[0])] == [None]


def test_a_late_echo_is_equalised(rng):
    x = learnphy.modulate("nr-ldpc:qm=6+qam64", [data := rng.bytes(1000)])
    y = np.pad(x, (0, 200)) + 0.7 * np.pad(x, (41, 159))
    assert learnphy.demodulate(impaired(y, rng, 14))[0].data == data


def test_a_receivers_own_demapper_is_used_on_shipped_points():
    calls = []

    def demapper(rows):
        calls.append(len(rows))
        return own.qpsk_llrs(rows)

    samples = learnphy.modulate("rsc+qpsk", [b"x"])
    for points in ("qpsk", learnphy.modulation("qpsk").points):
        link = learnphy.link("rsc", learnphy.modulation(points, demapper=demapper))
        calls.clear()
        assert learnphy.demodulate(samples, link)[0].data == b"x" and calls == [480]


def test_nothing_and_wrong_types(rng):
    assert len(learnphy.modulate("turboae", [])) == 0
    assert learnphy.demodulate(gaussian(rng, 9000)) == learnphy.demodulate(np.zeros(0, "F")) == []
    for call, complaint in (
        (lambda: learnphy.modulate("turboae", b"hello"), r"give \[data\]"),
        (lambda: learnphy.modulate("turboae", ["hello"]), "not str"),
        (lambda: learnphy.modulate("turboae", [bytes(70000)]), "limit"),
        (lambda: learnphy.demodulate(np.zeros(99)), "must be complex"),
    ):
        with pytest.raises(ValueError, match=complaint):
            call()
