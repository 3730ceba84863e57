"""The burst modem on NumPy arrays, for those who drive their radio with no flowgraph."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import registry
from ..core.arrays import Array
from ..core.errors import whole_number
from ..links import Link, whole_link
from ..native import lib
from ..nn.hosting import from_torch
from .link_names import Directory, UnknownLinkError, name_of
from .payloads import decode_payload, encode_payload
from .reception import SideInformation

#: The synchroniser keeps a copy of what it is given, so a long array goes to it in pieces.
_PIECE_SAMPLES = 2**18


@dataclass(frozen=True)
class Burst:
    """One burst that was found.

    `data` holds its bytes, or None if its CRC failed or its link is not known. `symbols` are the
    equalised complex64 symbols of its payload, and `snr_db` is their Es/N0. `frequency_offset` is a
    fraction of the symbol rate, and `first_sample` is where it begins in the samples.
    """

    data: bytes | None
    symbols: Array = field(repr=False)
    snr_db: float
    frequency_offset: float
    first_sample: int


def _rate(samples_per_symbol: int) -> int:
    return whole_number("samples_per_symbol", samples_per_symbol, 2, 32)


def modulate(
    link: Link | registry.CodeSource,
    payloads: Iterable[bytes],
    samples_per_symbol: int = 2,
    amplitude: float = 0.25,
) -> Array:
    """Returns one complex64 array with a burst for each payload, as `burst_transmitter` sends them.

    `link` is a link, a symbol code, or a string such as "nr-ldpc+qpsk". `amplitude` is the RMS
    level, where full scale is 1.
    """
    if isinstance(payloads, bytes | bytearray | memoryview | str):
        raise ValueError("payloads is a list, with the bytes of each burst: give [data]")
    whole, modulator = whole_link(link), lib.burst_modulator(_rate(samples_per_symbol), amplitude)
    name, bursts = list(name_of(whole)), [np.zeros(0, np.complex64)]
    for payload in payloads:
        is_bytes = isinstance(payload, bytes | bytearray | memoryview)
        if not (is_bytes or (isinstance(payload, np.ndarray) and payload.dtype == np.uint8)):
            raise ValueError(f"a payload is bytes or a uint8 array, not {type(payload).__name__}")
        bursts.append(modulator.modulate(name, encode_payload(whole, bytes(payload))))
    return np.concatenate(bursts)


def _found(samples: Array, max_offset: float) -> Iterable[Any]:
    synchroniser = lib.burst_synchroniser(max_offset)
    for first in range(0, len(samples), _PIECE_SAMPLES):
        yield from synchroniser.push(samples[first : first + _PIECE_SAMPLES])
    yield from synchroniser.finish()


def demodulate(
    samples: ArrayLike,
    link: Link | registry.CodeSource | None = None,
    samples_per_symbol: int = 2,
    max_offset: float = 0.025,
) -> list[Burst]:
    """Finds and decodes the bursts in an array of complex samples, and returns them in order.

    The samples may have any gain. Each burst has `data`, which is None if decoding failed,
    `symbols`, `snr_db`, `frequency_offset` and `first_sample`. A burst's header names its link, so
    `link` is needed only if it is your own, or to choose a decoder. `max_offset` is the largest
    carrier offset to search for, as a fraction of the symbol rate.
    """
    received, rate = np.asarray(from_torch(samples)), _rate(samples_per_symbol)
    if received.dtype.kind != "c" or received.ndim != 1:
        raise ValueError(
            f"samples must be complex with one axis, not {received.dtype} {list(received.shape)}"
        )
    if rate != 2 and len(received):
        from scipy.signal import resample_poly

        received = resample_poly(received, 2, rate)
    whole = None if link is None else whole_link(link)
    directory = (
        Directory(whole.code, whole.modulation, whole.demap_rounds) if whole else Directory()
    )
    bursts = []
    for burst in _found(received, max_offset):
        symbols, noise_var, data = burst["symbols"], burst["noise_var"], None
        try:
            named, side = directory.link(burst["format"]), SideInformation.of(burst)
            data = decode_payload(named, symbols, noise_var, side)[0]
        except UnknownLinkError as error:
            warnings.warn(f"a burst cannot be decoded: {error}", stacklevel=2)
        snr_db, first = -10 * float(np.log10(noise_var)), burst["first_sample"] * rate // 2
        bursts.append(Burst(data, symbols, snr_db, burst["frequency_offset"], first))
    return bursts
