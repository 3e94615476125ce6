"""One-dimensional T.4 fax coding of 1-bit images (MSG 5.3.2.3). Pixel 0 is white."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xrit._errors import UsageError
from xrit._types import Bytes, Span
from xrit.compression._common import Decoded, check_array, check_shape
from xrit_c import t4 as _kernel

__all__ = ["decode", "encode", "length"]

_TRAILING = 10  # bits that EUMETSAT's encoder counts after the last EOL
_MOST_ZEROS = 11 + 7  # of an EOL that is aligned to a byte


def _check_depth(bits: int) -> None:
    if bits != 1:
        raise UsageError(f"T.4 codes pictures of 1 bit, not {bits}; use another compression")


def encode(counts: ArrayLike, bits: int = 1, *, long_runs: str = "split") -> bytes:
    """Compress an image. `length` gives the result's length in bits.

    A run above 2623 is either "split" by empty runs of the other colour, as EUMETSAT's encoder does, or has its
    make-up code "repeat", as T.4 says.
    """
    _check_depth(bits)
    if long_runs not in ("split", "repeat"):
        raise UsageError(f"long_runs must be split or repeat, not {long_runs!r}")
    return _kernel.encode(np.ascontiguousarray(check_array(counts, 1), np.uint8), long_runs == "split")


def length(data: Bytes) -> int:
    """The Data_Field_Length of what `encode` returned: ten bits beyond the last EOL, as EUMETSAT's encoder has it."""
    coded = bytes(data).rstrip(b"\0")
    return 8 * len(coded) - (coded[-1] & -coded[-1]).bit_length() + 1 + _TRAILING if coded else 0


class _Stretch(NamedTuple):
    """Sound lines in a row, and the damage before them."""

    fewest: int
    likeliest: int
    """Lines in the damage."""
    starts: list[int]


def decode(data: Bytes, shape: tuple[int, ...], bits: int = 1, *, suspect: Sequence[Span] = ()) -> Decoded:
    """Decompress an image, resuming after damage at the next EOL."""
    _check_depth(bits)
    pixels = np.zeros(check_shape(shape), np.uint8)
    lines = len(pixels)
    decoder = _kernel.Decoder(bytes(data), pixels)
    pieces = np.empty((4 * lines + 64, 4), np.int64)
    pieces = pieces[: decoder.scan(pieces)]
    pieces = pieces[1:] if len(pieces) and pieces[0, 2] == 0 else pieces  # nothing lies before the first EOL
    start, end, zeros, _ = pieces.T
    sound = end == zeros
    for low, high in suspect:
        sound &= (start >= 8 * high) | (zeros <= 8 * low)
    if len(sound) >= lines and sound[:lines].all():
        return Decoded(pixels, [])

    # The image ends where three EOLs come in a row.
    empty = start == zeros
    closings = np.flatnonzero(empty[:-1] & empty[1:] & ~_long(pieces[:-1]))
    count = closings[0] if closings.size else len(pieces)
    starts = _place(_stretches(pieces[:count], sound[:count]), lines, closed=bool(closings.size))
    pixels[:] = 0
    decoder.draw(starts)
    return Decoded(pixels, np.flatnonzero(starts < 0).tolist())


def _long(pieces: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Whether each piece ends in more zeros than an EOL has. They may stand for any number of lost lines."""
    long: NDArray[np.bool_] = pieces[:, 3] - pieces[:, 2] > _MOST_ZEROS
    return long


def _stretches(pieces: NDArray[np.int64], sound: NDArray[np.bool_]) -> list[_Stretch]:
    stretches = [_Stretch(0, 0, [])]
    rows = zip(pieces[:, :3].tolist(), sound.tolist(), _long(pieces).tolist(), strict=True)
    for is_sound, group in groupby(rows, lambda row: row[1]):
        if is_sound:
            for (start, _, _), _, long in group:
                stretches[-1].starts.append(start)
                if long:
                    stretches.append(_Stretch(0, 0, []))
        else:
            # A whole line that runs on has lost its EOL. Two broken pieces may be one line with a false EOL.
            guesses = [1 + (0 <= end < zeros) for (_, end, zeros), _, _ in group]
            stretches.append(_Stretch(max(guesses), sum(guesses), []))
    return stretches


def _place(stretches: list[_Stretch], lines: int, *, closed: bool) -> NDArray[np.int64]:
    """Each line's first bit, or -1. Lines are not numbered, so their total has to settle what the damage hides."""
    starts = np.full(lines, -1, np.int64)
    hidden = lines - sum(len(stretch.starts) for stretch in stretches)
    gaps = next(
        (gaps for gaps in zip(*(stretch[:2] for stretch in stretches), strict=True) if sum(gaps) == hidden), None
    )
    if gaps:
        line = 0
        for gap, stretch in zip(gaps, stretches, strict=True):
            starts[line + gap :][: len(stretch.starts)] = stretch.starts
            line += gap + len(stretch.starts)
        return starts
    first, last = stretches[0].starts[:lines], stretches[-1].starts
    starts[: len(first)] = first
    # Without its closing EOLs the data may have been cut short, unless the total is as good as right.
    nearly = 0 <= hidden <= sum(stretch.likeliest for stretch in stretches) + 1
    if len(stretches) > 1 and (closed or nearly) and len(first) + len(last) <= lines:
        starts[lines - len(last) :] = last
    return starts
