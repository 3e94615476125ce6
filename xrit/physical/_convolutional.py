"""The rate 1/2, K = 7 encoder: G1 first, neither symbol inverted, never reset."""

from xrit._types import Bytes
from xrit_c import convolutional

AMPLITUDE = 100


class ConvolutionalEncoder:
    def __init__(self) -> None:
        self._last = 0

    def feed(self, data: Bytes) -> bytes:
        """Two int8 symbols for each bit: +100 for a 1 and -100 for a 0."""
        data = bytes(data)
        symbols = convolutional.encode(data, self._last, AMPLITUDE)
        self._last = data[-1] if data else self._last
        return symbols
