"""Electro-L's two broadcasts."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from xrit._errors import FormatError, UsageError
from xrit._types import Pixels
from xrit.files import Annotation, ImageNavigation, XritFile
from xrit.imagery._channel import Channel, Segment
from xrit.imagery._image import Scale
from xrit.imagery._segments import Context, Layout
from xrit.missions._conventions import EPILOGUE, PROLOGUE, TEXT_FILE, Route, image_file
from xrit.missions._mission import Mission
from xrit.missions.electro._records import CHANNELS, make_epilogue, make_prologue, read_epilogue, read_prologue
from xrit.missions.msg._headers import SegmentIdentification
from xrit.missions.msg._labels import MsgLabels, line_quality
from xrit.missions.msg._names import Name

_BANDS = ("00_6", "00_7", "00_9", "03_8", "06_4", "08_0", "08_7", "09_7", "10_7", "11_9")
_SOLAR = 3  # the first bands
_RADIANCE = (5.2, 4.3, 3.1)  # W/(m2 sr um) for 1 % of reflectance: about the Sun's in each band


def _channels(bands: Sequence[str], kilometres: int, bits: int, compression: str | None = None) -> tuple[Channel, ...]:
    size, factor = 11136 // kilometres, 10231753 * 4 // kilometres
    grid = ImageNavigation("GEOS(+076.0)", factor, factor, size // 2, size // 2)
    return tuple(
        Channel(band, float(band.replace("_", ".")), size, size, bits, grid, _BANDS.index(band), compression)
        for band in bands
    )


def _number(mission: Mission) -> int:
    """Of the satellite in its series."""
    if not re.fullmatch(r"GOMS[1-9]", mission.spacecraft):
        raise UsageError(f"an Electro-L spacecraft is called GOMS1 to GOMS9, not {mission.spacecraft!r}")
    return int(mission.spacecraft[-1])


class ElectroConventions(MsgLabels):
    beside_channel = r"_[0-9]{3}[EW]$"

    def recognises(self, file: XritFile) -> bool:
        name = Name._match(file.name)
        return name is not None and name.XRITchannelID == self.letter and name.DisseminatingSC.startswith("GOMS")

    def describe_data(self, file: XritFile) -> dict[str, object]:
        described: dict[str, object] = {}
        try:
            if file.file_type == PROLOGUE:
                record = read_prologue(file.data)
                status = record["SatelliteStatus"]
                described = {name: int(status[name]) for name in ("SatelliteID", "SatelliteCondition")}
                described["SatelliteName"] = status["SatelliteName"].item().partition(b"\0")[0].decode("latin-1")
                described["NominalLongitude"] = f"{np.degrees(status['NominalLongitude']):.3f} degrees"
                for band, table in zip(_BANDS, _tables(record), strict=False):
                    described[f"ImageCalibration {band}"] = f"{table.min():g} to {table.max():g}"
            elif file.file_type == EPILOGUE:
                geometry = read_epilogue(file.data)["GeometricProcessing"]["TGeomNormInfo"]
                described["SubLon"] = f"{np.degrees(geometry['SubLon'][0]):.3f} degrees"
                described["IsExist"] = " ".join(b for b, flag in zip(_BANDS, geometry["IsExist"], strict=True) if flag)
        except FormatError as error:
            return {"fault": str(error)}
        return described

    def context(self, layout: Layout, file: XritFile, companions: Mapping[int, XritFile]) -> Context:
        """The name gives the band: channel ids count from 0 for decoders, and from 1 in the text."""
        name = Name._match(file.name)
        band = _BANDS.index(name.ProductID2[:4]) if name and name.ProductID2[:4] in _BANDS else None

        def calibrate(quantity: str | None, gsics: bool) -> Scale:
            if band is None or gsics or PROLOGUE not in companions:
                cause = "GSICS values exist only for SEVIRI" if gsics else "its prologue is missing, or came after it"
                raise FormatError("its name gives no band of MSU-GS" if band is None else cause)
            own = "radiance" if band < _SOLAR else "brightness_temperature"
            if quantity and quantity != own:
                raise UsageError(f"band {_BANDS[band]} has a table of {own} only, not of {quantity}")
            prologue = read_prologue(companions[PROLOGUE].data)
            tables = _tables(prologue)
            if prologue["SatelliteStatus"]["TagType"] != 2 or (np.abs(tables[band : band + 1]) > 1e4).any():
                raise FormatError("its prologue is damaged")
            if not len(tables) or not tables[band].any():
                raise FormatError("its prologue has no table for it")
            # A table that goes on beyond 255 is for 10-bit counts, which 8-bit JPEG divides by 4.
            step = 4 if layout.bits == 8 and np.ptp(tables[band, 255:]) else 1
            table = np.append(np.float32(np.nan), tables[band, step::step])  # count 0 is no data
            return Scale(table, "W m-2 sr-1 um-1" if band < _SOLAR else "K")

        longitude, notes = None, []
        with suppress(FormatError, KeyError):
            geometry = read_epilogue(companions[EPILOGUE].data)["GeometricProcessing"]["TGeomNormInfo"][band or 0]
            longitude = (
                float(np.degrees(geometry["SubLon"])) if geometry["IsExist"] and abs(geometry["SubLon"]) < 7 else None
            )
        try:
            calibrate(None, False)
        except FormatError as error:
            notes.append(f"counts only: {error}")
        return Context(calibrate, longitude=longitude, notes=notes)

    def route(self, file: XritFile) -> Route:
        return Route(apid=0)

    def _annotation(self, mission: Mission, channel: Channel, product: str, part: str, time: datetime) -> Annotation:
        source = f"{mission.spacecraft}_{1 if channel.columns > 5568 else 4}"
        return Annotation(
            str(Name(self.letter, "000", mission.spacecraft, source, product, part, f"{time:%Y%m%d%H%M}"))
        )

    def segment_file(self, mission: Mission, segment: Segment, counts: Pixels, *, calibrated: bool) -> XritFile:
        channel, numbers = segment.channel, segment.numbers
        product = f"{channel.name}_{abs(round(mission.longitude)):03}{'W' if mission.longitude < 0 else 'E'}"
        channel_id = channel.number + (mission.layout == "specification")
        headers = (
            self._annotation(mission, channel, product, f"{segment.number:06}", segment.time),
            SegmentIdentification(19000 + _number(mission), channel_id, segment.number, numbers[0], numbers[-1]),
            line_quality(segment, mission.scan_seconds),
        )
        return image_file(segment, counts, headers)

    def text_file(self, mission: Mission, time: datetime, text: bytes) -> XritFile:
        """The broadcast has none, so the name is our own."""
        return XritFile.build(TEXT_FILE, [self._annotation(mission, mission.channels[0], "TEXT", "000001", time)], text)

    def opening(self, mission: Mission, channels: Sequence[Channel], time: datetime) -> list[XritFile]:
        """The text is silent on 8-bit pictures. Their counts index the tables directly, as satpy takes them."""
        tables = np.zeros((CHANNELS, 1024), np.float32)
        for channel in _channels(_BANDS, 4, channels[0].bits):
            table = self.scale(mission, channel, time) * (_RADIANCE[channel.number] if channel.solar else 1)
            tables[channel.number] = np.pad(table, (0, 1024 - len(table)), "edge")
        data = make_prologue(_number(mission), mission.longitude, tables, as_text=mission.layout == "specification")
        return [XritFile.build(PROLOGUE, [self._annotation(mission, channels[0], "", "PRO", time)], data)]

    def closing(self, mission: Mission, channels: Sequence[Channel], time: datetime) -> list[XritFile]:
        present = [any(channel.number == number for channel in channels) for number in range(CHANNELS)]
        data = make_epilogue(mission.longitude, present, as_text=mission.layout == "specification")
        return [XritFile.build(EPILOGUE, [self._annotation(mission, channels[0], "", "EPI", time)], data)]


def _tables(prologue: NDArray[np.void]) -> NDArray[np.float32]:
    if "ImageCalibration" not in (prologue.dtype.names or ()):
        return np.zeros((0, 1024), np.float32)
    return np.asarray(prologue["ImageCalibration"] / 1000, np.float32)


ELECTRO_HRIT = Mission(
    name="electro-hrit",
    title="Electro-L, high rate",
    conventions=ElectroConventions("H"),
    virtual_channel=1,
    priorities={0: 40, PROLOGUE: 50, EPILOGUE: 40},
    test_apid=2047,
    data_rate=1_000_000,
    modulation="OQPSK",
    symbol_rate=1_150_000,
    spacecraft="GOMS2",
    longitude=76,
    channels=_channels(_BANDS, 4, 10),
    default_channel="10_7",
    segment_lines=464,
    compression="wavelet",
    cycle_minutes=30,
    scan_seconds=600,
    services={"4km": {}, "1km": {"channels": _channels(_BANDS[:_SOLAR], 1, 10), "default_channel": "00_6"}},
    service="4km",
)
ELECTRO_LRIT = replace(
    ELECTRO_HRIT,
    name="electro-lrit",
    title="Electro-L, low rate",
    conventions=ElectroConventions("L"),
    virtual_channel=0,
    data_rate=128_000,
    modulation="BPSK",
    symbol_rate=294_000,
    channels=_channels(_BANDS, 4, 8, "jpeg"),
    cycle_channels=("00_6", "00_7", "00_9", "06_4", "10_7"),
    services={},
    service="",
)
