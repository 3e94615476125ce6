"""GOES-R's HRIT broadcast: the pictures of its imager, ABI."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from xrit._errors import FormatError
from xrit.files import ImageNavigation, Subimage, XritFile
from xrit.imagery import Earth, Navigation
from xrit.imagery._channel import Channel, Segment
from xrit.imagery._segments import Context, Layout
from xrit.missions._conventions import Route
from xrit.missions._mission import Mission
from xrit.missions.goes._headers import NoaaHeader, RiceCompression
from xrit.missions.goes._labels import ABI_NAME, ancillary, product_of
from xrit.missions.goes._pictures import NoaaPictures, Picture, satellite_number

_HEIGHT = 35_786_023  # metres
_EARTH = Earth(6378.137, 6356.75231414, 6378.137 + _HEIGHT / 1000)
_FACTOR = 20425338  # 56 microradians, or 2 km
_WAVELENGTHS = {2: 0.64, 7: 3.9, 8: 6.2, 9: 6.9, 13: 10.3, 14: 11.2, 15: 12.3}
_SECTORS = {"M1": (250, 2139), "M2": (900, 1500)}  # COFF and LOFF at 2 km
_PER_RADIAN = 65536 * math.pi / 180


def _channel(sector: str, band: int) -> Channel:
    zoom = 4 if sector and band == 2 else 1
    size, offsets = (500 * zoom, _SECTORS[sector]) if sector else (5424, (2711, 2711))
    grid = ImageNavigation("GEOS(-75.0)", _FACTOR * zoom, _FACTOR * zoom, *((at + 1) * zoom - 1 for at in offsets))
    return Channel(f"{sector}C{band:02}", _WAVELENGTHS[band], size, size, 8, grid, band, segmented=not sector)


CHANNELS = (
    *(_channel("", band) for band in _WAVELENGTHS),
    *(_channel(sector, band) for sector in _SECTORS for band in (2, 7, 13)),
)


def _fixed_grid(header: ImageNavigation) -> Navigation:
    """The offsets count from 0, and are cut to whole numbers: the satellite is above the corner of four pixels."""
    own = Navigation.from_header(header)
    return replace(own, COFF=own.COFF + 1.5, LOFF=own.LOFF + 1.5, earth=_EARTH, sweep="x")


def _as_stated(grid: Navigation, items: Mapping[str, str]) -> Navigation:
    """Header #6 may give the angles of the first pixel, which header #2 rounds either way."""
    with suppress(KeyError, ValueError, IndexError):
        x, y = (float(items[f"{axis}_add_offset"].split()[0]) for axis in "xy")
        if math.isfinite(x + y):
            return replace(grid, COFF=1 - x * grid.CFAC / _PER_RADIAN, LOFF=1 + y * grid.LFAC / _PER_RADIAN)
    return grid


def _grid_items(grid: Navigation) -> dict[str, str]:
    step = _PER_RADIAN / grid.CFAC
    return {
        "grid_mapping": "goes_imager_projection",
        "perspective_point_height": f"{_HEIGHT:.6f} meter",
        "semi_major_axis": f"{1000 * _EARTH.equatorial_radius:.6f} meter",
        "semi_minor_axis": f"{1000 * _EARTH.polar_radius:.6f} meter",
        "latitude_of_projection_origin": "0.0 degree",
        "longitude_of_projection_origin": f"{grid.longitude:.1f} degree",
        "sweep_angle_axis": "x",
        "x_scale_factor": f"{step:.9f} radian",
        "x_add_offset": f"{(1 - grid.COFF) * step:.9f} radian",
        "y_scale_factor": f"{-step:.9f} radian",
        "y_add_offset": f"{(grid.LOFF - 1) * step:.9f} radian",
    }


def _tenths(time: datetime) -> str:
    return f"{time:%Y%j%H%M%S}{time.microsecond // 100_000}"


class AbiConventions(NoaaPictures):
    rice = RiceCompression(177, 32)

    def recognises(self, file: XritFile) -> bool:
        return product_of(file) is not None

    def context(self, layout: Layout, file: XritFile, companions: Mapping[int, XritFile]) -> Context:
        context, name = super().context(layout, file, companions), ABI_NAME.fullmatch(file.name)
        if name is None:
            return context

        def grid(lines: int, columns: int) -> Navigation:
            header = file.header(ImageNavigation)
            if header is None:
                raise FormatError("its first segment has no header #2")
            if name["region"] == "F":
                return replace(_fixed_grid(header), COFF=(columns + 1) / 2, LOFF=(lines + 1) / 2)
            whole = replace(header, LOFF=header.LOFF + (self.place(file).first_line or 0))
            return _as_stated(_fixed_grid(whole), ancillary(file))

        return replace(context, grid=grid)

    def route(self, file: XritFile) -> Route:
        name = ABI_NAME.fullmatch(file.name)
        if name is None:
            return super().route(file)
        band = int((name["channel"] or "C0")[1:])
        return Route(1 if name["region"].startswith("M") else band if band in _WAVELENGTHS else 25)

    def grid(self, channel: Channel) -> Navigation:
        return _fixed_grid(channel.navigation)

    def subimage(self, channel: Channel) -> Subimage:
        if channel.solar:
            return Subimage(
                "HALFTONE",
                8,
                "toa_lambertian_equivalent_albedo",
                "1",
                {count: round(count / 255, 4) for count in range(256)},
            )
        values: dict[int, float | str] = {count: round(340 - 0.7 * count, 4) for count in range(256)}
        return Subimage("HALFTONE", 8, "toa_brightness_temperature", "K", values)

    def scale(self, mission: Mission, channel: Channel, time: datetime) -> NDArray[np.float32]:
        return self.subimage(channel).table() * np.float32(100 if channel.solar else 1)

    def picture(self, mission: Mission, segment: Segment) -> Picture:
        channel, start, number = segment.channel, segment.time, satellite_number(mission, range(16, 20))
        sector, whole = channel.name[:-3], channel.navigation
        end = start + timedelta(seconds=7 if sector else mission.scan_seconds)
        times = f"s{_tenths(start)}_e{_tenths(end)}_c{_tenths(end + timedelta(seconds=6))}"
        name = f"OR_ABI-L2-CMIP{sector or 'F'}-M6C{channel.number:02}_G{number}_{times}.lrit"
        items = {
            "Time of frame start": f"{start:%Y-%m-%dT%H:%M:%S}.{start.microsecond // 100_000}Z",
            "Satellite": f"G{number}",
            "Instrument": f"FM{number - 15}",
            "Channel": str(channel.number),
            "Imaging Mode": "ABI Mode 6",
            "Region": "Mesoscale" if sector else "Full Disk",
            "Resolution": f"{2 * _FACTOR / whole.CFAC:.3g}km at nadir",
            "Segmented": "yes" if len(segment.numbers) > 1 else "no",
        } | _grid_items(self.grid(channel))
        text = ";".join(f"{key} = {value}" for key, value in items.items())
        navigation = replace(segment.navigation, Projection_Name=whole.Projection_Name.lower())
        return Picture(name, text, navigation, NoaaHeader("NOAA", number, 0 if sector else channel.number), "\n")
