import hashlib

import numpy as np
import pytest
from air import AMPLITUDE, frame_loss, impaired, modulated, synchronised
from gnuradio import learnphy
from gnuradio.learnphy import registry
from gnuradio.learnphy.codes.base import Code
from gnuradio.learnphy.codes.feedback import FeedbackCode
from gnuradio.learnphy.core.weights import MODELS
from gnuradio.learnphy.native import lib
from gnuradio.learnphy.protocols.link_names import Directory, UnknownLinkError, name_of
from gnuradio.learnphy.protocols.payloads import decode_payload, encode_payload
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft, signal
from support import EXTREMES, STOCK_MATRICES, gaussian, random_bits, with_noise


def payloads(rng, bursts, symbols):
    return learnphy.modulation("qam16").map(random_bits(rng, bursts, 4 * symbols))


def ideal_loss(link, rng, snr_db, frames=6000):
    bits = random_bits(rng, frames, link.k)
    return (link.receive(*with_noise(rng, link.transmit(bits), snr_db)) != bits).any(1).mean()


def ideally_received(samples, bursts, size):
    """The payloads of `bursts` bursts end to end, by a matched filter that knows their timing."""
    frequency = np.abs(fft.fftfreq(4096, 1 / 2))
    spectrum = np.cos(np.pi / 2 * np.clip((frequency - 0.325) / 0.35, 0, 1))
    taps = fft.fftshift(fft.ifft(spectrum).real)[2048 - 12 : 2048 + 13] / AMPLITUDE
    symbols = signal.oaconvolve(samples, taps.astype("f4"), "same")[::2].reshape(bursts, -1)
    return symbols[:, 6 + 448 + np.arange(size) + np.arange(size) // 24]


def error_db(received, sent):
    return 10 * np.log10(np.mean(np.abs(received - sent) ** 2))


#: Each link at the Es/N0 where it loses 1% of its frames, and the frames of 1,500 bytes.
at_the_threshold = pytest.mark.parametrize(
    ("code", "mod", "snr_db", "frames"),
    [
        ("rsc-urc", "ae8", 5.15, 26),
        ("nr-ldpc:bg=1,qm=2", "qpsk", 1.6, 23),
        ("nr-ldpc:bg=1,qm=6", "gmi64", 10.8, 23),
    ],
)


@at_the_threshold
def test_within_a_tenth_of_a_decibel_of_ideal_synchronisation(code, mod, snr_db, frames, rng):
    """Both receivers get the same noise, and the ideal one gets 0.1 dB more of it."""
    link, bursts, lost, ideal_lost = learnphy.link(code, mod), 150, 0, 0
    noise_var = 10 ** (-snr_db / 10)
    for sign in (1, -1):
        bits = random_bits(rng, bursts, frames, link.k)
        sent = link.transmit(bits).reshape(bursts, -1)
        clean = modulated(sent)
        noise = gaussian(rng, len(clean), 2 * AMPLITUDE**2 * noise_var).astype(np.complex64)
        found = synchronised(
            impaired(clean + noise, rng, np.inf, sign * 0.02, sign * 50, sign * 30)
        )
        ideal = ideally_received(clean + noise * 10 ** (0.1 / 20), *sent.shape)
        assert error_db(ideal, sent) == pytest.approx(0.1 - snr_db, abs=0.03)
        assert error_db(np.array([found[i]["symbols"] for i in range(bursts)]), sent) < error_db(
            ideal, sent
        )
        for index, burst in found.items():
            decoded = link.receive(burst["symbols"].reshape(frames, -1), burst["noise_var"])
            lost += (decoded != bits[index]).any(-1).sum()
        decoded = link.receive(ideal.reshape(bursts, frames, -1), noise_var * 10**0.01)
        ideal_lost += (decoded != bits).any(-1).sum()
    assert 0.004 * 2 * bursts * frames < lost <= ideal_lost


@at_the_threshold
def test_an_echo_costs_under_one_and_a_half_decibels(code, mod, snr_db, frames, rng):
    link = learnphy.link(code, mod)
    ideal = ideal_loss(link, rng, snr_db)
    assert 0.004 < ideal < 0.03
    for sign, echo in ((1, 0.316j), (-1, 0.316)):
        offsets = {"offset": sign * 0.02, "ppm": sign * 50, "gain_db": sign * 30}
        assert frame_loss(link, rng, snr_db + 1.5, 100, frames, echo=echo, **offsets) < ideal


def biased_points(name):
    """Points of power 1 whose mean is not 0."""
    if name == "gam4":
        return learnphy.modulation(name).map(np.array([0, 0, 0, 1, 1, 0, 1, 1], np.uint8))
    points = np.array({"on-off": [0, 1], "nearly a carrier": [0.9j, 1.1j]}[name])
    return points / np.sqrt(np.mean(np.abs(points) ** 2))


@pytest.mark.parametrize("name", ["on-off", "nearly a carrier", "gam4"])
@pytest.mark.parametrize(("bursts", "size"), [(150, 30), (10, 2000), (1, 30_000)])
def test_a_mean_is_not_taken_for_dc(name, bursts, size, rng):
    """Beside a true DC that is 10 dB above the signal."""
    sent = rng.choice(biased_points(name), (bursts, size)).astype(np.complex64)
    clean, dc = modulated(sent), np.complex64(AMPLITUDE * 10**0.5 * (0.6 - 0.8j))
    for snr_db, offset in [(25, 0), (25, 1e-5), (25, -2e-4), (25, 2e-3), (25, 0.02), (2, 0)]:
        noisy = clean + gaussian(rng, len(clean), 2 * AMPLITUDE**2 * 10 ** (-snr_db / 10))
        found = synchronised(impaired(noisy, rng, np.inf, offset) + dc)
        received = np.array([found[i]["symbols"] for i in range(bursts)])
        assert error_db(received, sent) < error_db(ideally_received(noisy, *sent.shape), sent) + 0.3


@pytest.mark.parametrize("echo", [0, 0.316, -0.316])
def test_on_off_points_cross_a_noiseless_link_with_no_offset(echo, rng):
    sent = rng.choice(biased_points("on-off"), (1, 5000)).astype(np.complex64)
    (burst,) = synchronised(impaired(modulated(sent), rng, np.inf, 0, 0, echo=echo)).values()
    assert error_db(burst["symbols"], sent) < (-25 if echo else -45)


def test_a_dc_that_only_the_head_has_is_not_taken_from_the_payload(rng):
    sent = payloads(rng, 1, 30_000)
    y = impaired(modulated(sent), rng, 25, 0)
    y[: 2 * 448] += 0.1 * AMPLITUDE
    assert error_db(synchronised(y)[0]["symbols"], sent) < -24


@pytest.mark.parametrize(
    ("offset", "reach"), [(0.02, 0.025), (-0.02, 0.025), (0.2, 0.2), (-0.12, 0.2), (0.04, 0.04)]
)
def test_headers_are_read_at_0_db(offset, reach, rng):
    found = synchronised(impaired(modulated(payloads(rng, 400, 60), rng), rng, 0, offset), reach)
    assert len(found) >= 396 and set(found) <= set(range(400))
    assert np.median([burst["frequency_offset"] for burst in found.values()]) == pytest.approx(
        offset, abs=1e-4
    )


@pytest.mark.parametrize("snr_db", [2, 25])
def test_a_long_burst_and_its_estimates(snr_db, simd, rng):
    sent = payloads(rng, 1, 50_000)
    (burst,) = synchronised(impaired(modulated(sent, rng), rng, snr_db, -0.013, -50)).values()
    noise_var = np.mean(np.abs(burst["symbols"] - sent[0]) ** 2)
    assert -10 * np.log10(noise_var) > snr_db - 0.35
    assert burst["noise_var"] == pytest.approx(noise_var, rel=0.12)
    assert burst["clock_offset"] == pytest.approx(-50e-6, abs=12e-6)


def test_a_wandering_phase_is_followed(rng):
    sent = payloads(rng, 5, 8000)
    y = impaired(modulated(sent, rng), rng, 15) - np.complex64(0.1 - 0.05j)
    found = synchronised(y * np.exp(1j * np.cumsum(rng.normal(0, 0.005, len(y)))))
    assert np.mean([np.abs(found[i]["symbols"] - sent[i]) ** 2 for i in range(5)]) < 10**-1.35


def test_how_the_stream_is_cut_makes_no_difference(rng):
    y = impaired(modulated(payloads(rng, 12, 700), rng), rng, 8)
    synchroniser = lib.burst_synchroniser(0.025)
    pieces = [
        b
        for part in np.split(y, np.sort(rng.integers(len(y), size=400)))
        for b in synchroniser.push(part)
    ]
    whole = synchronised(y)
    assert len(pieces) == len(whole) == 12
    for index, burst in enumerate(pieces):
        np.testing.assert_allclose(burst["symbols"], whole[index]["symbols"], atol=0.05)


@pytest.mark.parametrize("symbols", [1, 24, 25, 9000])
def test_a_lone_burst_is_delivered_by_its_own_last_sample(symbols, rng):
    (burst,) = lib.burst_synchroniser(0.025).push(modulated(payloads(rng, 1, symbols)))
    assert len(burst["symbols"]) == symbols and burst["first_sample"] == 0


@pytest.mark.parametrize("reach", [0.025, 0.2])
def test_nothing_comes_out_of_noise_silence_dc_or_tones(reach, rng):
    time = np.arange(200_000)
    signals = [
        gaussian(rng, 3_000_000),
        0 * time,
        0 * time + 3 - 1j,
        rng.choice(EXTREMES, 20_000).view(np.complex64),
    ]
    signals += [
        np.exp(1j * f * time) + level * gaussian(rng, len(time))
        for f in (1e-4, 0.03, 0.5, 1, 3)
        for level in (0, 0.1)
    ]
    signals += [gaussian(rng, len(time)) * np.repeat(10 ** rng.uniform(-3, 0, 400), 500)]
    for samples in signals:
        synchroniser = lib.burst_synchroniser(reach)
        assert not synchroniser.push(samples) + synchroniser.finish()


@pytest.mark.parametrize(
    "fault", ["gain up", "gain down", "clipping", "a few dropped", "most dropped", "nan"]
)
def test_the_burst_after_a_fault_decodes(fault, rng):
    sent = payloads(rng, 3, 3000)
    y = impaired(modulated(sent), rng, 20)
    middle, end = len(y) // 2, len(modulated(sent[:2])) - 10
    if "gain" in fault:
        y[middle:] *= 1000 if "up" in fault else 0.001
    elif "dropped" in fault:
        y = np.delete(y, slice(middle, middle + 7 if "few" in fault else end))
    else:
        y[middle:end] = np.nan if fault == "nan" else np.sign(y[middle:end].real)
    assert np.mean(np.abs(synchronised(y)[2]["symbols"] - sent[2]) ** 2) < 0.013


def test_overhead_spectrum_and_peak():
    link = learnphy.link("rsc-urc", "ae8")
    symbols = encode_payload(link, bytes(1500))
    assert len(symbols) / (len(modulated([symbols])) / 2) >= 0.9
    loud = lib.burst_modulator(8, 1.0).modulate([0] * 9, symbols)
    assert 0.9 < np.abs(loud).max() < 1
    frequency, power = signal.welch(loud, fs=8, nperseg=512, return_onesided=False, detrend=False)
    assert power[np.abs(frequency) > 0.75].max() < 1e-4 * power.max()


def test_the_air_format_is_pinned():
    link = learnphy.link("rsc-urc", "ae8")
    samples = lib.burst_modulator(2, 0.25).modulate(
        list(name_of(link)), encode_payload(link, b"learnphy")
    )
    signs = np.packbits(samples[12:-24:2].real > 0)[:56]
    assert name_of(link).hex() == "030000000003c0000b"
    assert hashlib.sha256(signs.tobytes()).hexdigest()[:16] == "2d5326ff5cd7942f"


def shipped_links():
    for name, family in registry.CODES.families.items():
        if family.builds is not FeedbackCode and not any(x.required for x in family.keys):
            yield name, "qpsk" if family.builds is Code else None
    yield from (
        ("nr-ldpc:k=77,n=400", name)
        for name in registry.MODULATIONS.families
        if name not in ("file", "python")
    )
    yield (
        "nr-ldpc:k=8448,n=262144,bg=1,rv=3,qm=8,iters=3,decoder=sum-product",
        "gmi256:demapper=max-log",
    )
    yield "rsc:n=65536,k=40000,interleave=yes,terminated=no", "bpsk"
    yield "turboae:k=300,model=rate-half", None


@pytest.mark.parametrize(("code", "mod"), list(shipped_links()))
def test_a_header_is_enough_for_every_shipped_link(code, mod, rng):
    link, data = learnphy.link(code, mod), rng.bytes(100)
    y, noise_var = with_noise(rng, encode_payload(link, data), 65)
    assert decode_payload(Directory().link(name_of(link)), y, noise_var)[0] == data


def test_own_models_go_by_fingerprint():
    matrices = sorted(STOCK_MATRICES.glob("n_0100*gap*"))
    code, other_code = (f"ldpc:matrix={path}" for path in matrices[:2])
    mod, other_mod = (f"file:path={MODELS}/{name}.csv" for name in ("ae8", "ae8-rayleigh"))
    link = learnphy.link(code, mod)
    assert str(Directory(code, mod).link(name_of(link))) == str(link)
    for directory, name, cause in [
        (Directory(), name_of(link), "own code .* none was given"),
        (Directory(other_code, mod), name_of(link), "mismatch: the sender's own code"),
        (Directory(code, other_mod), name_of(link), "mismatch: the sender's own modulation"),
        (Directory(), name_of(learnphy.link("rsc:poly=23/33", "qpsk")), "own code"),
    ]:
        with pytest.raises(UnknownLinkError, match=cause):
            directory.link(name)


@given(st.integers(0, 12), st.integers(0, 2**48 - 1) | st.integers(0, 3000), st.integers(0, 40))
def test_any_header_gives_a_link_or_a_reason(number, fields, mod):
    try:
        link = Directory().link(
            bytes([number]) + fields.to_bytes(6, "big") + mod.to_bytes(2, "big")
        )
    except UnknownLinkError as error:
        assert str(error).isprintable()
    else:
        assert decode_payload(link, np.ones(link.symbols, np.complex64), 1.0)[0] is None


def test_a_gain_change_that_noise_could_explain_is_left_to_the_second_attempts(rng):
    """Such a burst has a capture, and the one noise variance of the short equaliser."""
    found = synchronised(impaired(modulated(payloads(rng, 1000, 264), rng), rng, 9)).values()
    spreads = [np.ptp(burst["noise_vars"]) for burst in found if "capture" in burst]
    assert spreads.count(0) >= 3 and np.count_nonzero(spreads) <= 5
