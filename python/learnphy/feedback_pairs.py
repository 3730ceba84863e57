"""The two ends of a code with feedback."""

from . import registry
from .codes.feedback import FeedbackCode, Receiver, Sender
from .core.arrays import noise_var_of
from .modulations.base import Modulation


def feedback_code(spec: str) -> FeedbackCode:
    code = registry.code(spec)
    if not isinstance(code, FeedbackCode):
        raise ValueError(f"{code} takes no feedback: use aic or harq")
    return code


def feedback_pair(
    code: str, mod: str | Modulation = "qpsk", snr_db: float = 0.0, channel: str = "awgn"
) -> tuple[Sender, Receiver]:
    """A sender and a receiver that share nothing but the symbols and the feedback bytes.

    The receiver tunes its quantiser to `snr_db` and `channel`. A wrong guess costs only efficiency.
    """
    built, points = feedback_code(code), registry.modulation(mod)
    noise_var_of(snr_db)
    return built.sender(points), built.receiver(
        points, snr_db, bool(registry.channel(channel).fading)
    )
