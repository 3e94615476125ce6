"""The LRIT broadcast of GOES-13 to 15: the pictures of their imager."""

import math

from xrit.files import ImageNavigation, Subimage, XritFile
from xrit.imagery._channel import Channel, Segment
from xrit.missions._conventions import Route
from xrit.missions._mission import Mission
from xrit.missions.goes._headers import LRIT_EMWIN, NoaaHeader
from xrit.missions.goes._labels import IMAGER_NAME, product_of
from xrit.missions.goes._pictures import NoaaPictures, Picture, satellite_number

_SERIES = range(13, 16)
_BANDS = {"IR04": 10.7, "VS01": 0.65, "WV03": 6.5}  # in the order of their sub-products and virtual channels
_REGIONS = {"FD": (1, "Full Disk"), "US": (4, "Pacific United States")}
_GRIDS = {"FD": (2758, 4832, 2416, 1379), "US": (985, 2854, 1312, 1327)}  # lines, columns, COFF, LOFF
_FACTORS = 17872562, 10212669  # 2.29 km across, and 4 km down

CHANNELS = tuple(
    Channel(region + band, wavelength, *grid[:2], 8, ImageNavigation("GEOS(-135.0)", *_FACTORS, *grid[2:]), number)
    for region, grid in _GRIDS.items()
    for number, (band, wavelength) in enumerate(_BANDS.items())
)


class ImagerConventions(NoaaPictures):
    low_rate = True

    def recognises(self, file: XritFile) -> bool:
        return product_of(file) in (*_SERIES, LRIT_EMWIN)

    def route(self, file: XritFile) -> Route:
        name = IMAGER_NAME.fullmatch(file.name)
        if name is None or name["channel"] not in _BANDS:
            return super().route(file)
        channel = 13 + 10 * list(_BANDS).index(name["channel"])
        return Route(channel, 32 * channel + 16)

    def subimage(self, channel: Channel) -> Subimage:
        if channel.solar:
            albedo: dict[int, float | str] = {count: round(count / 2.55, 2) for count in range(256)}
            return Subimage("HALFTONE", 8, "Albedo", "Percent", albedo)
        kelvin: dict[int, float | str] = {count: min(330 - count / 2, 418 - count) for count in range(256)}
        return Subimage("HALFTONE", 8, "Calibrated Infrared", "Degree Kelvin", kelvin)

    def picture(self, mission: Mission, segment: Segment) -> Picture:
        channel, time, number = segment.channel, segment.time, satellite_number(mission, _SERIES)
        region, band, grid = channel.name[:2], channel.name[2:], channel.navigation
        across, down = (math.radians(65536 / factor) * 35_786 for factor in (grid.CFAC, grid.LFAC))
        items = {
            "Time of frame start": f"{time:%Y/%j/%H:%M:%S}",
            "Satellite": f"GOES {number}",
            "Channel": band[2:],
            "Region": _REGIONS[region][1],
            "Frame priority": "1",
            "Resolution": f"{across:05.2f} km E/W x {down:05.2f} km N/S",
            "Segmented": "yes",
            "Active side": "1",
            "Imaging mode": "routine",
            "IMC active": "true",
        }
        name = f"gos{number}chn{band}rgn{region}seg{segment.number:03}res04dat{time:%j%H%M%S}000.lrit"
        product = NoaaHeader("NOAA", number, 10 * channel.number + _REGIONS[region][0], 4)
        return Picture(
            name, "".join(f"{key} = {value};" for key, value in items.items()), segment.navigation, product, "\r\n"
        )
