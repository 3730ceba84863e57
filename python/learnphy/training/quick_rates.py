"""An error rate from one batch with fixed seeds, so that two codes meet the same noise."""

from ..channels.flat import Channel
from ..codes.symbol_code import SymbolCode
from ..core.arrays import noise_var_of
from ..native import lib


def bit_error_rate(code: SymbolCode, channel: Channel, snr_db: float, bits_tried: int) -> float:
    bits = lib.random_bits(7, -(-bits_tried // code.k) * code.k).reshape(-1, code.k)
    y, h = channel.apply(code.encode(bits), noise_var_of(snr_db), 8)
    return float((code.decode(y, noise_var_of(snr_db), h) != bits).mean())
