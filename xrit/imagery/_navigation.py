"""Between pixels and places, in the three projections of CGMS 4.4."""

import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xrit._errors import FormatError
from xrit.files import ImageNavigation

Floats: TypeAlias = NDArray[np.floating[Any]]

_DEGREES = r"([+-]?[0-9]{1,3}(?:\.[0-9]*)?)"
_NAME = re.compile(rf"(GEOS)\({_DEGREES}\)|(POLAR)\(([NS]),{_DEGREES}\)|(MERCATOR)")


class Earth(NamedTuple):
    """In kilometres. The defaults are those of CGMS 4.4.3.2."""

    equatorial_radius: float = 6378.137
    polar_radius: float = 6356.7523
    satellite_distance: float = 42164.0


@dataclass(frozen=True)
class Navigation:
    """Columns and lines count from 1, and whole numbers are the centres of pixels. Angles are in degrees."""

    projection: str
    """GEOS, POLAR or MERCATOR."""
    longitude: float
    CFAC: float
    LFAC: float
    COFF: float
    LOFF: float
    south: bool = False
    """For POLAR: about the south pole."""
    earth: Earth = Earth()  # noqa: RUF009
    sweep: str = "y"
    """For GEOS, as PROJ has it: "y" in CGMS, "x" on GOES-R, whose two scan angles are taken in the other order."""

    @classmethod
    def from_header(cls, header: ImageNavigation) -> Self:
        """Names come in either case, and may end at a NUL."""
        name = "".join(header.Projection_Name.partition("\0")[0].upper().split())
        match = _NAME.fullmatch(name)
        if match is None:
            raise FormatError(f"the projection {name!r} is not GEOS, POLAR or MERCATOR")
        if not header.CFAC or not header.LFAC:
            raise FormatError("a scaling factor of the navigation record (header #2) is 0")
        factors = header.CFAC, header.LFAC, header.COFF, header.LOFF
        return cls(match[1] or match[3] or match[6], float(match[2] or match[5] or 0), *factors, match[4] == "S")

    def to_lonlat(self, column: ArrayLike, line: ArrayLike) -> tuple[Floats, Floats]:
        """NaN off the Earth. The arguments broadcast."""
        return self._to_lonlat(column, line, np.float64)

    def _to_lonlat(self, column: ArrayLike, line: ArrayLike, kind: type[np.floating[Any]]) -> tuple[Floats, Floats]:
        x = ((np.asarray(column, float) - self.COFF) * 65536 / self.CFAC).astype(kind)
        y = ((np.asarray(line, float) - self.LOFF) * 65536 / self.LFAC).astype(kind)
        with np.errstate(invalid="ignore", over="ignore"):
            if self.projection == "GEOS":
                east, north = self._from_scan(np.radians(x), np.radians(y))
            elif self.projection == "POLAR":
                pole = -1 if self.south else 1
                east, north = np.arctan2(x, pole * y), pole * (np.pi / 2 - 2 * np.arctan(np.hypot(x, y)))
            else:
                east, north = np.broadcast_arrays(np.pi * x, np.pi / 2 - 2 * np.arctan(np.exp(np.pi * y)))
            east = east * (180 / np.pi) + self.longitude
            return east - 360 * np.rint(east / 360), north * (180 / np.pi)

    def _from_scan(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        radius, polar, distance = self.earth
        flattening = (radius / polar) ** 2
        cos_x, cos_y, right, down = np.cos(x), np.cos(y), np.sin(x), np.sin(y)
        right, down = (right, down * cos_x) if self.sweep == "x" else (right * cos_y, down)
        forward, stretch = cos_x * cos_y, 1 + (flattening - 1) * down**2
        # The root of the specification's quadratic, arranged so that nothing large cancels.
        root = np.sqrt(stretch * (radius / distance) ** 2 - right**2 - flattening * down**2)
        reach = np.where(forward > 0, forward - root, np.nan) / stretch
        towards, across = 1 - reach * forward, reach * right
        return np.arctan2(across, towards), np.arctan(-flattening * reach * down / np.sqrt(towards**2 + across**2))

    def to_pixel(self, longitude: ArrayLike, latitude: ArrayLike) -> tuple[Floats, Floats]:
        """Column and line, not rounded; NaN for a place that the satellite cannot see."""
        east = np.asarray(longitude, float) - self.longitude
        east, north = np.broadcast_arrays(np.radians(east - 360 * np.rint(east / 360)), np.radians(latitude))
        with np.errstate(invalid="ignore", divide="ignore"):
            if self.projection == "GEOS":
                x, y = map(np.degrees, self._to_scan(east, north))
            elif self.projection == "POLAR":
                pole = -1 if self.south else 1
                reach = np.tan(np.pi / 4 - pole * north / 2)
                x, y = reach * np.sin(east), pole * reach * np.cos(east)
            else:
                x, y = east / np.pi, np.log(np.tan(np.pi / 4 - north / 2)) / np.pi
        return self.COFF + x * self.CFAC / 65536, self.LOFF + y * self.LFAC / 65536

    def _to_scan(self, east: Floats, north: Floats) -> tuple[Floats, Floats]:
        radius, polar, distance = self.earth
        normal = radius**2 / np.hypot(radius * np.cos(north), polar * np.sin(north))
        towards, across = normal * np.cos(north) * np.cos(east), normal * np.cos(north) * np.sin(east)
        up = normal * np.sin(north) * (polar / radius) ** 2
        depth = np.where(towards * distance > radius**2, distance - towards, np.nan)
        if self.sweep == "x":
            return np.arctan(across / np.hypot(depth, up)), np.arctan(-up / depth)
        return np.arctan(across / depth), np.arctan(-up / np.hypot(depth, across))

    def _upright(self, lines: int, columns: int) -> Self:
        """For the same picture with north up and west left."""
        turned = replace(self, CFAC=-self.CFAC, COFF=columns + 1 - self.COFF) if self.CFAC < 0 else self
        return replace(turned, LFAC=-self.LFAC, LOFF=lines + 1 - self.LOFF) if self.LFAC < 0 else turned

    def _shifted(self, kilometres: float) -> Self:
        """For a picture whose pixels lie that far east and south, below the satellite, of where they should."""
        angle = np.degrees(kilometres / (self.earth.satellite_distance - self.earth.equatorial_radius)) / 65536
        return replace(self, COFF=self.COFF - float(angle * self.CFAC), LOFF=self.LOFF - float(angle * self.LFAC))
