"""What the global specification leaves open (names, imager, link rate, cipher) is our own choice here."""

import re
from collections.abc import Mapping
from datetime import datetime

from xrit._types import Pixels
from xrit.files import (
    AncillaryText,
    Annotation,
    CdsTime,
    DataDefinition,
    ImageDataFunction,
    ImageNavigation,
    TimeStamp,
    XritFile,
)
from xrit.files._bulletins import make_bulletin
from xrit.files._headers import header_table
from xrit.imagery._channel import Channel, Segment
from xrit.imagery._segments import Place
from xrit.missions._conventions import GTS_FILE, OVERLAY, TEXT_FILE, Conventions, image_file, linear_halftone
from xrit.missions._mission import Mission
from xrit.missions.msg._headers import KeyHeader
from xrit.missions.msg._keys import MsgKeys

# There is no segment header, so the name says which segment a file is.
_NAME = re.compile(r"(CGMS_\w+_[0-9]{12})(?:_([0-9]{1,5})of([0-9]{1,5}))?\.lrit", re.ASCII)


def _labels(what: str, time: datetime, suffix: str = "") -> tuple[Annotation, TimeStamp]:
    return Annotation(f"CGMS_{what}_{time:%Y%m%d%H%M}{suffix}.lrit"), TimeStamp(CdsTime.from_datetime(time))


class CgmsConventions(Conventions):
    headers = header_table(KeyHeader)
    beside_channel = r"^CGMS_[A-Za-z0-9]+_"

    def recognises(self, file: XritFile) -> bool:
        return _NAME.fullmatch(file.name) is not None

    def place(self, file: XritFile) -> Place:
        match = _NAME.fullmatch(file.name)
        if match and match[2]:
            return self._numbered_place(file, match[1], int(match[2]), int(match[3]))
        return super().place(file)

    def segment_file(self, mission: Mission, segment: Segment, counts: Pixels, *, calibrated: bool) -> XritFile:
        channel, total = segment.channel, len(segment.numbers)
        definition = OVERLAY if channel.bits == 1 else DataDefinition((linear_halftone(channel),))
        function = [ImageDataFunction(definition.to_text())] if calibrated else []
        suffix = f"_{segment.number:0{len(str(total))}}of{total}" * (total > 1)
        return image_file(
            segment, counts, [*function, *_labels(f"{mission.spacecraft}_{channel.name}", segment.time, suffix)]
        )

    def text_file(self, mission: Mission, time: datetime, text: bytes) -> XritFile:
        labels = _labels(f"{mission.spacecraft}_TEXT", time)
        return XritFile.build(TEXT_FILE, [*labels, AncillaryText("Test message")], text)

    def examples(self, mission: Mission, time: datetime, seed: int) -> Mapping[str, list[XritFile]]:
        report = f"AAXX {time:%d%H}1\r\r\n99999 32970 0{seed % 36 + 1:02}05 10150 40132=".encode()
        bulletin = make_bulletin(f"SMXX99 XXXX {time:%d%H%M}", report)
        text = f"SYNTHETIC TEST BROADCAST\r\nCycle of {time:%Y-%m-%d %H:%M} UTC\r\n".encode()
        return {
            "gts": [XritFile.build(GTS_FILE, _labels(f"{mission.spacecraft}_GTS", time), bulletin)],
            "text": [self.text_file(mission, time, text)],
        }


def disc(name: str, wavelength: float, size: int, bits: int) -> Channel:
    """A full disc, north first, that spans 17.6 degrees."""
    factor = round(65536 * size / 17.6)
    return Channel(
        name, wavelength, size, size, bits, ImageNavigation("GEOS(0.0)", factor, factor, size // 2, size // 2)
    )


_POLAR = ImageNavigation("POLAR(N,0.0)", 1000 << 16, 1000 << 16, 400, 0)
_MERCATOR = ImageNavigation("MERCATOR", 1440 << 16, 1440 << 16, 500, 400)

CGMS = Mission(
    name="cgms",
    title="The global specification alone",
    conventions=CgmsConventions(),
    spacecraft_id=1,
    flag_first_packet=True,
    key_scheme=MsgKeys(),
    spacecraft="SAT",
    channels=(
        disc("IR", 10.8, 1760, 10),
        disc("VIS", 0.65, 1760, 8),
        Channel("IR_POLAR", 10.8, 600, 800, 8, _POLAR, compression="jpeg"),
        Channel("IR_MERCATOR", 10.8, 800, 1000, 8, _MERCATOR, compression="jpeg"),
    ),
    default_channel="IR",
    compression="jpeg-lossless",
    cycle_minutes=30,
    products={"gts": (), "text": (), "overlay": (disc("OVERLAY", 0, 1760, 1),)},
)
