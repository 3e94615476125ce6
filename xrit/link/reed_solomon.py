"""The CCSDS Reed-Solomon (255,223) code: dual basis, four interleaved words to a block of 1020 bytes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xrit._errors import UsageError
from xrit._types import Bytes
from xrit.link._layout import BLOCK, VCDU, rows
from xrit_c import reed_solomon as _kernel

__all__ = ["Corrected", "decode", "encode"]


class Corrected(NamedTuple):
    blocks: bytes
    corrections: NDArray[np.int8]
    """For each block and each of its four words, the symbols changed; -1 if it is beyond repair and left alone."""


def encode(vcdus: Bytes) -> bytes:
    """Follow each 892 bytes with their 128 check symbols."""
    data = rows(vcdus, VCDU)
    blocks = np.empty((len(data), BLOCK), np.uint8)
    _kernel.encode(data, blocks)
    return blocks.tobytes()


def decode(blocks: Bytes, erasures: ArrayLike | None = None) -> Corrected:
    """Correct each word in which twice the errors plus the erasures are at most 32.

    `erasures` has one flag for each byte of `blocks`. The more erasures, the likelier a wrong correction.
    """
    data = rows(blocks, BLOCK).copy()
    flags = None
    if erasures is not None:
        flags = np.ascontiguousarray(erasures, bool).view(np.uint8)
        if flags.size != data.size:
            raise UsageError(f"{data.size} bytes need as many erasure flags, not {flags.size}")
        flags = flags.reshape(data.shape)
    counts = np.empty((len(data), 4), np.int8)
    _kernel.decode(data, flags, counts)
    return Corrected(data.tobytes(), counts)
