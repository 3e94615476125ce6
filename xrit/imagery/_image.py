"""A picture joined from its segments."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from xrit._errors import FormatError
from xrit._types import Pixels
from xrit.imagery._navigation import Floats, Navigation

_BAND = 128  # lines worked on at a time, so that temporary arrays stay small


class Scale(NamedTuple):
    """The physical value of every count."""

    table: NDArray[np.float32]
    unit: str


Calibrate: TypeAlias = Callable[[str | None, bool], Scale]
"""From the quantity asked for, and whether GSICS is. Raises an XritError that says why there is no scale."""


@dataclass(frozen=True, eq=False)
class Image:
    name: str
    counts: Pixels = field(repr=False)
    """North up, west left; 0 where `valid` is false."""
    bits: int
    missing_segments: list[int]
    navigation: Navigation | None = field(repr=False)
    """Of `counts`: its pixel [0, 0] is column 1 of line 1."""
    notes: list[str]
    """What stands in the way of calibration or navigation."""
    _spans: NDArray[np.intp] = field(repr=False)  # for each line, its first valid column and one past its last
    _calibrate: Calibrate = field(repr=False)
    _bands: tuple[int, ...] = field(default=(), repr=False)  # the heights of its segments

    @cached_property
    def valid(self) -> NDArray[np.bool_]:
        """False for the pixels of missing segments and damaged lines, and outside HRV's windows."""
        return self._valid(slice(None))

    def _valid(self, lines: slice) -> NDArray[np.bool_]:
        columns = np.arange(self.counts.shape[1])
        valid: NDArray[np.bool_] = columns >= self._spans[lines, :1]
        valid &= columns < self._spans[lines, 1:]
        return valid

    @property
    def _invalid_lines(self) -> int:
        return int(np.count_nonzero(self._spans[:, 0] == self._spans[:, 1]))

    def calibrated(self, quantity: str | None = None, *, gsics: bool = False) -> NDArray[np.float32]:
        """Physical values, with NaN where there are none. By default reflectance or brightness temperature."""
        table = self._scale(quantity, gsics).table
        values = np.empty(self.counts.shape, np.float32)
        for top in range(0, len(values), _BAND):
            values[top : top + _BAND] = self._values(table, slice(top, top + _BAND))
        return values

    def _values(self, table: NDArray[np.float32], lines: slice) -> NDArray[np.float32]:
        values = np.take(table, self.counts[lines], mode="clip").astype(np.float32, copy=False)
        values[~self._valid(lines)] = np.nan
        return values

    def unit(self, quantity: str | None = None) -> str:
        """Of what `calibrated` gives."""
        return self._scale(quantity, False).unit

    def lonlat(self) -> tuple[Floats, Floats]:
        """Each pixel's longitude and latitude in degrees; NaN in space."""
        if self.navigation is None:
            raise FormatError(f"{self.name} has no usable navigation record (header #2)")
        lines, columns = self.counts.shape
        places = np.empty((2, lines, columns))
        for top in range(0, lines, _BAND):
            numbers = np.arange(top, min(top + _BAND, lines))[:, None] + 1
            places[:, top : top + _BAND] = self.navigation.to_lonlat(np.arange(columns) + 1, numbers)
        return places[0], places[1]

    def _scale(self, quantity: str | None, gsics: bool) -> Scale:
        try:
            return self._calibrate(quantity and quantity.strip().lower().replace(" ", "_"), gsics)
        except FormatError as error:
            raise FormatError(f"{self.name} has its counts but no calibration: {error}") from None
