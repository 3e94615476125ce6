"""JMA's HRIT files, from MTSAT and HimawariCast. They are read only: their link is not an xRIT one."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from xrit.files import XritFile
from xrit.files._file import IMAGE_FILE
from xrit.files._headers import TextHeader, header_table
from xrit.imagery._image import Scale
from xrit.imagery._segments import Context, Layout, Place
from xrit.missions._conventions import Conventions, header_body, stem
from xrit.missions._mission import Mission
from xrit.missions.jma._headers import ImageSegmentIdentification, KeyHeader, KeyMessageHeader

_NAME = re.compile(r"(IMG_(DK0[1-3])(\w{3})_([0-9]{12}))(_[0-9]{3})?")
_INVALID = 65535


@dataclass(frozen=True)
class ImageCompensation(TextHeader):
    TYPE, TITLE = 130, "image compensation"
    Image_Compensation_Information: str


@dataclass(frozen=True)
class ObservationTime(TextHeader):
    TYPE, TITLE = 131, "image observation time"
    Image_Observation_Time: str


@dataclass(frozen=True)
class ImageQuality(TextHeader):
    TYPE, TITLE = 132, "image quality"
    Image_Quality_Information: str


HRIT_HEADERS = header_table(
    KeyHeader, ImageSegmentIdentification, KeyMessageHeader, ImageCompensation, ObservationTime, ImageQuality
)


def ten_bit(context: Context, layout: Layout) -> Context:
    """These files declare 16 bits and use 10."""
    return replace(context, depth=10) if layout.bits == 16 else context


class JmaHritConventions(Conventions):
    headers = HRIT_HEADERS
    codecs = ("none", "jpeg")

    def recognises(self, file: XritFile) -> bool:
        return _NAME.fullmatch(stem(file)) is not None and any(header_body(file, kind) for kind in (130, 131, 132))

    def describe_name(self, file: XritFile) -> dict[str, str]:
        match = _NAME.fullmatch(stem(file))
        return {"projection": match[2], "channel": match[3], "time": match[4]} if match else {}

    def place(self, file: XritFile) -> Place:
        match, segment = _NAME.fullmatch(stem(file)), file.header(ImageSegmentIdentification)
        name = match[1] if match else stem(file)
        if segment is None or not segment.Image_Segm_Seq_No:
            return self._numbered_place(file, name, 1, 1)
        above = segment.Line_No_Image_Segm - 1
        place = self._numbered_place(file, name, segment.Image_Segm_Seq_No, segment.Total_No_Image_Segm, above)
        # Every segment has the offsets of the whole disc.
        return replace(
            place, navigation=place.navigation and replace(place.navigation, LOFF=place.navigation.LOFF - above)
        )

    def mandatory(self, file: XritFile) -> set[int]:
        """Those that decoders rely on."""
        return {1, 2, 3, 128, 131} if file.file_type == IMAGE_FILE else set()

    def context(self, layout: Layout, file: XritFile, companions: Mapping[int, XritFile]) -> Context:
        defined = super().context(layout, file, companions).calibrate

        def calibrate(quantity: str | None, gsics: bool) -> Scale:
            scale = defined(quantity, gsics)
            scale.table[_INVALID:] = float("nan")  # header #3 gives it a value all the same
            return scale

        return ten_bit(Context(calibrate), layout)


JMA_HRIT = Mission("jma-hrit", "JMA's HRIT files: MTSAT and HimawariCast", JmaHritConventions())
