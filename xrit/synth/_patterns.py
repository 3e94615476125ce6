"""Test patterns, each for one kind of mistake, and the user's own picture."""

import numpy as np
from numpy.typing import NDArray

from xrit._types import Pixels
from xrit.imagery._channel import Channel
from xrit.synth._scenes import Integers, Painter


def _orientation(channel: Channel, down: Integers, across: Integers) -> Integers:
    """A bright F on a slope that is brightest at the top left. Any flip or turn shows."""
    y, x, top = 10 * down // channel.lines, 10 * across // channel.columns, (1 << channel.bits) - 1
    letter = (x >= 3) & (y >= 2) & (((x == 3) & (y < 8)) | ((y == 2) & (x < 7)) | ((y == 4) & (x < 6)))
    return np.where(letter, top, 1 + top * (30 - 2 * y - x) // 50)


def _diagonals(channel: Channel, down: Integers, across: Integers) -> Integers:
    """Unbroken diagonals on a ramp from north to south. A segment out of place, even by a pixel, breaks both."""
    top = (1 << channel.bits) - 1
    return np.where(
        ((down + across) % 97 < 3) | ((2 * down - across) % 389 < 3), top, 1 + top * 3 * down // (4 * channel.lines)
    )


def _bitplanes(channel: Channel, down: Integers, across: Integers) -> Integers:
    """A band for each bit, highest first: stripes of it alone, then of all but it. Below them, every count."""
    band, top = (channel.bits + 1) * down // channel.lines, (1 << channel.bits) - 1
    stripes = (across * 32 // channel.columns % 2) << np.maximum(channel.bits - 1 - band, 0)
    planes = np.where(2 * across < channel.columns, stripes, top - stripes)
    return np.where(band < channel.bits, planes, across * (top + 1) // channel.columns)


PATTERNS: dict[str, Painter] = {"orientation": _orientation, "diagonals": _diagonals, "bitplanes": _bitplanes}


def from_picture(counts: Pixels, bits: int) -> Painter:
    """Stretched over the grid pixel by pixel, and shifted to the channel's depth."""

    def paint(channel: Channel, down: Integers, across: Integers) -> NDArray[np.integer]:
        taken = counts[down * counts.shape[0] // channel.lines, across * counts.shape[1] // channel.columns]
        return np.asarray(taken.astype(np.uint32) << channel.bits >> bits)

    return paint
