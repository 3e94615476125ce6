"""NRZ-M: a 1 is a change of level. It runs on across frames, before the convolutional code."""

import numpy as np

from xrit._types import Bytes


class NrzmEncoder:
    def __init__(self) -> None:
        self._level = 0

    def feed(self, data: Bytes) -> bytes:
        levels = np.frombuffer(data, np.uint8).copy()
        for shift in 1, 2, 4:  # each byte as if it began at level 0
            levels ^= levels >> shift
        before = np.bitwise_xor.accumulate(np.append(np.uint8(self._level), levels & 1))
        self._level = int(before[-1])
        return (levels ^ before[:-1] * np.uint8(0xFF)).tobytes()


class NrzmDecoder:
    """An inverted stream gives the same bits, but for the first."""

    def __init__(self) -> None:
        self._last = 0

    def feed(self, data: Bytes) -> bytes:
        levels = np.frombuffer(bytes([self._last]) + data, np.uint8)
        self._last = int(levels[-1])
        return (levels[1:] ^ (levels[1:] >> 1 | levels[:-1] << 7)).tobytes()
