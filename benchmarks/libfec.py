"""Phil Karn's libfec (Debian: libfec0), through ctypes."""

import ctypes
import ctypes.util

import numpy as np
from numpy.typing import NDArray


class Libfec:
    def __init__(self, path: str) -> None:
        self._lib = lib = ctypes.CDLL(path)
        pointer, integer = ctypes.c_void_p, ctypes.c_int
        lib.create_viterbi27.restype = pointer
        lib.init_viterbi27.argtypes = pointer, integer
        lib.update_viterbi27_blk.argtypes = pointer, pointer, integer
        lib.chainback_viterbi27.argtypes = pointer, pointer, integer, integer
        lib.delete_viterbi27.argtypes = (pointer,)
        lib.encode_rs_ccsds.argtypes = pointer, pointer, integer
        lib.decode_rs_ccsds.argtypes = pointer, pointer, integer, integer
        lib.set_viterbi27_polynomial((integer * 2)(0x4F, 0x6D))

    def viterbi(self, symbols: NDArray[np.uint8]) -> bytes:
        """Symbols are offset binary, and the last byte sent must be zero."""
        bits = len(symbols) // 2 - 8
        out = np.zeros(bits // 8, np.uint8)
        decoder = self._lib.create_viterbi27(bits)
        self._lib.init_viterbi27(decoder, 0)
        self._lib.update_viterbi27_blk(decoder, symbols.ctypes.data, bits + 6)
        self._lib.chainback_viterbi27(decoder, out.ctypes.data, bits, 0)
        self._lib.delete_viterbi27(decoder)
        return out.tobytes()

    def encode(self, words: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """Rows of 255 bytes, not interleaved."""
        words = words.copy()
        for address in range(words.ctypes.data, words.ctypes.data + words.size, 255):
            self._lib.encode_rs_ccsds(address, address + 223, 0)
        return words

    def decode(self, words: NDArray[np.uint8]) -> NDArray[np.uint8]:
        words = words.copy()
        for address in range(words.ctypes.data, words.ctypes.data + words.size, 255):
            self._lib.decode_rs_ccsds(address, None, 0, 0)
        return words


def load() -> Libfec | None:
    path = ctypes.util.find_library("fec")
    return Libfec(path) if path else None
