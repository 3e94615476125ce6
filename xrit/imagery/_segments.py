"""Cuts a picture into segments, and joins them (MSG 4.2.2.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xrit._errors import FormatError, UsageError, check_range
from xrit._types import MAX_PIXELS, Pixels
from xrit.compression import Decoded
from xrit.imagery._image import Image


class Scan(NamedTuple):
    """The order of pixels in a file."""

    south_first: bool = False
    east_first: bool = False

    def turn(self, pixels: Pixels) -> Pixels:
        """A view in file order of a picture with north up, or the other way round."""
        return pixels[:: -1 if self.south_first else 1, :: -1 if self.east_first else 1]


@dataclass(frozen=True)
class Layout:
    """What all segments of a picture agree on."""

    name: str
    identity: str
    """Tells this picture from any other, also where the name leaves something out."""
    numbers: range
    columns: int
    bits: int
    scan: Scan
    full_height: int | None = None
    """The lines of the mission's whole grid, which a last segment does not go beyond."""


@dataclass(frozen=True)
class Place:
    layout: Layout
    number: int
    lines: int
    first_line: int | None = None
    """In the mission's grid, from 0, if the file says."""


def split(counts: Pixels, lines: int, scan: Scan) -> list[Pixels]:
    """Segments of `lines` lines in file order; the last may be shorter."""
    lines = check_range("the lines of a segment", lines, 1, 65535)
    if -(-len(counts) // lines) > 65535:
        raise UsageError(f"segments of {lines} lines would be more than 65535; use more lines")
    ordered = scan.turn(counts)
    return [ordered[top : top + lines] for top in range(0, len(counts), lines)]


def _heights(places: Sequence[Place]) -> tuple[int, int]:
    """Of a regular segment and of the last one, which may be shorter, and missing."""
    layout = places[0].layout
    last = layout.numbers[-1]
    regular = [place.lines for place in places if place.number != last]
    final = next((place for place in places if place.number == last), None)
    if regular:
        height = max(sorted(set(regular)), key=regular.count)
    else:
        assert final
        height, uneven = divmod(final.first_line or 0, max(1, last - 1))
        height = final.lines if uneven else max(height, final.lines)
    rest = (layout.full_height or 0) - (last - 1) * height
    return height, final.lines if final else rest if 0 < rest < height else height


class Canvas:
    """A picture that segments are put into, in any order."""

    def __init__(self, places: Sequence[Place]) -> None:
        self._layout = layout = places[0].layout
        self._height, self._last_height = _heights(places)
        lines = self._height * (len(layout.numbers) - 1) + self._last_height
        if lines * layout.columns > MAX_PIXELS:
            raise FormatError(f"the picture would have {layout.columns} x {lines} pixels, above {MAX_PIXELS:,}")
        self._counts: Pixels = np.zeros((lines, layout.columns), np.uint8 if layout.bits <= 8 else np.uint16)
        self._sound = np.zeros(lines, bool)  # in file order
        self._present: set[int] = set()

    def put(self, number: int, decoded: Decoded) -> None:
        """Lines that are sound already stay, so that two damaged copies of a segment complete each other."""
        expected = self._last_height if number == self._layout.numbers[-1] else self._height
        if len(decoded.pixels) != expected:
            raise FormatError(f"it has {len(decoded.pixels)} lines where the other segments have {expected}")
        top = (number - self._layout.numbers[0]) * self._height
        target = self._layout.scan.turn(self._counts)[top : top + expected]
        had = self._sound[top : top + expected]
        sound = np.ones(expected, bool)
        sound[decoded.damaged_lines] = False
        if not np.array_equal(target[had & sound], decoded.pixels[had & sound]):
            raise FormatError(f"another, different segment {number} of the same picture came first")
        new = sound & ~had
        lines = slice(None) if new.all() else new
        target[lines] = decoded.pixels[lines]
        had |= sound
        self._present.add(number)

    def image(self) -> Image:
        layout = self._layout
        sound = self._sound[::-1] if layout.scan.south_first else self._sound
        missing = [number for number in layout.numbers if number not in self._present]
        valid = np.broadcast_to(sound[:, None], self._counts.shape)
        return Image(layout.name, self._counts, valid, layout.bits, missing)
