"""GK-2A's LRIT broadcast as it is on air, and the files of COMS."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from xrit._errors import FormatError, UsageError
from xrit._types import Pixels
from xrit.files import (
    Annotation,
    CdsTime,
    DataDefinition,
    Header,
    ImageDataFunction,
    ImageNavigation,
    Subimage,
    TimeStamp,
    XritFile,
)
from xrit.files._file import IMAGE_FILE
from xrit.imagery import Navigation
from xrit.imagery._channel import Channel, Segment
from xrit.imagery._segments import Context, Layout, Place, Scan
from xrit.missions._charts import make_chart
from xrit.missions._conventions import (
    TEXT_FILE,
    Conventions,
    Part,
    Route,
    extension_of,
    header_body,
    image_file,
    stem,
)
from xrit.missions._mission import Mission
from xrit.missions.gk2a._keys import ADDITIONAL_DATA, Gk2aKeys
from xrit.missions.jma._headers import ImageSegmentIdentification, KeyHeader
from xrit.missions.jma._hrit import HRIT_HEADERS, ten_bit

_NAME = re.compile(
    r"(?P<kind>(?:IMG|ADD)_[\w-]+?)_(?P<sequence>[0-9]{2,3})_(?:(?P<channel>[A-Z]\w*)_)?"
    r"(?P<date>[0-9]{8})_(?P<time>[0-9]{6})_(?P<segment>[0-9]{2,3})\.[lh]rit",
    re.ASCII,
)


class KmaConventions(Conventions):
    headers = HRIT_HEADERS
    beside_channel = r"^IMG_(FD_)?|(?<=_)[0-9]{2,3}_"
    file_types = {**Conventions.file_types, ADDITIONAL_DATA: "additional data"}  # noqa: RUF012
    codecs = ("none", "jpeg")
    little_endian = True
    digits = 3
    """Of the sequence number in a name."""
    origin = 0.0
    """What COFF and LOFF lack."""

    def recognises(self, file: XritFile) -> bool:
        match = _NAME.fullmatch(file.name)
        return match is not None and len(match["sequence"]) == self.digits

    def describe_name(self, file: XritFile) -> dict[str, str]:
        match = _NAME.fullmatch(file.name)
        return match.groupdict("") if match else {}

    def place(self, file: XritFile) -> Place:
        match, segment = _NAME.fullmatch(file.name), file.header(ImageSegmentIdentification)
        if segment is None:
            raise FormatError("it has no header #128 to give its place in the picture")
        name = file.name[: match.end("time")] + "_hrit" * file.name.endswith(".hrit") if match else stem(file)
        number, total = max(1, segment.Image_Segm_Seq_No), segment.Total_No_Image_Segm
        place = self._numbered_place(file, name, number, total, max(0, segment.Line_No_Image_Segm - 1))
        # The first line is the northern one, although LFAC is negative. COMS's segments differ in height.
        layout = replace(place.layout, scan=Scan(), by_line=True)
        return replace(place, layout=layout)

    def context(self, layout: Layout, file: XritFile, companions: Mapping[int, XritFile]) -> Context:
        def grid(lines: int, columns: int) -> Navigation:
            header = file.header(ImageNavigation)
            if header is None:
                raise FormatError("its first segment has no header #2")
            own = Navigation.from_header(header)  # every segment has the offsets of the whole picture
            return replace(own, LFAC=abs(own.LFAC), COFF=own.COFF + self.origin, LOFF=own.LOFF + self.origin)

        return ten_bit(replace(super().context(layout, file, companions), grid=grid), layout)

    def mandatory(self, file: XritFile) -> set[int]:
        """Those that decoders rely on."""
        return {4, 7} | ({1, 128} if file.file_type == IMAGE_FILE else set())

    def violations(self, file: XritFile) -> Iterator[tuple[str, str]]:
        match, segment = _NAME.fullmatch(file.name), file.header(ImageSegmentIdentification)
        if file.name and match is None:
            yield "name.form", f"{file.name!r} is not like IMG_FD_047_IR105_20190722_075006_01.lrit"
        if match and segment and int(match["segment"]) != segment.Image_Segm_Seq_No:
            yield (
                "name.fields",
                f"its name says segment {match['segment']}, and header #128 says {segment.Image_Segm_Seq_No}",
            )

    def part(self, file: XritFile) -> Part | None:
        return Part(file.name, 1, range(1, 2)) if (file.file_type or 0) >= 128 else super().part(file)

    def native(self, files: list[XritFile]) -> list[tuple[str, bytes]]:
        (file,) = files
        if (file.file_type or 0) < 128:
            return super().native(files)
        return [(f"{stem(file)}.{extension_of(file.data, 'bin')}", file.data)]


class ComsConventions(KmaConventions):
    digits = 2
    origin = 1.5  # counted from 0 and cut to a whole number, as header #130 and the limb of real discs show


def _subimage(channel: Channel) -> Subimage:
    return Subimage("HALFTONE", 8, channel.name, "KELVIN", {count: round(330 - 0.6 * count, 2) for count in range(256)})


def _labels(kind: str, channel: str, time: datetime, number: int) -> list[Header]:
    sequence = (60 * time.hour + time.minute) // 10
    name = "_".join(filter(None, [kind, f"{sequence:03}", channel, f"{time:%Y%m%d_%H%M%S}", f"{number:02}"]))
    return [Annotation(f"{name}.lrit"), TimeStamp(CdsTime.from_datetime(time)), KeyHeader(0)]


class Gk2aConventions(KmaConventions):
    def route(self, file: XritFile) -> Route:
        if file.file_type != IMAGE_FILE:
            return Route(4 if file.file_type == TEXT_FILE else 5)
        number = int.from_bytes(header_body(file, ImageSegmentIdentification.TYPE)[:1])
        return Route(0, 12 if 3 <= number <= 9 else 6, restart=number == 1)

    def segment_file(self, mission: Mission, segment: Segment, counts: Pixels, *, calibrated: bool) -> XritFile:
        channel, total = segment.channel, len(segment.numbers)
        if total > 255:
            raise UsageError(f"GK-2A's header #128 counts up to 255 segments, not {total}; use longer segments")
        whole, table = channel.navigation, DataDefinition((_subimage(channel),)).to_text("\n").removeprefix("$")
        headers = (
            *[ImageDataFunction(table)] * calibrated,
            *_labels("IMG_FD", channel.name, segment.time, segment.number),
            ImageSegmentIdentification(segment.number, total, segment.top + 1),
        )
        navigation = replace(whole, Projection_Name=whole.Projection_Name.rstrip() + "\0", LFAC=-whole.LFAC)
        pixels = counts.astype(np.uint16).byteswap() if channel.bits == 16 else counts
        return image_file(segment, pixels, headers)._with(navigation)

    def scale(self, mission: Mission, channel: Channel, time: datetime) -> NDArray[np.float32]:
        return _subimage(channel).table()

    def text_file(self, mission: Mission, time: datetime, text: bytes) -> XritFile:
        return XritFile.build(TEXT_FILE, _labels("ADD_ANT", "", time, 0), text)

    def examples(self, mission: Mission, time: datetime, seed: int) -> Mapping[str, list[XritFile]]:
        """Both are longer than a packet, as on air: xrit-rx passes over shorter files."""
        slots = (time + timedelta(minutes=10 * slot) for slot in range(288))
        text = "SYNTHETIC TEST BROADCAST\n" + "".join(f"{slot:%Y-%m-%d %H:%M}  FULL DISC  IR105\n" for slot in slots)
        return {
            "text": [self.text_file(mission, time, text.encode())],
            "additional": [
                XritFile.build(ADDITIONAL_DATA, _labels(f"ADD_{kind}", "", time, 0), make_chart(form, time, seed))
                for kind, form in (("SSTA", "PNG"), ("RWW3A", "GIF"))
            ],
        }


GK2A_LRIT = Mission(
    name="gk2a-lrit",
    title="GEO-KOMPSAT-2A, low rate",
    conventions=Gk2aConventions(),
    spacecraft_id=195,
    series_ids=(195,),
    priorities={IMAGE_FILE: 40},
    flag_all_packets=True,
    count_files=False,
    zero_padding=True,
    data_rate=55_750,
    symbol_rate=128_000,
    key_scheme=Gk2aKeys(),
    spacecraft="GK2A",
    longitude=128.2,
    channels=(Channel("IR105", 10.5, 2200, 2200, 8, ImageNavigation("GEOS(128.2)", 8170135, 8170135, 1100, 1100)),),
    default_channel="IR105",
    segment_lines=220,
    compression="jpeg",
    cycle_minutes=10,
    scan_seconds=0,  # a picture's segments go out together; xrit-rx would end it at the first fill frame
    products={"text": (), "additional": ()},
)
COMS = replace(
    GK2A_LRIT,
    name="coms",
    title="COMS's LRIT and HRIT files",
    conventions=ComsConventions(),
    flag_all_packets=False,
    flag_first_packet=True,
    channels=(),
    products={},
)
