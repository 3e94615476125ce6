"""The forward pass of VOLK's Viterbi kernel (Debian: libvolk2.5), through ctypes."""

import ctypes
import ctypes.util

import numpy as np
from numpy.typing import NDArray


def _aligned(size: int) -> NDArray[np.uint8]:
    memory = np.zeros(size + 64, np.uint8)
    return memory[-memory.ctypes.data % 64 :][:size]


class Volk:
    def __init__(self, path: str, bits: int) -> None:
        self._kernel = ctypes.CDLL(path).volk_8u_x4_conv_k7_r2_8u_manual
        self._kernel.argtypes = *[ctypes.c_void_p] * 4, ctypes.c_uint, ctypes.c_uint, ctypes.c_void_p, ctypes.c_char_p
        self._metrics, self._branches, self._decisions = _aligned(128), _aligned(64), _aligned(8 * bits)
        self._branches[:] = [255 * ((2 * state & taps).bit_count() & 1) for taps in (0x4F, 0x6D) for state in range(32)]
        self._bits = bits

    def forward(self, symbols: NDArray[np.uint8]) -> None:
        """Symbols are offset binary."""
        assert len(symbols) == 2 * self._bits
        self._metrics[:] = 0
        old, new = self._metrics[:64].ctypes.data, self._metrics[64:].ctypes.data
        data = symbols.ctypes.data, self._decisions.ctypes.data
        self._kernel(new, old, *data, self._bits, 0, self._branches.ctypes.data, b"spiral")

    def traced(self) -> bytes:
        """Only to check the result: this is not timed."""
        state, bits = 0, []
        for decisions in self._decisions.view("<u8")[::-1].tolist():
            bits.append(state & 1)
            state = state >> 1 | (decisions >> state & 1) << 5
        return np.packbits(bits[::-1]).tobytes()


def load(bits: int) -> Volk | None:
    path = ctypes.util.find_library("volk")
    return Volk(path, bits) if path else None
