"""Synthetic files of each kind."""

from __future__ import annotations  # or they would load numpy.random at every start

from dataclasses import replace
from datetime import datetime, timedelta
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike

from xrit._errors import UsageError, check_range
from xrit.files import CdsTime, XritFile
from xrit.files._bulletins import make_bulletin
from xrit.files._time import as_utc
from xrit.missions.msg.products import _gvar, _sgs, _wmo
from xrit.missions.msg.products._binary import build_binary
from xrit.missions.msg.products._dcp import DcpMessage, build_dcp
from xrit.missions.msg.products._gts import build_gts
from xrit.missions.msg.products._prologue import Prologue, build_prologue
from xrit.missions.msg.products._text import build_text

_BCH_GENERATOR = 0b11101101001
_WINDS_IN_BULLETIN = 40


class _Origin(TypedDict):
    letter: str
    spacecraft: str


def example_files(letter: str, spacecraft: str, time: datetime, seed: int) -> dict[str, list[XritFile]]:
    """Files under "gts", "text", "dcp" and "mpef". Different times of one day give different sequence numbers."""
    origin, time = _Origin(letter=letter, spacecraft=spacecraft), as_utc(time)
    random = np.random.default_rng([seed % 2**64, *CdsTime.from_datetime(time)])
    sequence = (60 * time.hour + time.minute) // 5
    bulletins = [
        make_bulletin(f"SMDL01 EDZW {time:%d%H}00", _synop(random, time, (10147, 10384, 10637, 10870)), 1),
        make_bulletin(f"SMFR01 LFPW {time:%d%H}00", _synop(random, time, (7110, 7149, 7650)), 2),
        make_bulletin(f"IUXA01 EUMG {time:%d%H%M}", _winds(random, time), 3),
    ]
    relayed = make_bulletin(f"SMVD01 EUMS {time:%d%H}00", _synop(random, time, (61901, 61902)), 4)
    text = (
        f"SYNTHETIC ADMINISTRATIVE MESSAGE\n\nSpacecraft: {spacecraft}\nDay: {time - timedelta(days=1):%Y-%m-%d}\n"
        f"Repeat cycles planned: 96\nRepeat cycles disseminated: {random.integers(93, 97)}\n"
    )
    return {
        "gts": build_gts(bulletins, time, sequence=sequence, **origin),
        "text": [build_text(text, "ADMIN", time, description="Administrative message", sequence=sequence, **origin)],
        "dcp": [
            *build_dcp(_dcp_messages(random, time), time, sequence=sequence, **origin),
            *build_gts([relayed], time, source="DCP", sequence=sequence, **origin),
        ],
        "mpef": [*_cloud_mask(random, time, origin), *_motion_vectors(random, time, origin)],
    }


def relay_prologue(
    letter: str,
    spacecraft: str,
    relayed: str,
    relayed_id: int,
    product: str,
    channel_id: int,
    time: datetime,
    lines: int,
    columns: int,
    bits: int,
    longitude: float,
) -> XritFile:
    """The prologue of one channel of a relayed satellite. Only for GOES is HeaderData other than zeros.

    No known field holds `bits`.
    """
    prologue, family = Prologue.new(relayed, product, time), _sgs.family_of(relayed)
    if family is None:
        raise UsageError(f"{relayed!r} is not a satellite")
    check_range("channel_id", channel_id, 1, len(_sgs.CHANNEL_IDS.get(family, range(255))))
    check_range("lines", lines, 1, 0xFFFF)
    check_range("columns", columns, 1, 0xFFFF)
    check_range("bits", bits, 1, 16)
    if not abs(longitude) <= 360:
        raise UsageError(f"{longitude} is not a longitude")
    assert prologue.header is not None
    assert prologue.specific is not None
    prologue.header["BaseAlgorithmVersion"], prologue.header["ProductAlgorithmVersion"] = b"1.0", b"n/a"
    if family == "GOES":
        scale = 1 if channel_id == 1 else 4
        block = _gvar.make_block(relayed_id % 100, time, longitude, scale * lines, scale * columns)
        prologue.specific["HeaderData"] = np.frombuffer(2 * block, np.uint8)
    return build_prologue(prologue, time, letter=letter, spacecraft=spacecraft)


def _synop(random: np.random.Generator, time: datetime, stations: tuple[int, ...]) -> bytes:
    lines = [f"AAXX {time:%d%H}1"]
    for station in stations:
        cloud, direction, speed, heat, pressure = random.integers([1, 1, 1, 60, 9900], [9, 37, 15, 250, 10300])
        wind = f"{cloud}{direction:02d}{speed:02d}"
        lines.append(f"{station:05d} 42970 {wind} 10{heat:03d} 20{heat - 45:03d} 4{pressure % 10000:04d}=")
    return "\r\r\n".join(lines).encode()


def _winds(random: np.random.Generator, time: datetime) -> bytes:
    winds = random.uniform([-60, -60, 15_000, 1, 2], [60, 60, 95_000, 360, 60], (_WINDS_IN_BULLETIN, 5))
    return _wmo.winds_bufr(winds, time)


def _dcp_messages(random: np.random.Generator, time: datetime) -> list[DcpMessage]:
    messages = []
    for _ in range(3):
        level, battery = random.uniform([0.5, 11.8], [6, 13.4])
        text = np.frombuffer(f"{time:%y%m%d %H%M} LEVEL {level:.2f} BATT {battery:.1f}\r\n".encode(), np.uint8)
        even = np.unpackbits(text[:, None], axis=1).sum(axis=1) % 2 == 0
        address = _dcp_address(int(random.integers(1, 1 << 21)))
        messages.append(DcpMessage(address, np.where(even, text | 0x80, text).tobytes()))
    messages.append(DcpMessage.test())
    return [replace(m, SubSystemId=1, ModuleId=1, ReceiverId=n, ChannelFrequency=n) for n, m in enumerate(messages, 1)]


def _dcp_address(platform: int) -> int:
    """21 bits, their ten BCH check bits, and a spare bit."""
    check = platform << 10
    while check >> 10:
        check ^= _BCH_GENERATOR << (check.bit_length() - 11)
    return (platform << 10 | check) << 1


def _mpef_prologue(product: str, time: datetime, images: int, origin: _Origin, **specific: ArrayLike) -> XritFile:
    prologue = Prologue.new("MPEF", product, time)
    assert prologue.header is not None
    assert prologue.specific is not None
    prologue.header["InstanceID"] = 1
    prologue.header["BaseAlgorithmVersion"] = prologue.header["ProductAlgorithmVersion"] = 1, 0
    for number, used in enumerate(prologue.header["ImagesUsed"][:images], 1):
        start = time - timedelta(minutes=15 * (images - number))
        used["ExpectedImageStart"] = used["UsedImageStart"] = CdsTime.from_datetime(start)
        used["UsedImageEnd"] = CdsTime.from_datetime(start + timedelta(minutes=12))
        used["ImageReceivedFlag"] = 1
    for name, value in specific.items():
        prologue.specific[name] = value
    return build_prologue(prologue, time, **origin)


def _cloud_mask(random: np.random.Generator, time: datetime, origin: _Origin) -> list[XritFile]:
    cloudy = np.kron(random.random((12, 12)) < 0.5, np.ones((5, 5)))
    grib = _wmo.cloud_mask_grib((2 * cloudy).astype(np.uint8), time)
    segments = build_binary(grib, "CLM", time, segment_size=-(-len(grib) // 3), **origin)
    return [_mpef_prologue("CLM", time, 1, origin), *segments]


def _motion_vectors(random: np.random.Generator, time: datetime, origin: _Origin) -> list[XritFile]:
    bulletins = [make_bulletin(f"IUVA0{n} EUMG {time:%d%H%M}", _winds(random, time), n) for n in (1, 2)]
    count = _WINDS_IN_BULLETIN * len(bulletins)
    per_band = [0] * 8 + [count] + [0] * 3  # all from IR_108
    prologue = _mpef_prologue(
        "AMV",
        time,
        4,
        origin,
        ProcessingSegmentWidth=24,
        ProcessingSegmentHeight=24,
        NoVectorsInProduct=count,
        NoVectorsPerBand=per_band,
        NoVectorsPassAQC=count,
        NoVectorsPassPerBand=per_band,
        NoGTSMessages=len(bulletins),
        MessageSizes=len(bulletins[0]),
    )
    return [prologue, *build_gts(bulletins, time, source="MPEF", product="AMV", **origin)]
