"""JMA's LRIT broadcast (4.4, appendices A and C)."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from xrit._errors import FormatError, UsageError
from xrit._types import Pixels
from xrit.files import (
    Annotation,
    CdsTime,
    DataDefinition,
    ImageDataFunction,
    ImageNavigation,
    Subimage,
    TimeStamp,
    XritFile,
)
from xrit.files._bulletins import make_bulletin
from xrit.files._headers import header_table
from xrit.imagery import Navigation
from xrit.imagery._channel import Channel, Segment
from xrit.imagery._segments import Place
from xrit.missions._conventions import OVERLAY, TEXT_FILE, Conventions, Part, image_file, stem
from xrit.missions._keys import KEY_MESSAGE
from xrit.missions._mission import Mission
from xrit.missions.jma._headers import ImageSegmentIdentification, KeyHeader, KeyMessageHeader
from xrit.missions.jma._keys import METEOROLOGICAL_DATA, JmaKeys
from xrit.missions.jma._meteorological import MeteorologicalData

_PICTURE = re.compile(r"(IMG_(DK01|PS0[123])(VIS|IR[1-4])_([0-9]{12})|OVL_(?:DK01|PS0[123]))(_[0-9]{3})?")
_DATA = re.compile(r"[A-Z]{2}[A-Z0-9_]{4}[0-9]{6}(_[0-9]{3}|RPT)?")
_EXTENSIONS = {b"GRIB": "grb", b"BUFR": "bufr", b"\x01": "gts"}


def _subimage(channel: Channel) -> Subimage:
    """As in the examples of 4.4.2.4: visible counts run to 63 only."""
    if channel.solar:
        values: dict[int, float | str] = {count: round(count * 100 / 63, 3) for count in range(64)}
        return Subimage("HALFTONE", 8, "VISIBLE", "PERCENT", values | {255: 100})
    return Subimage("HALFTONE", 8, "INFRARED", "KELVIN", {0: 190, 255: 310})


class JmaConventions(Conventions):
    headers = header_table(KeyHeader, ImageSegmentIdentification, KeyMessageHeader)
    file_types = {**Conventions.file_types, METEOROLOGICAL_DATA: "meteorological data"}  # noqa: RUF012

    def recognises(self, file: XritFile) -> bool:
        sizes = {header.header_type: len(header.to_bytes()) for header in file.headers}
        if max(sizes, default=0) > 129:  # JMA's HRIT has the same names, and more headers
            return False
        if file.file_type == KEY_MESSAGE:
            return sizes.get(129) == 5
        return (_DATA if file.file_type == METEOROLOGICAL_DATA else _PICTURE).fullmatch(file.name) is not None

    def describe_name(self, file: XritFile) -> dict[str, str]:
        match = _PICTURE.fullmatch(file.name)
        return {"projection": match[2], "channel": match[3], "time": match[4]} if match and match[2] else {}

    def describe_data(self, file: XritFile) -> dict[str, object]:
        with suppress(FormatError):
            if file.file_type == METEOROLOGICAL_DATA:
                data = MeteorologicalData.parse(file.data)
                return {"File_Name": data.File_Name, "Version": data.Version, "sections": len(data.sections)}
        return {}

    def place(self, file: XritFile) -> Place:
        match, segment = _PICTURE.fullmatch(file.name), file.header(ImageSegmentIdentification)
        name = match[1] if match else stem(file)
        if segment is None or not segment.Image_Segm_Seq_No:
            return self._numbered_place(file, name, 1, 1)
        above = segment.Line_No_Image_Segm - 1
        place = self._numbered_place(file, name, segment.Image_Segm_Seq_No, segment.Total_No_Image_Segm, above)
        # The text gives each segment its own LOFF, but JMA's HRIT repeats that of the whole disc. Whichever reading
        # puts the equator nearer the middle is taken.
        own, middle = place.navigation, segment.Total_No_Image_Segm * place.lines / 2
        if (
            own
            and own.Projection_Name.startswith("GEOS")
            and abs(own.LOFF - middle) < 2 < abs(own.LOFF + above - middle)
        ):
            return replace(place, navigation=replace(own, LOFF=own.LOFF - above))
        return place

    def part(self, file: XritFile) -> Part | None:
        return Part(file.name, 1, range(1, 2)) if file.file_type == METEOROLOGICAL_DATA else super().part(file)

    def native(self, files: list[XritFile]) -> list[tuple[str, bytes]]:
        if files[0].file_type != METEOROLOGICAL_DATA:
            return super().native(files)
        data = MeteorologicalData.parse(files[0].data)
        kinds = [next((e for s, e in _EXTENSIONS.items() if body.startswith(s)), "bin") for _, body in data.sections]
        return [
            (f"{data.File_Name}-{name}.{kind}", body) for (name, body), kind in zip(data.sections, kinds, strict=True)
        ]

    def mandatory(self, file: XritFile) -> set[int]:
        """Table 4-13."""
        return {0: {1, 4}, KEY_MESSAGE: {129}, METEOROLOGICAL_DATA: {4}}.get(file.file_type or 0, set())

    def segment_file(self, mission: Mission, segment: Segment, counts: Pixels, *, calibrated: bool) -> XritFile:
        channel, total = segment.channel, len(segment.numbers)
        if total > 255:
            raise UsageError(f"JMA's header #128 counts up to 255 segments, not {total}; use longer segments")
        name = channel.name if not channel.wavelength else f"IMG_{channel.name}_{segment.time:%Y%m%d%H%M}"
        definition = OVERLAY if channel.bits == 1 else DataDefinition((_subimage(channel),))
        headers = (
            *([ImageDataFunction(definition.to_text())] if calibrated else []),
            Annotation(name + f"_{segment.number:03}" * (total > 1)),
            TimeStamp(CdsTime.from_datetime(segment.time)),
            ImageSegmentIdentification(segment.number * (total > 1), total, segment.top + 1),
        )
        return image_file(segment, counts, headers)

    def scale(self, mission: Mission, channel: Channel, time: datetime) -> NDArray[np.float32]:
        return _subimage(channel).table()[: 64 if channel.solar else None]

    def text_file(self, mission: Mission, time: datetime, text: bytes) -> XritFile:
        headers = Annotation(f"ADMIN_{time:%Y%m%d%H%M}"), TimeStamp(CdsTime.from_datetime(time))
        return XritFile.build(TEXT_FILE, headers, text)

    def examples(self, mission: Mission, time: datetime, seed: int) -> Mapping[str, list[XritFile]]:
        day, stamp = f"{time:%d%H%M}", TimeStamp(CdsTime.from_datetime(time))
        reports = {
            f"SMXX{90 + k}": f"AAXX {time:%d%H}1\r\r\n9999{k} 32970 0{(seed + k) % 36 + 1:02}05 10150 40132="
            for k in range(3)
        }
        sections = tuple(
            (f"{kind}XXXX{day}{time:%H%M%S}", make_bulletin(f"{kind} XXXX {day}", report.encode(), number))
            for number, (kind, report) in enumerate(reports.items())
        )
        data = MeteorologicalData(f"SFR2__{day}", sections)
        text = f"No. {int(time.timestamp()) // 60}\r\nSYNTHETIC TEST BROADCAST\r\n".encode()
        return {
            "data": [XritFile.build(METEOROLOGICAL_DATA, [Annotation(data.File_Name), stamp], data.to_bytes())],
            "text": [self.text_file(mission, time, text)],
        }


def _polar(longitude: float, latitude: float, kilometres: float) -> ImageNavigation:
    """The text gives the resolution at the centre of each area; its figures, which show the centres, are lost."""
    factor = round(65536 * 2 * 6371 * np.cos(np.radians(45 - latitude / 2)) ** 2 / kilometres)
    column, line = Navigation("POLAR", 135, factor, factor, 0, 0).to_pixel(longitude, latitude)
    return ImageNavigation("POLAR(N,135.0)", factor, factor, round(400 - float(column)), round(400 - float(line)))


_DISC = ImageNavigation("GEOS(140.0)", 8170135, 8170135, 1100, 1100)  # 5 km
_AREAS = {"PS01": _polar(135, 33, 6.4), "PS02": _polar(141, 40, 2.4), "PS03": _polar(130, 30, 2.1)}
_WAVELENGTHS = {"VIS": 0.7, "IR1": 10.8, "IR3": 6.7, "IR4": 3.7}
_POLAR_PICTURES = "PS01VIS", "PS01IR1", "PS01IR3", "PS01IR4", "PS02VIS", "PS03VIS"  # table A-1

JMA_LRIT = Mission(
    name="jma-lrit",
    title="JMA's MTSAT, low rate",
    conventions=JmaConventions(),
    spacecraft_id=1,  # never assigned in the text
    flag_first_packet=True,
    count_fill_frames=False,
    data_rate=65_332,  # the text rounds this to 64,000
    line_code="nrz-m",
    symbol_rate=150_000,
    key_scheme=JmaKeys(),
    spacecraft="MTSAT1R",
    longitude=140,
    channels=(
        *(Channel(f"DK01{band}", _WAVELENGTHS[band], 2200, 2200, 8, _DISC) for band in ("IR1", "IR3")),
        *(
            Channel(name, _WAVELENGTHS[name[4:]], 800, 800, 8, _AREAS[name[:4]], compression="jpeg", segmented=False)
            for name in _POLAR_PICTURES
        ),
    ),
    default_channel="DK01IR1",
    segment_lines=220,
    compression="jpeg-lossless",
    cycle_minutes=60,
    scan_seconds=1440,
    products={
        "data": (),
        "text": (),
        "overlay": (
            Channel("OVL_DK01", 0, 2200, 2200, 1, _DISC, segmented=False),
            *(Channel(f"OVL_{area}", 0, 800, 800, 1, grid, segmented=False) for area, grid in _AREAS.items()),
        ),
    },
)
