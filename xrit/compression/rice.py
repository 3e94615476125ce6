"""Rice coding (CCSDS 121) of 8-bit lines, each on its own, as GOES sends them. libaec does the work."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from xrit._errors import UsageError
from xrit._extras import extra
from xrit._types import Bytes
from xrit.compression._common import Decoded, check_array, check_shape

__all__ = ["decode", "encode"]

_MSB, _PREPROCESS = 4, 8  # libaec's flags
_SLACK = 4096  # pixels that the one or two spare bytes after a line on air could decode to


class LineCoder:
    def __init__(self, columns: int, block: int, *, predict: bool = True) -> None:
        if block not in (8, 16, 32, 64):
            raise UsageError(f"a Rice block has 8, 16, 32 or 64 pixels, not {block!r}")
        blocks = -(-columns // block)
        if not 0 < blocks <= 4096:
            raise UsageError(f"a Rice line has 1 to 4096 blocks, not {blocks}; use larger blocks")
        library = extra("rice", "imagecodecs")
        settings = {"bitspersample": 8, "flags": _MSB | _PREPROCESS * predict, "blocksize": block, "rsi": blocks}
        self._encode, self._decode = partial(library.aec_encode, **settings), partial(library.aec_decode, **settings)
        self._columns, self._padded = columns, blocks * block

    def encode(self, line: bytes) -> bytes:
        """The last pixel is repeated up to a whole block, as szip does."""
        return bytes(self._encode(line.ljust(self._padded, line[-1:]), out=2 * self._padded + 64))

    def decode(self, data: Bytes) -> bytes | None:
        """None unless `data` holds one whole line."""
        try:
            line = self._decode(bytes(data), out=2 * self._padded + _SLACK)
        except (ValueError, RuntimeError):
            return None
        return bytes(line[: self._columns]) if len(line) >= self._columns else None


def _check_bits(bits: int) -> None:
    if bits != 8:
        raise UsageError(f"Rice coding takes pictures of 8 bits, not {bits}; use another compression")


def encode(counts: ArrayLike, bits: int = 8, *, block: int = 16) -> list[bytes]:
    """One piece for each line: the pieces do not show where they end, so each goes in a packet of its own."""
    _check_bits(bits)
    lines = check_array(counts, bits).astype(np.uint8)
    coder = LineCoder(lines.shape[1], block)
    return [coder.encode(line.tobytes()) for line in lines]


def decode(data: Sequence[Bytes | None], shape: tuple[int, ...], bits: int = 8, *, block: int = 16) -> Decoded:
    """None stands for a lost line."""
    _check_bits(bits)
    pixels = np.zeros(check_shape(shape), np.uint8)
    if isinstance(data, bytes | bytearray | memoryview) or len(data) > len(pixels):
        raise UsageError(f"Rice data is a list of at most {len(pixels)} pieces, one for each line")
    coder, damaged = LineCoder(pixels.shape[1], block), []
    for number, piece in enumerate(data):
        if line := None if piece is None else coder.decode(piece):
            pixels[number] = np.frombuffer(line, np.uint8)
        else:
            damaged.append(number)
    return Decoded(pixels, [*damaged, *range(len(data), len(pixels))])
