"""How much more SNR `ofdm_receiver` needs than a receiver that knows the channel.

Each packet has three paths of 0, -3 and -6 dB at 0, 3 and 7.5 samples with new phases, scaled to
one received power, and a new carrier offset of up to 2.5 carrier spacings. The ideal receiver has
the same packet decoder, with true gains and noise variance, and no offsets. The SNR is Es/N0 on a
carrier, at which a tenth of the packets are lost.
"""

import sys
import tempfile
from collections.abc import Callable
from functools import partial

import numpy as np
from gnuradio import blocks, gr, learnphy
from gnuradio.learnphy.protocols.packets import PacketCodec

LINKS = {"qpsk": "nr-ldpc:k=1024,n=2048", "gmi64": "nr-ldpc:k=1026,n=2052,qm=6"}
SIZES, PACKETS, STEP_DB = (20, 200, 1500), 300, 0.5
DELAYS, AMPLITUDES = np.array([0, 3, 7.5]), 10 ** (np.array([0, -3, -6]) / 20)
CARRIERS = np.array([x for x in range(-26, 27) if x not in (-21, -7, 0, 7, 21)])


def frames_of(mod: str, packets: list[bytes]) -> np.ndarray:
    sender = learnphy.ofdm_transmitter(LINKS[mod], mod, amplitude=np.sqrt(52 / 64), flush=200)
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(sender, sink)
    flowgraph.start()
    for packet in packets:
        sender.send(packet)
    sender.close()
    flowgraph.wait()
    return np.reshape(sink.data(), (len(packets), -1))


def response(paths: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    return paths @ np.exp(-2j * np.pi * np.outer(DELAYS, frequencies))


def noise(shape: tuple[int, ...], snr: float) -> np.ndarray:
    parts = np.random.default_rng(2).standard_normal((*shape, 2), np.float32)
    return parts.view(np.complex64)[..., 0] * np.sqrt(learnphy.noise_var_of(snr) / 2)


def real_losses(mod: str, samples: np.ndarray, snr: float, missed: dict[float, int]) -> int:
    flowgraph, receiver = gr.top_block(), learnphy.ofdm_receiver(LINKS[mod], mod)
    with tempfile.NamedTemporaryFile() as file:
        (samples + noise(samples.shape, snr)).astype(np.complex64).tofile(file.name)
        flowgraph.connect(blocks.file_source(gr.sizeof_gr_complex, file.name), receiver)
        flowgraph.run()
    missed[snr] = PACKETS - receiver.decoder.delivered - receiver.decoder.failed
    return PACKETS - receiver.decoder.delivered


def ideal_losses(codec: PacketCodec, x: np.ndarray, h: np.ndarray, snr: float) -> int:
    y = (h * x + noise(x.shape, snr)).astype(np.complex64)
    noise_var = learnphy.noise_var_of(snr)
    return sum(codec.decode(a, noise_var, b) is None for a, b in zip(y, h, strict=True))


def threshold(losses: Callable[[float], int], snr: float) -> float:
    """Goes up from an SNR that loses over a tenth, and interpolates in the logarithm."""
    counts = [losses(snr)]
    assert counts[0] > PACKETS / 10
    while counts[-1] > PACKETS / 10:
        snr += STEP_DB
        counts.append(losses(snr))
    above, below = np.log(np.maximum(counts[-2:], 0.5) / (PACKETS / 10))
    return snr + STEP_DB * below / (above - below)


def measure(mod: str, size: int) -> str:
    rng, codec = np.random.default_rng(1), PacketCodec(learnphy.link(LINKS[mod], mod))
    packets = [rng.bytes(size) for _ in range(PACKETS)]
    paths = AMPLITUDES * np.exp(2j * np.pi * rng.random((PACKETS, 3)))
    paths /= np.sqrt(np.mean(abs(response(paths, CARRIERS / 64)) ** 2, 1, keepdims=True))
    x = np.array([codec.encode(packet) for packet in packets])
    h = response(paths, np.resize(CARRIERS, x.shape[1]) / 64).astype(np.complex64)
    ideal = threshold(partial(ideal_losses, codec, x, h), 1.5 if mod == "qpsk" else 10.5)

    frames = frames_of(mod, packets)
    echoed = np.fft.ifft(np.fft.fft(frames) * response(paths, np.fft.fftfreq(frames.shape[1])))
    offsets = rng.uniform(-2.5, 2.5, (PACKETS, 1)) / 64
    samples = (echoed * np.exp(2j * np.pi * offsets * np.arange(frames.shape[1]))).ravel()
    missed: dict[float, int] = {}
    real = threshold(partial(real_losses, mod, samples, missed=missed), ideal - 0.2)
    return (
        f"{mod}, {size} bytes: ideal {ideal:.2f} dB, real {real:.2f} dB, "
        f"loss {real - ideal:.2f} dB; {sum(missed.values())} of "
        f"{PACKETS * len(missed)} headers missed"
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or LINKS:
        for packet_size in SIZES:
            print(measure(name, packet_size), flush=True)
