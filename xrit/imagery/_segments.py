"""Joins segments into a picture (MSG 4.2.2.1)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from xrit._errors import FormatError
from xrit._types import MAX_PIXELS, Pixels
from xrit.compression import Decoded
from xrit.files import ImageNavigation
from xrit.imagery._image import Calibrate, Image
from xrit.imagery._navigation import Earth, Navigation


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
    grid_columns: int | None = None
    """If the segments are windows in a wider grid."""
    cycle: str | None = None
    """Names the prologue and epilogue that belong to it."""
    by_line: bool = False
    """Each segment lies at its `first_line`, and may have any height. Otherwise its number places it."""


@dataclass(frozen=True)
class Place:
    layout: Layout
    number: int
    lines: int
    first_line: int | None = None
    """In the mission's grid, from 0, if the file says."""
    navigation: ImageNavigation | None = None
    """With the offsets of this segment's own lines and columns."""
    first_column: int = 0


Window: TypeAlias = tuple[int, int, int, int]
"""First and last line, and first and last column, of the grid in file order, from 1."""


@dataclass(frozen=True)
class Context:
    """What a picture's headers, prologue and epilogue say about it."""

    calibrate: Calibrate
    earth: Earth = field(default_factory=Earth)
    longitude: float | None = None
    shift: float = 0
    """Kilometres to the east and south."""
    windows: Sequence[Window] = ()
    notes: Sequence[str] = ()
    grid: Callable[[int, int], Navigation] | None = None
    """From the picture's lines and columns to its navigation, where header #2 is not as CGMS has it."""
    depth: int | None = None
    """The bits that the counts usually have, if header #1 declares more."""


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
    """A picture that segments are put into, in any order. Lines and columns are in file order until the end."""

    def __init__(self, places: Sequence[Place], context: Context) -> None:
        self._layout = layout = places[0].layout
        self._places, self._context = places, context
        self._height, self._last_height = _heights(places)
        lines = self._height * (len(layout.numbers) - 1) + self._last_height
        if layout.by_line:
            lowest = max(places, key=lambda place: place.number)
            missing = layout.numbers[-1] - lowest.number
            lines = layout.full_height or (lowest.first_line or 0) + (1 + missing) * lowest.lines
        columns = layout.grid_columns or layout.columns
        if not lines * layout.columns:
            raise FormatError("its image structure record (header #1) says that it has no pixels")
        if lines * columns > MAX_PIXELS:
            raise FormatError(f"the picture would have {columns} x {lines} pixels, above {MAX_PIXELS:,}")
        try:
            self._counts: Pixels = np.zeros((lines, columns), np.uint8 if layout.bits <= 8 else np.uint16)
        except MemoryError:
            raise FormatError(f"there is not enough memory for a picture of {columns} x {lines} pixels") from None
        self._spans = np.zeros((lines, 2), np.intp)
        self._present: set[int] = set()
        self._first: Place | None = None

    def put(self, place: Place, decoded: Decoded) -> None:
        """Lines that are sound already stay, so that two damaged copies of a segment complete each other."""
        layout = self._layout
        top, expected = self._top(place), place.lines
        if layout.by_line and not 0 <= top <= len(self._counts) - expected:
            raise FormatError(f"its lines {top + 1} to {top + expected} lie outside a picture of {len(self._counts)}")
        if not layout.by_line:
            expected = self._last_height if place.number == layout.numbers[-1] else self._height
        if len(decoded.pixels) != expected:
            raise FormatError(f"it has {len(decoded.pixels)} lines where the other segments have {expected}")
        spans = self._spans[top : top + expected]
        had, sound = spans[:, 1] > 0, np.ones(expected, bool)
        sound[decoded.damaged_lines] = False
        offsets = self._offsets(place)
        for left in np.unique(offsets).tolist():
            target = layout.scan.turn(self._counts)[top : top + expected, left : left + layout.columns]
            own = sound & (offsets == left)
            if not np.array_equal(target[own & had], decoded.pixels[own & had]):
                raise FormatError(f"another, different segment {place.number} of the same picture came first")
            new = slice(None) if (own & ~had).all() else own & ~had
            target[new] = decoded.pixels[new]
            spans[new] = left, left + layout.columns
        self._present.add(place.number)
        self._first = self._first or place

    def _top(self, place: Place) -> int:
        by_number = (place.number - self._layout.numbers[0]) * self._height
        return (place.first_line or 0) if self._layout.by_line else by_number

    def lines_of(self, place: Place) -> range:
        """In the picture with north up."""
        top, height = self._top(place), len(self._counts)
        top = height - top - place.lines if self._layout.scan.south_first else top
        return range(max(0, min(top, height)), max(0, min(top + place.lines, height)))

    def _bands(self) -> tuple[int, ...]:
        """The heights of the segments, present or not, from the north."""
        height = len(self._counts)
        edges = {edge for own in map(self.lines_of, self._places) for edge in (own.start, own.stop)}
        if not self._layout.by_line:
            tops = range(0, height, self._height or height)
            edges = {height - top if self._layout.scan.south_first else top for top in tops}
        return tuple(np.diff(sorted(edges | {0, height})).tolist())

    def _offsets(self, place: Place) -> NDArray[np.intp]:
        """Where each line begins in the grid. One segment may have lines of two windows."""
        room = self._counts.shape[1] - self._layout.columns
        if not 0 <= place.first_column <= room:
            raise FormatError(f"its column offset puts it outside the grid, at column {place.first_column + 1}")
        offsets = np.full(place.lines, place.first_column, np.intp)
        grid_lines = (place.number - 1) * self._height + 1 + np.arange(place.lines)
        for first, last, left, _ in self._context.windows:
            if 0 <= left - 1 <= room:
                offsets[(first <= grid_lines) & (grid_lines <= last)] = left - 1
        return offsets

    def image(self) -> Image:
        layout, spans = self._layout, self._spans
        spans = spans[::-1] if layout.scan.south_first else spans
        spans = self._counts.shape[1] - spans[:, ::-1] if layout.scan.east_first else spans
        missing = [number for number in layout.numbers if number not in self._present]
        notes, navigation = list(self._context.notes), None
        try:
            navigation = self._navigation()
        except FormatError as error:
            notes.append(f"no navigation: {error}")
        depth = self._context.depth
        bits = depth if depth and not self._counts.max() >> depth else layout.bits
        calibrate = self._context.calibrate
        return Image(layout.name, self._counts, bits, missing, navigation, notes, spans, calibrate, self._bands())

    def _navigation(self) -> Navigation | None:
        place, context = self._first or self._places[0], self._context
        if place.navigation is None:
            return None
        if context.grid:
            return context.grid(*self._counts.shape[:2])
        own = Navigation.from_header(place.navigation)
        whole = replace(own, COFF=own.COFF + place.first_column, LOFF=own.LOFF + self._top(place), earth=context.earth)
        whole = whole if context.longitude is None else replace(whole, longitude=context.longitude)
        return whole._shifted(context.shift)._upright(*self._counts.shape[:2])
