"""What the synthetic imager looks at. A scene gives the counts of segments, in file order."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from functools import cached_property, partial
from typing import Any, Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from xrit._types import Pixels
from xrit.imagery import Navigation
from xrit.imagery._channel import Channel, Segment
from xrit.missions._mission import Mission
from xrit.synth._earth import Earth
from xrit.synth._textures import Field, land

_CHUNK = 1 << 15  # pixels worked on at a time, so that the arrays stay in the cache
_FINE = 30e6  # a CFAC above this means pixels under 1.4 km, and the Earth's finest texture has 4 km
_NOISE_POOL = 1 << 20
_NOISE = 1.8 / 1023  # of the full scale
_STEPS = 1 << 14  # of the table from physical values to counts

Integers = NDArray[np.intp]
_Sight = tuple[NDArray[np.bool_], list[Field]]
"""Which pixels lie on the Earth, and each channel's physical values."""


class Scene(Protocol):
    calibrated: bool
    """Whether the counts stand for physical values."""

    def render(self, segments: Sequence[Segment]) -> list[Pixels]:
        """The segments lie in the same place of the same grid."""


def _chunks(segment: Segment, pixels: int = _CHUNK) -> Iterator[tuple[slice, Integers, Integers]]:
    """Some lines of a segment, with the lines and columns of their pixels in the grid, from 0."""
    width, offsets = segment.channel.width, segment.offsets
    step = max(1, pixels // width)
    for top in range(0, segment.lines, step):
        lines = slice(top, min(top + step, segment.lines))
        own = offsets[lines, None]
        yield (
            lines,
            segment.top + np.arange(lines.start, lines.stop)[:, None],
            np.arange(width) + (own if np.ptp(own) else own[:1]),
        )


def _places(grid: Navigation, lines: Integers, columns: Integers) -> tuple[Field, Field]:
    return grid._to_lonlat(columns + 1, lines + 1, np.float32)


def _doubled(values: NDArray[Any]) -> NDArray[Any]:
    """With the means of neighbours between the columns, and then between the lines."""
    fine = np.empty((2 * len(values) - 1, 2 * values.shape[1] - 1), values.dtype)
    half = np.floor_divide if values.dtype.kind == "u" else np.divide
    fine[::2, ::2], fine[::2, 1::2] = values, half(values[:, :-1] + values[:, 1:], 2)
    half(fine[:-2:2] + fine[2::2], 2, out=fine[1::2])
    return fine


def _interpolated(look: Callable[[Integers, Integers], _Sight], lines: Integers, columns: Integers) -> _Sight:
    """Looks at every second line and column, and at each pixel only along the limb."""
    top, left = int(lines.min()) // 2 * 2, int(columns.min()) // 2 * 2
    coarse, fields = look(np.arange(top, lines.max() + 3, 2)[:, None], np.arange(left, columns.max() + 3, 2))

    def filled(values: NDArray[Any]) -> NDArray[Any]:
        rows = _doubled(values)[lines[0, 0] - top :][: len(lines)]
        if len(columns) > 1:  # in two windows
            return np.take_along_axis(rows, columns - left, 1)
        return rows[:, columns[0, 0] - left :][:, : columns.size]

    quarters, fields = filled(coarse * np.uint8(4)), list(map(filled, fields))
    seen, rim = quarters == 4, (quarters & 3) > 0
    if rim.any():
        seen[rim], exact = look(*(numbers[rim] for numbers in np.broadcast_arrays(lines, columns)))
        for values, own in zip(fields, exact, strict=True):
            values[rim] = own
    return seen, fields


def overlay(segment: Segment) -> Pixels:
    """Coasts, and every tenth degree of longitude and latitude."""
    counts = np.empty((segment.lines, segment.channel.width), np.uint8)
    for rows, lines, columns in _chunks(segment):
        wider = np.append(lines, lines[-1:] + 1, axis=0), np.arange(columns.shape[1] + 1)
        longitude, latitude = _places(Navigation.from_header(segment.channel.navigation), *wider)
        areas = np.nan_to_num(
            (land(longitude, latitude) > 0.5) + 2 * (longitude // 10) + 200 * (latitude // 10), nan=0.5
        )
        counts[rows] = (areas[:-1, :-1] != areas[1:, :-1]) | (areas[:-1, :-1] != areas[:-1, 1:])
    return counts


class EarthScene:
    calibrated = True

    def __init__(self, mission: Mission, seed: int, *, ideal: bool = False) -> None:
        """An `ideal` Earth has no cloud, and its imager no noise."""
        self._mission, self._seed, self._ideal = mission, seed, ideal
        self._earth = Earth(seed, cloudy=not ideal)

    @cached_property
    def _noise(self) -> NDArray[np.float32]:
        return np.random.default_rng([self._seed, 1]).standard_normal(_NOISE_POOL + 65536, np.float32)

    def render(self, segments: Sequence[Segment]) -> list[Pixels]:
        first = segments[0]
        grid = self._mission.conventions.grid(first.channel)
        digitisers = [self._digitiser(segment) for segment in segments]
        results: list[Pixels] = [np.zeros((first.lines, first.channel.width), np.uint16) for _ in segments]
        fine = grid.projection == "GEOS" and abs(grid.CFAC) > _FINE
        look = partial(self._look, grid, segments)
        for rows, lines, columns in _chunks(first, 8 * _CHUNK if fine else _CHUNK):
            seen, fields = _interpolated(look, lines, columns) if fine else look(lines, columns)
            if (inside := np.flatnonzero(seen.any(axis=0))).size:
                part = slice(inside[0], inside[-1] + 1)
                for values, digitise, counts in zip(fields, digitisers, results, strict=True):
                    counts[rows, part] = digitise(values[:, part], lines[:, 0], part) * seen[:, part]
        return results

    def _look(self, grid: Navigation, segments: Sequence[Segment], lines: Integers, columns: Integers) -> _Sight:
        longitude, latitude = _places(grid, lines, columns)
        seen = np.isfinite(latitude)
        fields: list[Field] = [np.zeros(seen.shape, np.float32) for _ in segments]
        if seen.any():
            # All of a picture shows the middle of its scan.
            time = segments[0].time + timedelta(seconds=self._mission.scan_seconds / 2)
            view = self._earth.view(longitude[seen], latitude[seen], time)
            for values, segment in zip(fields, segments, strict=True):
                values[seen] = (view.reflectance if segment.channel.solar else view.temperature)(
                    segment.channel.wavelength
                )
        return seen, fields

    def _digitiser(self, segment: Segment) -> Callable[[Field, Integers, slice], Field]:
        """From physical values to noisy counts. Count 0 is left for space."""
        channel = segment.channel
        table = self._mission.conventions.scale(self._mission, channel, segment.time)
        order = np.arange(1, len(table))[:: -1 if table[1] > table[-1] else 1]
        order = order[np.flatnonzero(np.append(True, ~(np.diff(table[order]) > 0)))[-1] :]  # from here on it rises
        low, high = max(float(table[order[0]]), 0 if channel.solar else 150), float(table[order[-1]])
        inverse = np.interp(np.linspace(low, high, _STEPS), table[order], order).astype(np.float32)
        source = [self._seed, zlib.crc32(channel.name.encode()), int(segment.time.timestamp()) % 2**32]
        starts = np.random.default_rng(source).integers(0, _NOISE_POOL, channel.lines)
        pool, sigma = sliding_window_view(self._noise, channel.width), max(0.5, _NOISE * len(table))

        def digitise(values: Field, lines: Integers, part: slice) -> Field:
            counts = inverse.take(((values - low) * ((_STEPS - 1) / (high - low)) + 0.5).astype(np.intp), mode="clip")
            if not self._ideal:
                counts += sigma * pool[starts[lines], part]
            return np.clip(np.rint(counts, out=counts), 1, len(table) - 1, out=counts)

        return digitise


Painter = Callable[[Channel, Integers, Integers], NDArray[np.integer]]
"""From the rows and columns of the upright grid to counts."""


class PaintedScene:
    calibrated = False

    def __init__(self, painter: Painter) -> None:
        self._painter = painter

    def render(self, segments: Sequence[Segment]) -> list[Pixels]:
        return [self._paint(segment) for segment in segments]

    def _paint(self, segment: Segment) -> Pixels:
        channel = segment.channel
        counts = np.empty((segment.lines, channel.width), np.uint16)
        for rows, lines, columns in _chunks(segment):
            down = channel.lines - 1 - lines if channel.scan.south_first else lines
            across = channel.columns - 1 - columns if channel.scan.east_first else columns
            counts[rows] = self._painter(channel, down, across)
        return counts
