"""SEVIRI's channels and grids (4.2.2.1, appendix E), and what its prologue says about a picture."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from xrit._errors import FormatError
from xrit.files import ImageNavigation, XritFile
from xrit.imagery import Earth
from xrit.imagery._channel import Channel
from xrit.imagery._image import Scale
from xrit.imagery._segments import Context, Layout, Place, Window
from xrit.missions._conventions import EPILOGUE, PROLOGUE
from xrit.missions.msg._headers import SegmentIdentification
from xrit.missions.msg._names import Name

_WAVELENGTHS = {
    "VIS006": 0.635, "VIS008": 0.81, "IR_016": 1.64, "IR_039": 3.92, "WV_062": 6.25, "WV_073": 7.35,
    "IR_087": 8.7, "IR_097": 9.66, "IR_108": 10.8, "IR_120": 12.0, "IR_134": 13.4,
}  # fmt: skip
SIZE, HRV_SIZE, HRV_WIDTH = 3712, 11136, 5568
GRID = ImageNavigation("GEOS(+000.0)", -13642337, -13642337, 1856, 1856)
_HRV_GRID = ImageNavigation("GEOS(+000.0)", -40927014, -40927014, 5566, 5566)  # as broadcast; E.2 prints -40927010
_HRV_WINDOWS = (1, 8192, 1, 5568), (8193, HRV_SIZE, 1885, 7452)
_UNITS = {"radiance": "mW m-2 sr-1 (cm-1)-1", "reflectance": "%", "brightness_temperature": "K"}
_EARTH = Earth(6378.169, 6356.5838)  # what every prologue seen states

CHANNELS = (
    *(Channel(name, length, SIZE, SIZE, 10, GRID, k) for k, (name, length) in enumerate(_WAVELENGTHS.items(), 1)),
    Channel("HRV", 0.75, HRV_SIZE, HRV_SIZE, 10, _HRV_GRID, 12, windows=_HRV_WINDOWS),
)
RAPID_CHANNELS = (
    *(replace(channel, first_line=5 * 464) for channel in CHANNELS[:-1]),
    replace(CHANNELS[-1], first_line=15 * 464, windows=((15 * 464 + 1, HRV_SIZE, 2757, 8324),)),
)


def channel_of(file: XritFile) -> Channel | None:
    segment = file.header(SegmentIdentification)
    if segment and 321 <= segment.GP_SC_ID <= 324 and 1 <= segment.Spectral_Channel_ID <= len(CHANNELS):
        return CHANNELS[segment.Spectral_Channel_ID - 1]
    return None


def on_grid(place: Place) -> Place:
    """An HRV segment is a window, whose place in the grid follows from COFF (E.3.2)."""
    layout, navigation = place.layout, place.navigation
    if layout.columns == HRV_WIDTH and navigation and navigation.CFAC in (_HRV_GRID.CFAC, -40927010):
        layout = replace(layout, full_height=HRV_SIZE, grid_columns=HRV_SIZE)
        return replace(place, layout=layout, first_column=_HRV_GRID.COFF - navigation.COFF)
    return replace(
        place, layout=replace(layout, full_height=layout.columns if layout.columns in (SIZE, HRV_SIZE) else None)
    )


def context(channel: Channel, layout: Layout, file: XritFile, companions: Mapping[int, XritFile]) -> Context:
    from xrit.missions.msg import level15  # its record types take a while to build
    from xrit.missions.msg.level15._geometry import earth_model, hrv_windows

    def calibrate(quantity: str | None, gsics: bool) -> Scale:
        if PROLOGUE not in companions:
            raise FormatError("its prologue is missing, or came after it")
        quantity = quantity or ("reflectance" if channel.solar else "brightness_temperature")
        table = level15.calibration_table(
            level15.read_prologue(companions[PROLOGUE].data), channel.name, quantity, gsics=gsics
        )
        # 8-bit JPEG carries the counts divided by 4, and 12-bit JPEG as they are.
        return Scale(np.ascontiguousarray(table[::4]) if layout.bits == 8 else table, _UNITS[quantity])

    found, notes = Context(calibrate, _EARTH), []
    try:
        calibrate(None, False)
    except FormatError as error:
        notes.append(f"counts only: {error}")
    windows: list[Window] = []
    with suppress(KeyError, FormatError):  # a prologue that is missing or unreadable has been noted
        prologue = level15.read_prologue(companions[PROLOGUE].data)
        windows = hrv_windows(prologue)
        try:
            radius, polar, longitude, shift = earth_model(prologue)
            found = replace(found, earth=Earth(radius, polar), longitude=longitude, shift=shift)
            if (name := Name._match(file.name)) and name.time:
                level15.satellite_position(prologue, name.time)
        except FormatError as error:
            notes.append(f"nominal geometry only: {error}")
    with suppress(KeyError, FormatError):
        windows = hrv_windows(level15.read_epilogue(companions[EPILOGUE].data)) or windows
    return replace(found, windows=windows if layout.grid_columns else (), notes=notes)
