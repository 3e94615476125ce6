"""How both of NOAA's broadcasts label a segment."""

import re
import zlib
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xrit._errors import UsageError
from xrit._types import Pixels
from xrit.files import (
    AncillaryText,
    Annotation,
    CdsTime,
    DataDefinition,
    ImageDataFunction,
    ImageNavigation,
    Subimage,
    TimeStamp,
    XritFile,
)
from xrit.imagery._channel import Channel, Segment
from xrit.missions._conventions import image_file
from xrit.missions._mission import Mission
from xrit.missions.goes._headers import NoaaHeader, SegmentIdentification, with_structure
from xrit.missions.goes._labels import NoaaLabels


class Picture(NamedTuple):
    """What the two generations of satellite write differently."""

    name: str
    ancillary: str
    navigation: ImageNavigation
    product: NoaaHeader
    line_end: str


def satellite_number(mission: Mission, series: range) -> int:
    match = re.fullmatch(r"G([0-9]{2})", mission.spacecraft)
    if match is None or int(match[1]) not in series:
        raise UsageError(f"this spacecraft is called G{series[0]} to G{series[-1]}, not {mission.spacecraft!r}")
    return int(match[1])


class NoaaPictures(NoaaLabels):
    low_rate = False

    def picture(self, mission: Mission, segment: Segment) -> Picture:
        raise NotImplementedError

    def subimage(self, channel: Channel) -> Subimage:
        """With a value for every count, as on air."""
        raise NotImplementedError

    def scale(self, mission: Mission, channel: Channel, time: datetime) -> NDArray[np.float32]:
        return self.subimage(channel).table()

    def segment_file(self, mission: Mission, segment: Segment, counts: Pixels, *, calibrated: bool) -> XritFile:
        channel, total, picture = segment.channel, len(segment.numbers), self.picture(mission, segment)
        identifier = zlib.crc32(f"{channel.name}{segment.time}".encode()) & 0xFFFF
        place = identifier, segment.number - 1, 0, segment.top, total, channel.columns, channel.lines
        headers = (
            *[ImageDataFunction(DataDefinition((self.subimage(channel),)).to_text(picture.line_end))] * calibrated,
            Annotation(picture.name),
            TimeStamp(CdsTime.from_datetime(segment.time)),
            AncillaryText(picture.ancillary),
            *[SegmentIdentification(*place)] * (total > 1 or self.low_rate),
            picture.product,
        )
        return with_structure(image_file(segment, counts, headers)._with(picture.navigation))

    def text_file(self, mission: Mission, time: datetime, text: bytes) -> XritFile:
        from xrit.missions.goes._products import admin_message

        return admin_message(time, text)

    def examples(self, mission: Mission, time: datetime, seed: int) -> Mapping[str, list[XritFile]]:
        from xrit.missions.goes._products import example_files  # zipfile takes a while to load

        return example_files(time, seed, low_rate=self.low_rate)
