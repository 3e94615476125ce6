"""MSG's two broadcasts."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xrit._errors import FormatError, UsageError
from xrit._types import Pixels
from xrit.files import (
    AncillaryText,
    Annotation,
    CdsTime,
    DataDefinition,
    Header,
    ImageDataFunction,
    ImageNavigation,
    TimeStamp,
    XritFile,
)
from xrit.imagery import Navigation
from xrit.imagery._channel import Channel, Segment
from xrit.imagery._segments import Context, Layout, Place
from xrit.missions._conventions import EPILOGUE, OVERLAY, PROLOGUE, TEXT_FILE, Part, Route, image_file, linear_halftone
from xrit.missions._mission import Mission
from xrit.missions.msg import _seviri
from xrit.missions.msg._headers import SegmentIdentification
from xrit.missions.msg._keys import MsgKeys
from xrit.missions.msg._labels import MsgLabels, line_quality
from xrit.missions.msg._names import Name

# The records of level15 and products take a while to build, so they are imported where they are used.

# Table 6-1, by how ProductID1 begins. The relayed Meteosats of the first generation are named METn on air.
_APIDS = {
    "MSG": 0, "DCP": 1, "GTS": 2, "MPEF": 3, "SAF": 4, "SERVICE": 5, "MTP": 6, "METOP": 7, "MET": 6,
    "GOES": 8, "GMS": 9, "MTSAT": 9, "GOMS": 10, "NOAA": 11,
}  # fmt: skip
_SUFFIXES = {"rapid": "_RSS", "iodc": "_IODC"}
_RELAYED_ID = 18015  # GOES-15
_RELAYED = Channel(
    "10_7_135W",
    10.7,
    3248,
    2816,
    10,
    ImageNavigation("GEOS(-135.0)", 10216334, 10216334, 1408, 1408),
    4,
    relayed="GOES15",
)
_COASTS = Channel("OVL_CL", 0, _seviri.SIZE, _seviri.SIZE, 1, _seviri.GRID, compression="t4")


def _spacecraft_id(mission: Mission) -> int:
    """GP_SC_ID."""
    if not re.fullmatch(r"MSG[1-4]", mission.spacecraft):
        raise UsageError(f"an MSG spacecraft is called MSG1 to MSG4, not {mission.spacecraft!r}")
    return 320 + int(mission.spacecraft[-1])


def _is_seviri(file: XritFile) -> bool:
    name = Name._match(file.name)
    return name is not None and name.ProductID1.startswith("MSG")


class MsgConventions(MsgLabels):
    file_types = {**MsgLabels.file_types, 130: "DCP message", 144: "binary file"}  # noqa: RUF012

    def recognises(self, file: XritFile) -> bool:
        if name := Name._match(file.name):
            return name.XRITchannelID == self.letter
        return self.letter == "H" and any(
            (header.header_type, len(header.to_bytes())) in ((7, 12), (128, 13)) for header in file.headers
        )

    def describe_data(self, file: XritFile) -> dict[str, object]:
        if file.file_type in (PROLOGUE, EPILOGUE) and _is_seviri(file):
            from xrit.missions.msg.level15._summary import describe_epilogue, describe_prologue

            try:
                return (describe_prologue if file.file_type == PROLOGUE else describe_epilogue)(file.data)
            except FormatError as error:
                return {"fault": str(error)}
        from xrit.missions.msg.products._native import describe

        return describe(file)

    def place(self, file: XritFile) -> Place:
        return _seviri.on_grid(super().place(file))

    def context(self, layout: Layout, file: XritFile, companions: Mapping[int, XritFile]) -> Context:
        channel = _seviri.channel_of(file)
        return (
            _seviri.context(channel, layout, file, companions) if channel else super().context(layout, file, companions)
        )

    def part(self, file: XritFile) -> Part | None:
        if file.file_type not in (1, 2, 130, 144):
            return None
        from xrit.missions.msg.products._native import part_of

        found = part_of(file)
        return Part(*found) if found else None

    def native(self, files: list[XritFile]) -> list[tuple[str, bytes]]:
        from xrit.missions.msg.products._native import native_files

        return native_files(files)

    def mandatory(self, file: XritFile) -> set[int]:
        """Table 4-14."""
        name = Name._match(file.name)
        source = name.ProductID1 if name else ""
        image = {6} if source == "SERVICE" else {2, 129} if _is_seviri(file) else {2}
        own = {0: image, 1: {128} if source.startswith(("MPEF", "SAF")) else set(), 2: {6}, 144: {128}}
        return super().mandatory(file) | {5} | own.get(file.file_type or 0, set())

    def route(self, file: XritFile) -> Route:
        """Anything that table 6-1 does not list goes as a service message."""
        name = Name._match(file.name)
        source = next((source for source in _APIDS if name and name.ProductID1.startswith(source)), "SERVICE")
        return Route(apid=32 * (self.letter == "H") + _APIDS[source])

    def _labels(self, mission: Mission, time: datetime, source: str, product: str, part: str) -> list[Header]:
        """The time stamp is the planned end of the cycle (4.3.2.6)."""
        source = source or mission.spacecraft + _SUFFIXES.get(mission.service, "")
        name = Name(self.letter, "000", mission.spacecraft, source, product, part, f"{time:%Y%m%d%H%M}")
        return [
            Annotation(str(name)),
            TimeStamp(CdsTime.from_datetime(time + timedelta(minutes=mission.cycle_minutes))),
        ]

    def segment_file(self, mission: Mission, segment: Segment, counts: Pixels, *, calibrated: bool) -> XritFile:
        """With the headers of table 4-14."""
        channel, time = segment.channel, segment.time
        numbers = segment.number, segment.numbers[0], segment.numbers[-1]
        if not channel.wavelength:
            if segment.numbers[-1] > 999:
                raise UsageError("a service message has at most 999 segments; use longer segments")
            sequence = int(time.timestamp()) // (60 * mission.cycle_minutes) % 100_000
            labels = self._labels(mission, time, "SERVICE", channel.name, f"{sequence:05}_{segment.number:03}")
            function, text = (
                ImageDataFunction(OVERLAY.to_text("\r\n")),
                AncillaryText("Coastlines and a grid of 10 degrees"),
            )
            return image_file(segment, counts, [function, *labels, text, SegmentIdentification(0, 0, *numbers)])
        headers = self._labels(mission, time, channel.relayed, channel.name, f"{segment.number:06}")
        if channel.relayed and calibrated:
            halftone = replace(linear_halftone(channel), name="calibrated infrared", unit="degree Kelvin")
            headers.insert(0, ImageDataFunction(DataDefinition((halftone,)).to_text("\r\n")))
        spacecraft = _RELAYED_ID if channel.relayed else _spacecraft_id(mission)
        headers += [
            SegmentIdentification(spacecraft, channel.number, *numbers),
            line_quality(segment, mission.scan_seconds),
        ]
        return image_file(segment, counts, headers)

    def scale(self, mission: Mission, channel: Channel, time: datetime) -> NDArray[np.float32]:
        if channel.relayed:
            return super().scale(mission, channel, time)
        from xrit.missions.msg import level15

        prologue = level15.read_prologue(self._level15(mission, PROLOGUE, time).data)
        return level15.calibration_table(
            prologue, channel.name, "reflectance" if channel.solar else "brightness_temperature"
        )

    def opening(self, mission: Mission, channels: Sequence[Channel], time: datetime) -> list[XritFile]:
        files = (
            [self._level15(mission, PROLOGUE, time)] if any(c.wavelength and not c.relayed for c in channels) else []
        )
        for channel in filter(lambda channel: channel.relayed, channels):
            from xrit.missions.msg.products._examples import relay_prologue

            source = channel.relayed, _RELAYED_ID, channel.name, channel.number
            picture = channel.lines, channel.columns, channel.bits, Navigation.from_header(channel.navigation).longitude
            files.append(relay_prologue(self.letter, mission.spacecraft, *source, time, *picture))
        return files

    def closing(self, mission: Mission, channels: Sequence[Channel], time: datetime) -> list[XritFile]:
        return [self._level15(mission, EPILOGUE, time)] if any(c.wavelength and not c.relayed for c in channels) else []

    def _level15(self, mission: Mission, file_type: int, time: datetime) -> XritFile:
        from xrit.missions.msg.level15._synthetic import make_epilogue, make_prologue

        make, part = (make_prologue, "PRO") if file_type == PROLOGUE else (make_epilogue, "EPI")
        coverage: dict[str, Any] = {"rapid": mission.service == "rapid", "hrv_windows": mission.channels[-1].windows}
        data = make(
            _spacecraft_id(mission), mission.longitude, time, south_line=mission.channels[0].first_line + 1, **coverage
        )
        return XritFile.build(file_type, self._labels(mission, time, "", "", part), data)

    def text_file(self, mission: Mission, time: datetime, text: bytes) -> XritFile:
        labels = self._labels(mission, time, "SERVICE", "NEWS", f"{60 * time.hour + time.minute:05}_001")
        return XritFile.build(TEXT_FILE, [*labels, AncillaryText("Test message")], text)

    def examples(self, mission: Mission, time: datetime, seed: int) -> Mapping[str, list[XritFile]]:
        from xrit.missions.msg.products._examples import example_files

        return example_files(self.letter, mission.spacecraft, time, seed)


def _services(compression: str | None) -> dict[str, dict[str, Any]]:
    full, rapid = (
        tuple(replace(c, compression=compression) for c in cs) for cs in (_seviri.CHANNELS, _seviri.RAPID_CHANNELS)
    )
    scanning = {"channels": rapid, "cycle_minutes": 5, "scan_seconds": 278.4}
    return {
        "full": {"channels": full},
        "rapid": {"spacecraft": "MSG3", "spacecraft_id": 0x43, "longitude": 9.5, **scanning},
        "iodc": {"spacecraft": "MSG2", "spacecraft_id": 0x42, "longitude": 45.5},
    }


MSG_HRIT = Mission(
    name="msg-hrit",
    title="Meteosat Second Generation, high rate",
    conventions=MsgConventions("H"),
    spacecraft_id=0x44,
    series_ids=(0x41, 0x42, 0x43, 0x44),
    virtual_channel=1,
    # The order of urgency is ours: the specification has the mechanism (2.2, 5.5), but no figures.
    priorities={3: 63, PROLOGUE: 50, 0: 40, EPILOGUE: 40, 130: 30, 1: 20, 144: 10, 2: 5},
    test_apid=63,
    data_rate=1_000_000,
    modulation="QPSK",
    symbol_rate=1_147_982,
    roll_off=0.7,
    mirrored=True,
    key_scheme=MsgKeys(),
    spacecraft="MSG4",
    channels=_seviri.CHANNELS,
    default_channel="IR_108",
    segment_lines=464,
    compression="wavelet",
    products={"gts": (), "text": (), "dcp": (), "mpef": (), "overlay": (_COASTS,), "relay": (_RELAYED,)},
    services=_services(None),
    service="full",
)
MSG_LRIT = replace(
    MSG_HRIT,
    name="msg-lrit",
    title="Meteosat Second Generation, low rate",
    conventions=MsgConventions("L"),
    virtual_channel=0,
    test_apid=31,
    data_rate=128_000,
    modulation="BPSK",
    symbol_rate=293_883,
    roll_off=1.0,
    mirrored=False,
    cycle_channels=("VIS006", "IR_016", "IR_039", "WV_062", "IR_108"),
    services=_services("jpeg:precision=8"),
).with_service("full")
