"""The blocks that run a user's binary code or channel, which has no kernel."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from gnuradio import gr

from ..channels.flat import Channel
from ..codes.base import Code
from ..core.arrays import Array
from ..native import lib
from .python_block import RECEIVER_ITEMS, TRANSMITTER_ITEMS, FrameBlock, NoiseAware, failure_text


def codec_for_wrappers(code: Code) -> Any:
    """A stock FEC wrapper cannot be told to stop, and an exception would hang it. So the first one
    is logged, and a frame that fails is all zeros.
    """
    log, has_failed = gr.logger(f"learnphy {code}"), False

    def guarded(function: Callable[[Array], Array], size: int) -> Callable[[Array], Array]:
        def run(frames: Array) -> Array:
            nonlocal has_failed
            try:
                return function(frames)
            except Exception as error:
                if not has_failed:
                    has_failed = True
                    log.error(f"outputs zeros for each frame that fails with {failure_text(error)}")
                return np.zeros((len(frames), size), np.uint8)

        return run

    encode = guarded(lambda bits: code.encode(bits & 1), code.n)
    return lib.make_python_codec(code.k, code.n, encode, guarded(code.decode, code.k))


class UserEncoder(FrameBlock):
    def __init__(self, code: Code) -> None:
        super().__init__("learnphy_encoder", np.uint8, np.uint8, code.k, code.n, pad_last=True)
        self.ask_for_large_batches(TRANSMITTER_ITEMS)
        self._code = code

    def process(self, *frames: Array) -> Array:
        return self._code.encode(frames[0] & 1)


class UserDecoder(FrameBlock):
    """It has the compiled decoder's counters. A user's decoder reports no iterations."""

    def __init__(self, code: Code, scale: float | None) -> None:
        self._input, self._frames = lib.soft_input(scale), 0
        super().__init__("learnphy_decoder", np.float32, np.uint8, code.n, code.k)
        self.ask_for_large_batches(RECEIVER_ITEMS)
        self._codec = lib.make_python_codec(code.k, code.n, code.encode, code.decode)

    def process(self, *frames: Array) -> Array:
        bits = self._input.decode(self._codec, frames[0], self._log)
        self._frames += len(frames[0])
        return bits

    def frames(self) -> int:
        return self._frames

    iterations = frames

    def unconverged_frames(self) -> int:
        return 0


class UserChannelBlock(FrameBlock, NoiseAware):
    """The channel gets the whole frames that are waiting, so its noise depends on the scheduler."""

    def __init__(self, channel: Channel, noise_var: float, seed: int, frame_symbols: int) -> None:
        size = frame_symbols
        super().__init__(
            "learnphy_channel",
            np.complex64,
            np.complex64,
            size,
            size,
            pad_last=True,
            most_outputs=2,
        )
        self._channel, self._seed = channel, seed
        self.listen_for_noise_var(noise_var)

    def guarded_work(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> int:
        room, first = min(map(len, outputs)) // self._in_size, self.nitems_read(0)
        runs, count = self._slicer.next(self.gateway, len(inputs[0]), room)
        if runs:
            noise = self._channel.noise_kernel(self.noise_var(), self._in_size, self._seed)
            results = noise.apply(first, self._gathered(inputs[0], runs))
            for output, result in zip(outputs, results, strict=False):
                output[:count] = 1 if result is None else result.ravel()[:count]
        self.consume_each(count)
        return count
