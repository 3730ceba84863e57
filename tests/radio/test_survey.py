"""Finding our signal in a recording, and the front end that then cuts it out."""

import os
import threading

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio.learnphy.blocks.front_end import to_two_samples_a_symbol
from gnuradio.learnphy.native import lib
from gnuradio.learnphy.radio import survey as survey_module
from gnuradio.learnphy.radio.recordings import Recording, RecordingWriter
from gnuradio.learnphy.radio.survey import survey
from scipy import signal
from support import gaussian, learnphy


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tone(frequency, count):
    return np.exp(2j * np.pi * frequency * np.arange(count))


def qpsk(rng, count):
    return 1j ** rng.integers(0, 4, count)


def bursts(rng, up, down=1, centre=0.0, payloads=None):
    """With a power of 1, at 2 * up / down samples a symbol."""
    modulator = lib.burst_modulator(2, 0.25)
    payloads = payloads or [qpsk(rng, 3000) for _ in range(3)]
    x = np.concatenate([modulator.modulate([0] * 9, p.astype(np.complex64)) for p in payloads])
    x = signal.resample_poly(np.pad(4 * x, 200), up, down, window=("kaiser", 10))
    return x * tone(centre, len(x))


def neighbour(rng, count, centre, width):
    """Noise with a power of 1 in a band with sharp edges."""
    is_in = np.abs((np.fft.fftfreq(count) - centre + 0.5) % 1 - 0.5) < width / 2
    return np.fft.ifft(np.fft.fft(gaussian(rng, count)) * is_in) / width**0.5


def in_noise(rng, x, ratio, snr_db):
    return x + gaussian(rng, len(x), ratio * 10 ** (-snr_db / 10))


def recorded(y, **rates):
    with RecordingWriter("a.sigmf-meta", sample_rate=2e6, **rates) as writer:
        writer.write(y)
        writer.commit()
    return Recording.open("a.sigmf-meta")


def front_end(y, ratio, centre, max_offset):
    chain, delay = to_two_samples_a_symbol(ratio, centre * ratio, max_offset)
    y.astype(np.complex64).tofile("in.cf32")
    flowgraph, sink = gr.top_block(), blocks.file_sink(8, "out.cf32")
    flowgraph.connect(blocks.file_source(8, "in.cf32"), *chain, sink)
    flowgraph.run()
    sink.close()
    return np.fromfile("out.cf32", np.complex64), delay


def received(y, ratio, centre, max_offset):
    synchroniser = lib.burst_synchroniser(max_offset)
    return synchroniser.push(front_end(y, ratio, centre, max_offset)[0]) + synchroniser.finish()


def check(y, ratio, centre, mirrored=False, snr_db=None, given=(), **rates):
    layout = survey(recorded(y, **rates), *given)
    assert layout.found and layout.mirrored == mirrored
    assert layout.samples_per_symbol == pytest.approx(ratio, rel=6e-5)
    assert abs(layout.centre - centre) * ratio <= min(layout.max_offset, 0.03)
    if snr_db is not None:  # what the receiver then gets is as good as with no interference
        y, centre = (y.conj(), -layout.centre) if mirrored else (y, layout.centre)
        got = received(y, layout.samples_per_symbol, centre, layout.max_offset)
        assert len(got) == 3 and max(x["noise_var"] for x in got) < 10 ** ((1 - snr_db) / 10)
    return layout


@pytest.mark.parametrize("mirrored", [False, True])
def test_the_plain_case_needs_no_front_end(mirrored, rng):
    y = in_noise(rng, bursts(rng, 1), 2, 5) + 3
    layout = check(y.conj() if mirrored else y, 2, 0, mirrored)
    assert (layout.samples_per_symbol, layout.centre, layout.max_offset) == (2, 0, 0.025)


@pytest.mark.parametrize(
    ("up", "down", "centre", "mirrored"),
    [
        (1, 1, 0.1, True),
        (6, 5, -0.2, False),
        (4, 1, 0.47, True),
        (1371, 200, 0.03, False),
        (48, 1, -0.3, False),
    ],
)
def test_any_ratio_and_centre_at_a_low_snr(up, down, centre, mirrored, rng):
    ratio = 2 * up / down
    y = in_noise(rng, bursts(rng, up, down, -centre if mirrored else centre), ratio, 3) + 2
    check(y.conj() if mirrored else y, ratio, centre, mirrored, 3)


@pytest.mark.parametrize(("up", "down"), [(1, 1), (5, 4), (3, 2), (4, 1), (25, 2)])
def test_a_tone_50_db_stronger_just_outside_the_band(up, down, rng):
    ratio = 2 * up / down
    y = in_noise(rng, bursts(rng, up, down), ratio, 10)
    check(y + 316 * tone(0.87 / ratio, len(y)), ratio, 0, snr_db=10)


def test_stronger_neighbours_on_both_sides(rng):
    y = in_noise(rng, bursts(rng, 8, 1, 0.1), 16, 10)
    y += 100 * neighbour(rng, len(y), -0.105, 0.3) + 30 * neighbour(rng, len(y), 0.19, 1 / 16)
    check(y + 30 + 50 * tone(0.4, len(y)), 16, 0.1, snr_db=10)


def test_a_signal_is_preferred_to_its_image(rng):
    x = bursts(rng, 4, 1, 0.2)
    check(in_noise(rng, x + 0.1 * x.conj(), 8, 35), 8, 0.2)


def test_a_known_rate_finds_a_signal_that_makes_no_peak(rng):
    x = bursts(rng, 4, 1, 0.23)
    # The noise fills the spectrum up to the signal's own density.
    room = 1 - 0.5 * (
        1
        + np.cos(np.pi * np.clip((np.abs(np.fft.fftfreq(len(x)) - 0.23) * 8 - 0.325) / 0.35, 0, 1))
    )
    y = x + np.fft.ifft(np.fft.fft(gaussian(rng, len(x), 8)) * room**0.5)
    check(y, 8, 0.23, given=(8,))


def test_one_short_burst_in_a_long_file_with_a_busy_neighbour(rng):
    y = np.tile(gaussian(rng, 2**20, 8 / 10).astype(np.complex64), 12)
    other = 10 * neighbour(rng, 40_000, -0.2, 0.1)
    for first in range(0, len(y) - len(other), 300_000):
        y[first : first + len(other)] += other
    x = bursts(rng, 4, 1, 0.15, [qpsk(rng, 1000)])
    y[11_000_000 : 11_000_000 + len(x)] += x
    check(y, 8, 0.15)


@pytest.mark.parametrize(
    ("name", "format", "centre", "below_db"),
    [
        ("V16-beacon-NB-IoT-uplink.sigmf-meta", None, 0.3, 15),
        ("modes1.bin", "cu8", -0.3, 6),
        ("dot11n_6.5mbps.dat", "cs16", 0.48, 15),
    ],
)
def test_real_recordings_as_interference(name, format, centre, below_db, reference, rng):
    recording = Recording.open(reference / "recordings" / name, format)
    y = recording.peek([0], recording.peek_limit)[0]
    x = bursts(rng, 8, 1, centre)[: len(y)]
    y[: len(x)] += x * np.std(y) * 10 ** (-below_db / 20)
    check(y, 16, centre)


def test_a_real_recording_without_our_signal(reference):
    layout = survey(Recording.open(reference / "recordings/dot11n_6.5mbps.dat", "cs16"))
    assert (layout.found, layout.samples_per_symbol, layout.centre) == (False, 2, 0)


def test_a_recordings_own_symbol_rate_is_only_a_guess(rng):
    y = in_noise(rng, bursts(rng, 4), 8, 10)
    for stated in (1e6, 500e3, 250e3):
        assert check(y, 8, 0, symbol_rate=stated).samples_per_symbol == 8


def test_given_values_are_kept(rng):
    recording = recorded(in_noise(rng, bursts(rng, 4, 1, -0.2), 8, 10).conj())
    layout = survey(recording, 8.0001, 0.21)
    assert (layout.samples_per_symbol, layout.centre, layout.mirrored) == (8.0001, 0.21, True)
    assert layout.found and 0.08 < layout.max_offset < 0.1
    assert survey(recording, None, 0.2).samples_per_symbol == 8
    for given in ((5, 0.2), (8, -0.2)):
        layout = survey(recording, *given)
        assert (layout.samples_per_symbol, layout.centre, layout.found) == (*given, False)


@pytest.mark.parametrize("values", [[], [0] * 9, [0] * 9000, [np.nan, np.inf, 1e30, 1e14] * 3000])
@pytest.mark.filterwarnings("error")
def test_nothing_is_found_in_nothing(values):
    assert not survey(recorded(np.array(values, np.complex64), symbol_rate=250e3)).found


def test_the_work_on_a_huge_file_is_bounded(monkeypatch):
    with open("a.cs8", "wb") as file:
        file.truncate(2**36)  # a hole, which takes no room
    recording, counts = Recording.open("a.cs8"), []
    peek = recording.peek
    recording.peek = lambda firsts, count: counts.append(len(firsts) * count) or peek(firsts, count)
    monkeypatch.setattr(survey_module, "_BUDGET", 2**22)
    monkeypatch.setattr(survey_module, "_CELLS", 512)
    assert not survey(recording).found and sum(counts) < 2**23


def test_a_pipe_that_stays_open_is_surveyed_and_replayed(rng):
    y = in_noise(rng, np.pad(bursts(rng, 4, 1, 0.2), (700_000, 0)), 8, 10).astype(np.complex64)
    os.mkfifo("a.cf32")
    with open("a.cf32", "r+b", 0) as end:
        threading.Thread(target=end.write, args=[y.tobytes()], daemon=True).start()
        recording = Recording.open("a.cf32")
        layout, again = survey(recording), np.empty_like(y)
        with recording.reader() as reader:
            assert reader.read_into(again) == len(y) and np.array_equal(again, y)
    assert layout.found and layout.centre == pytest.approx(0.2, abs=1e-3)


def test_rx_decodes_a_mirrored_recording_with_an_invented_symbol_rate(tmp_path, rng):
    (tmp_path / "in").write_bytes(rng.bytes(4000))
    learnphy("tx", "in", "-o", "a.cf32", "--sample-rate", "2M", "--symbol-rate", "250k")
    x = 4 * np.fromfile("a.cf32", np.complex64)
    y = in_noise(rng, x * tone(0.05, len(x)), 8, 12) + 10 * tone(0.3, len(x)) + 1
    recorded(1j * y.conj(), symbol_rate=1e6)
    assert "mirrored" in learnphy("rx", "a.sigmf-meta", "-o", "out").stderr
    assert (tmp_path / "out").read_bytes() == (tmp_path / "in").read_bytes()


@pytest.mark.parametrize("ratio", [2, 2.048, 3, 3.99, 4, 4.1, 5, 8, 12.5, 33, 100])
def test_the_front_end_rejects_all_that_lies_outside_the_channel(ratio, rng):
    count, centre = round(3000 * ratio), 0.3 / ratio
    outside = neighbour(rng, count, centre + 0.5, 1 - 2 * 0.83 / ratio)
    y, delay = front_end(outside, ratio, centre, 0.025)
    assert np.mean(np.abs(y[200:]) ** 2) < 1e-7
    pulse = np.exp(-(((np.arange(count) - count // 2) / (3 * ratio)) ** 2)) * tone(centre, count)
    y = np.abs(front_end(pulse, ratio, centre, 0.025)[0])
    assert y.max() == pytest.approx(1, abs=0.02)
    assert y.argmax() * ratio / 2 - delay == pytest.approx(count // 2, abs=0.75 * ratio)


@pytest.mark.parametrize("centre", [0.021, 0.3])
def test_the_dc_blocker_spares_points_with_a_mean(centre, rng):
    x = bursts(rng, 4, payloads=[2**0.5 * rng.integers(0, 2, 6000) for _ in range(3)])
    y = x * tone(centre / 8, len(x)) + 5
    y[20_000] = np.nan  # which a running sum would never forget
    got, wanted = front_end(y, 8, centre / 8, 0.025)[0], front_end(x, 8, 0, 0.025)[0]
    assert np.mean(np.abs(got - wanted)[6000:] ** 2) < 1e-3
