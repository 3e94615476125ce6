"""Uncompressed pixels of 1 to 16 bits: highest bit first, with no padding at the ends of lines (CGMS 4.2.3.1)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from xrit._types import Bytes, Span
from xrit.compression._common import Decoded, blank, check_counts, result
from xrit_c import packing

__all__ = ["decode", "encode"]


def encode(counts: ArrayLike, bits: int) -> bytes:
    return packing.pack(check_counts(counts, bits).reshape(-1), bits)


def decode(data: Bytes, shape: tuple[int, ...], bits: int, *, suspect: Sequence[Span] = ()) -> Decoded:
    """Lines beyond the end of `data`, or that touch a `suspect` range of its bytes, count as damaged."""
    data = bytes(data)
    pixels = blank(shape, bits)
    packing.unpack(data, bits, pixels.reshape(-1))
    line = pixels.shape[1] * int(bits)
    damaged = np.zeros(len(pixels), bool)
    damaged[8 * len(data) // line :] = True
    for start, stop in suspect:
        damaged[8 * start // line : -(-8 * stop // line)] = True
    return result(pixels, bits, damaged)
