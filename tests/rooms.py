"""Echoes, fading and interference at 2 samples a symbol, made with SciPy and not with our own
channels. Each takes a burst's samples and a generator. Delays are in symbols, and frequencies in
symbol rates.
"""

import json
from functools import partial

import numpy as np
from gnuradio.learnphy.native import lib
from gnuradio.learnphy.protocols.link_names import name_of
from gnuradio.learnphy.protocols.payloads import decode_payload, encode_payload
from gnuradio.learnphy.protocols.reception import SideInformation
from scipy import fft

AMPLITUDE = 0.25
#: Samples of silence on each side of a burst, for its echoes.
MARGIN = 128


def phases(rng, count=None):
    return np.exp(2j * np.pi * rng.random(count))


def turning(cycles):
    angles = (2 * np.pi * (cycles % 1)).astype(np.float32)
    return np.cos(angles) + 1j * np.sin(angles)


def same_power(y, x):
    return y * np.float32(np.sqrt(np.vdot(x, x).real / np.vdot(y, y).real))


def jakes(rng, count, doppler):
    """Rayleigh fading of mean power 1, as a sum of sinusoids."""
    knots = np.arange(0, count + 8, 8)
    shifts = doppler / 2 * np.cos(2 * np.pi * rng.random(24))
    gains = (turning(knots[:, None] * shifts) * phases(rng, 24)).sum(1) / 24**0.5
    return np.interp(np.arange(count), knots, gains).astype(np.complex64)


def through_paths(x, delays, gains):
    size = fft.next_fast_len(len(x))
    frequencies = fft.fftfreq(size, 1 / 2)
    response = sum(
        np.complex64(g) * turning(-frequencies * d) for d, g in zip(delays, gains, strict=False)
    )
    return fft.ifft(fft.fft(x, size) * response)[: len(x)]


def echoes(x, rng, delays, powers_db):
    gains = 10 ** (np.array(powers_db) / 20) * phases(rng, len(delays))
    return same_power(through_paths(x, delays, gains), x)


def fading_paths(x, rng, delays, powers_db, doppler):
    paths = (
        through_paths(x, [d], [10 ** (db / 20)]) for d, db in zip(delays, powers_db, strict=False)
    )
    return same_power(sum(path * jakes(rng, len(x), doppler) for path in paths), x)


def random_room(x, rng):
    """A direct path, and up to six weaker ones from 8 symbols before it to 32 after."""
    count = rng.integers(1, 7)
    return echoes(x, rng, [0, *rng.uniform(-8, 32, count)], [0, *rng.uniform(-20, -3, count)])


def rician(x, rng, doppler, k_db=6):
    return same_power(x * (10 ** (k_db / 20) + jakes(rng, len(x), doppler)), x)


def tone(x, rng, db):
    cycles = rng.uniform(-0.25, 0.25) * np.arange(len(x)) + rng.random()
    return x + AMPLITUDE * 10 ** (db / 20) * turning(cycles)


def impulses(x, rng, db=25, chance=1e-3):
    y, hit = x.copy(), np.flatnonzero(rng.random(len(x)) < chance)
    y[hit] += AMPLITUDE * 10 ** (db / 20) * phases(rng, len(hit))
    return y


def carrier_leak(x, rng, db):
    return x + np.complex64(AMPLITUDE * 10 ** (db / 20) * phases(rng))


def phase_noise(x, rng, linewidth):
    return x * turning(np.cumsum(rng.normal(0, (np.pi * linewidth) ** 0.5, len(x))) / (2 * np.pi))


def drift(x, rng, change):
    time = np.arange(len(x)) / 2
    return x * turning(rng.choice([-1, 1]) * change * time**2 / (2 * time[-1]))


ROOMS = {
    "Clean": lambda x, _: x,
    "Echo of -3 dB at 1.5 symbols": partial(echoes, delays=[0, 1.5], powers_db=[0, -3]),
    "Echo of -10 dB at 8.3": partial(echoes, delays=[0, 8.3], powers_db=[0, -10]),
    "Echo of -6 dB at 20.4": partial(echoes, delays=[0, 20.4], powers_db=[0, -6]),
    "A path of -6 dB, 3.3 early": partial(echoes, delays=[0, -3.3], powers_db=[0, -6]),
    "12 paths": partial(
        echoes, delays=0.8 * np.arange(12), powers_db=10 * np.log10(np.e) * -0.4 * np.arange(12)
    ),
    "Rician, Doppler 1e-4": partial(rician, doppler=1e-4),
    "Rician, Doppler 1e-3": partial(rician, doppler=1e-3),
    "A tone of 0 dB in the band": partial(tone, db=0),
    "Impulses": impulses,
    "Carrier leak of -15 dB": partial(carrier_leak, db=-15),
    "Phase noise of linewidth 1e-4": partial(phase_noise, linewidth=1e-4),
    "A carrier that drifts by 2%": partial(drift, change=0.02),
}


def heard_in(room, samples, rng, snr_db, offset=0.01, ppm=20):
    """A burst through a room, with a random delay, carrier offset and clock error, and noise."""
    x = np.pad(
        samples, (MARGIN, fft.next_fast_len(len(samples) + 2 * MARGIN) - len(samples) - MARGIN)
    )
    late = rng.random() + rng.uniform(-ppm, ppm) * 1e-6 * np.arange(len(x))
    x = delayed(x, late)
    y = room(x, rng) * turning(rng.uniform(-offset, offset) / 2 * np.arange(len(x)) + rng.random())
    noise = rng.standard_normal(2 * len(y), np.float32).view(np.complex64)
    return (y + noise * np.float32(AMPLITUDE * 10 ** (-snr_db / 20))).astype(np.complex64)


def delayed(x, late):
    """By a number of samples that changes slowly, through a windowed sinc."""
    padded, taps, pieces = np.pad(x, 32), np.arange(-10, 11), []
    for first in range(0, len(x), 512):
        count = min(512, len(x) - first)
        whole = round(delay := late[first + count // 2])
        times = taps - (delay - whole)
        kernel = np.sinc(times) * np.cos(np.pi * times / 22) ** 2
        start = first + 22 - whole
        pieces.append(np.convolve(padded[start : start + count + 20], kernel.astype("f4"), "valid"))
    return np.concatenate(pieces)


def bursts_in(samples, max_offset=0.025):
    synchroniser = lib.burst_synchroniser(max_offset)
    return synchroniser.push(samples) + synchroniser.finish()


def tdl_paths(reference, model, spread):
    """The delays and powers of one of TR 38.901's models, from the reference data."""
    table = json.loads((reference / f"channels/TDL-{model}.json").read_text())
    return {"delays": spread * np.array(table["delays"]), "powers_db": table["powers"]}


def recorded(reference, name):
    """One of the real recordings of the reference data, at a mean power of 1."""
    parts = np.fromfile(reference / "recordings" / name, "u1" if "modes" in name else "<i2")
    samples = parts.astype(np.float32).view(np.complex64)
    return (samples - samples.mean()) / samples.std()


def interference(x, rng, samples, db):
    start = rng.integers(len(samples))
    return x + AMPLITUDE * 10 ** (db / 20) * samples.take(start + np.arange(len(x)), mode="wrap")


def is_delivered(link, data, samples, second_attempts=True):
    for burst in bursts_in(samples):
        side = SideInformation.of(burst)
        side = side if second_attempts else SideInformation(side.noise_vars)
        if decode_payload(link, burst["symbols"], burst["noise_var"], side)[0] == data:
            return True
    return False


def burst_of(link, data):
    return lib.burst_modulator(2, AMPLITUDE).modulate(
        list(name_of(link)), encode_payload(link, data)
    )


def lost_bursts(link, room, rng, snr_db, bursts, size=1490, **options):
    datas = (rng.bytes(size) for _ in range(bursts))
    heard = ((data, heard_in(room, burst_of(link, data), rng, snr_db)) for data in datas)
    return sum(not is_delivered(link, data, samples, **options) for data, samples in heard)
