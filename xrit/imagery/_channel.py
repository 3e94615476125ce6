"""A picture as a mission sends it, and how it is cut into segments (MSG 4.2.2.1)."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

import numpy as np
from numpy.typing import NDArray

from xrit._errors import UsageError, check_range
from xrit.files import ImageNavigation
from xrit.imagery._segments import Scan, Window


@dataclass(frozen=True)
class Channel:
    name: str
    wavelength: float
    """In micrometres; 0 for an overlay."""
    lines: int
    columns: int
    """Of the whole grid."""
    bits: int
    navigation: ImageNavigation
    """Of the whole grid, in file order."""
    number: int = 0
    compression: str | None = None
    """As broadcast, if that is not the mission's usual one."""
    segmented: bool = True
    first_line: int = 0
    """Lines before this, counted from 0, are not scanned."""
    windows: tuple[Window, ...] = ()
    relayed: str = ""
    """The satellite that took it, if that is not the one that sends it."""

    @property
    def scan(self) -> Scan:
        return Scan(self.navigation.LFAC < 0, self.navigation.CFAC < 0)

    @property
    def solar(self) -> bool:
        return self.wavelength < 3

    @property
    def width(self) -> int:
        """Of a segment."""
        return self.windows[0][3] - self.windows[0][2] + 1 if self.windows else self.columns

    def fitted(self, lines: int, columns: int, bits: int) -> Self:
        """For a picture of any size. One that is not of the grid's size shows the same area at another resolution."""
        if (lines, columns) == (self.lines, self.columns):
            return replace(self, bits=bits, first_line=0, windows=())
        if (lines, columns) == (self.lines - self.first_line, self.columns):
            return replace(self, bits=bits, windows=())
        old, zoom = self.navigation, max(lines / self.lines, columns / self.columns)
        across, down = (max(-(2**31), min(2**31 - 1, round(factor * zoom))) for factor in (old.CFAC, old.LFAC))
        column = round((old.COFF - self.columns / 2) * zoom + columns // 2)
        line = round((old.LOFF - self.lines / 2) * zoom + lines // 2)
        navigation = ImageNavigation(old.Projection_Name, across, down, column, line)
        return replace(self, lines=lines, columns=columns, bits=bits, navigation=navigation, first_line=0, windows=())

    def segments(self, time: datetime, lines: int) -> "list[Segment]":
        """Of `lines` lines each, or with 0 one for all; the last may be shorter."""
        lines = check_range("the lines of a segment", lines, 0, 65535) or self.lines
        numbers = range(self.first_line // lines + 1, -(-self.lines // lines) + 1)
        if numbers[-1] > 65535:
            raise UsageError(f"segments of {lines} lines would be more than 65535; use more lines")
        tops = ((number, (number - 1) * lines) for number in numbers)
        return [Segment(self, time, number, numbers, top, min(lines, self.lines - top)) for number, top in tops]


@dataclass(frozen=True)
class Segment:
    channel: Channel
    time: datetime
    """When the scan began."""
    number: int
    numbers: range
    top: int
    """Its first line in the grid, from 0."""
    lines: int

    @property
    def offsets(self) -> NDArray[np.intp]:
        """Where each of its lines begins in the grid, from 0."""
        windows = self.channel.windows
        offsets = np.full(self.lines, windows[0][2] - 1 if windows else 0, np.intp)
        for first, _, left, _ in windows:
            offsets[max(0, first - 1 - self.top) :] = left - 1
        return offsets

    @property
    def navigation(self) -> ImageNavigation:
        """With the offsets of its own first line and column (MSG E.3)."""
        whole = self.channel.navigation
        return replace(whole, COFF=whole.COFF - int(self.offsets[0]), LOFF=whole.LOFF - self.top)

    def progress(self, line: NDArray[np.intp] | int) -> NDArray[np.float64]:
        """The share of the scan that is done before a line of this segment."""
        first = self.channel.first_line
        return np.asarray(np.maximum(0, line + self.top - first) / (self.channel.lines - first), float)
