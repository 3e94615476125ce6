"""Pictures as one dataset in the CF conventions: what xarray opens, and what NetCDF files hold."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xrit._errors import FormatError, UsageError
from xrit.imagery import Image, Navigation
from xrit.imagery._cf import Attributes, grid_of, quantity_attributes
from xrit.imagery._image import Scale
from xrit.missions._conventions import Subject

Values = NDArray[np.float32]
_COUNTS = Scale(np.arange(1 << 16, dtype=np.float32), "counts")


class Plane(NamedTuple):
    """One picture, which need not be decoded yet."""

    name: str
    subject: Subject
    columns: int
    bands: tuple[int, ...]
    """The heights of its segments, from the north."""
    navigation: Navigation | None
    unit: str
    read: Callable[[slice], Values]
    """Some of its lines."""

    @property
    def grid(self) -> object:
        return self.navigation, sum(self.bands), self.columns


def scale_of(image: Image, quantity: str | None, notes: list[str]) -> Scale:
    """Without a calibration there are still the counts, unless a quantity was asked for."""
    if (quantity or "").strip().lower() == "counts":
        return _COUNTS
    try:
        return image._scale(quantity, False)
    except FormatError as error:
        if quantity:
            raise
        notes.append(str(error))
        return _COUNTS


def plane_of(image: Image, subject: Subject) -> Plane:
    table, unit = scale_of(image, None, [])
    read = partial(image._values, table)
    return Plane(image.name, subject, image.counts.shape[1], image._bands, image.navigation, unit, read)


@dataclass(frozen=True)
class Channel:
    dimensions: tuple[str, ...]
    attributes: Attributes
    planes: list[Plane | None]
    """For each time, or one if it has no such dimension."""
    model: Plane

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.planes), sum(self.model.bands), self.model.columns)[-len(self.dimensions) :]

    def read(self, time: int, lines: slice) -> Values:
        if plane := self.planes[time]:
            return plane.read(lines)
        return np.full((lines.stop - lines.start, self.model.columns), np.nan, np.float32)


class Coordinate(NamedTuple):
    dimensions: tuple[str, ...]
    values: NDArray[Any]
    attributes: Attributes


@dataclass
class Dataset:
    channels: dict[str, Channel] = field(default_factory=dict)
    coordinates: dict[str, Coordinate] = field(default_factory=dict)
    attributes: Attributes = field(
        default_factory=lambda: {"Conventions": "CF-1.8", "source": "LRIT/HRIT, decoded by xrit"}
    )
    _grids: dict[object, str] = field(default_factory=dict)

    def _suffix(self, plane: Plane) -> str:
        """Of the names of its grid's coordinates: none for the first grid, and then the first channel on it."""
        if (key := plane.grid) not in self._grids:
            self._grids[key] = suffix = f"_{plane.subject.channel}" if self._grids else ""
            if plane.navigation:
                mapping, x, y = grid_of(plane.navigation, sum(plane.bands), plane.columns)
                self.coordinates[f"crs{suffix}"] = Coordinate((), np.array(0, np.int32), mapping)
                for axis, values in ("y", y), ("x", x):
                    names: Attributes = {
                        "standard_name": f"projection_{axis}_coordinate",
                        "units": "m",
                        "axis": axis.upper(),
                    }
                    self.coordinates[axis + suffix] = Coordinate((axis + suffix,), values, names)
        return self._grids[key]

    def _add(self, planes: list[Plane], times: list[datetime]) -> None:
        first, by_time = planes[0], {plane.subject.time: plane for plane in planes}
        name, suffix = first.subject.channel, self._suffix(first)
        if len(by_time) < len(planes) or (None in by_time and planes[1:]):
            twins = next(
                pair for pair in pairwise(planes) if None in by_time or pair[0].subject.time == pair[1].subject.time
            )
            raise UsageError(
                f"{twins[0].name!r} and {twins[1].name!r} are two pictures of {name} for one time; take one"
            )
        for plane in planes:
            if (plane.grid, plane.unit) != (first.grid, first.unit):
                raise UsageError(
                    f"{name} has another grid or unit at {plane.subject.time:%Y-%m-%d %H:%M} than before, as when a "
                    "prologue is missing or a sector moves; take those scans apart"
                )
        counts = first.unit == _COUNTS.unit
        attributes: Attributes = {"long_name": f"{name} counts" if counts else name}
        attributes |= quantity_attributes("1" if counts else first.unit)
        if platforms := sorted({plane.subject.platform for plane in planes} - {""}):
            attributes["platform"] = ", ".join(platforms)
        if first.navigation:
            attributes["grid_mapping"] = f"crs{suffix}"
        timed = len(times) > 1 and first.subject.time is not None
        dimensions = ("time",) * timed + (f"y{suffix}", f"x{suffix}")
        self.channels[name] = Channel(
            dimensions, attributes, list(map(by_time.get, times)) if timed else [first], first
        )


def dataset_of(planes: Iterable[Plane]) -> Dataset:
    """Several scans lie along a dimension `time`."""
    dataset, channels = Dataset(), defaultdict(list)
    for plane in sorted(planes, key=lambda plane: (plane.subject.channel, str(plane.subject.time))):
        channels[plane.subject.channel].append(plane)
    times = sorted({plane.subject.time for own in channels.values() for plane in own if plane.subject.time})
    if times:
        values = np.array([time.replace(tzinfo=None) for time in times], "datetime64[s]")
        names: Attributes = {"standard_name": "time", "long_name": "start of the scan"}
        dataset.coordinates["time"] = Coordinate(("time",) * (len(times) > 1), values.squeeze(), names)
    for name in sorted(channels, key=lambda name: channels[name][0].columns > 8000):  # x and y are not HRV's
        dataset._add(channels[name], times)
    return dataset
