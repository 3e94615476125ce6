"""Messages of data collection platforms: file type 130 (4.2.8 and A.6)."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any, Self

import numpy as np

from xrit._errors import FormatError, UsageError, check_range
from xrit.files import XritFile
from xrit.missions.msg.products._envelope import DCP, Envelope, data_of, gather

DCP_QUALITY = [
    ("SubSystemId", "u1"),
    ("ModuleId", "u1"),
    ("ReceiverId", "u1"),
    ("ChannelType", "u1"),
    ("ChannelFrequency", ">u4"),
    ("OtherQuality", "V23"),  # FrequencyOffset to FrameSyncTime, whose widths are not known
]
# DCP_MESSAGE has DCPMessage between these two. MessageLength counts the bytes that follow it.
_BEFORE = np.dtype([*DCP_QUALITY, ("MessageLength", ">u2"), ("DCPAddress", ">u4")])
_AFTER = np.dtype([("DCPEOT", ">u4")])
_OVERHEAD = _BEFORE["DCPAddress"].itemsize + _AFTER.itemsize

EOT = 0x20BB53C6
TEST_ADDRESSES = (0x2637F0D6, 0x1217648C)


@cache
def _test_pattern() -> bytes:
    """The 638 bytes of A.6 are the sequence of x^10 + x^3 + 1, with the first bit of each byte the lowest."""
    bits = [0, 0, 1, 1, 1, 1, 1, 1, 1, 1]
    while len(bits) < 1023:
        bits.append(bits[-10] ^ bits[-7])
    return np.packbits(np.resize(bits, 8 * 638), bitorder="little").tobytes()


@dataclass(frozen=True)
class DcpMessage:
    """A DCP_MESSAGE with its DCP_QUALITY."""

    DCPAddress: int
    DCPMessage: bytes
    DCPEOT: int = EOT
    SubSystemId: int = 0
    ModuleId: int = 0
    ReceiverId: int = 0
    ChannelType: int = 0
    ChannelFrequency: int = 0
    OtherQuality: bytes = bytes(23)

    @classmethod
    def test(cls, number: int = 1) -> Self:
        """The message of EUM/MSG TEST 1 or 2."""
        return cls(TEST_ADDRESSES[check_range("the test message's number", number, 1, 2) - 1], _test_pattern())

    @property
    def test_errors(self) -> int | None:
        """The bits of a test message that are wrong, missing or extra. None for any other message."""
        if self.DCPAddress not in TEST_ADDRESSES:
            return None
        got, expected = self.DCPMessage, _test_pattern()
        size = min(len(got), len(expected))
        wrong = int.from_bytes(got[:size]) ^ int.from_bytes(expected[:size])
        return wrong.bit_count() + 8 * abs(len(got) - len(expected))


def build_dcp(
    messages: Iterable[DcpMessage],
    time: datetime,
    *,
    sequence: int = 0,
    file_size: int = 100_000,
    letter: str = "H",
    spacecraft: str = "MSG4",
    stamp: datetime | None = None,
) -> list[XritFile]:
    """Whole messages in files of up to `file_size` bytes of data, numbered from `sequence`."""
    fields = gather(map(_pack, messages), file_size)
    return Envelope(letter, spacecraft, "DCP", "DCP", time, stamp).numbered(DCP, fields, sequence)


def parse_dcp(file: XritFile) -> list[DcpMessage]:
    data = data_of(file, DCP)
    messages: list[DcpMessage] = []
    at = 0
    while at < len(data):
        if len(data) - at < _BEFORE.itemsize + _AFTER.itemsize:
            raise FormatError(f"the last {len(data) - at} bytes are too few for a DCP message")
        values = _unpack(_BEFORE, data, at)
        length = values.pop("MessageLength")
        start = at + _BEFORE.itemsize
        stop = start + length - _OVERHEAD
        if not start <= stop <= len(data) - _AFTER.itemsize:
            raise FormatError(f"DCP message {len(messages) + 1}, at byte {at}, has an impossible length of {length}")
        messages.append(DcpMessage(**values, DCPMessage=data[start:stop], **_unpack(_AFTER, data, stop)))
        at = stop + _AFTER.itemsize
    return messages


def _unpack(layout: np.dtype[np.void], data: bytes, at: int) -> dict[str, Any]:
    return dict(zip(layout.names or (), np.frombuffer(data, layout, 1, at)[0].item(), strict=True))


def _pack(message: DcpMessage) -> bytes:
    size = check_range("the length of DCPMessage", len(message.DCPMessage), 0, 0xFFFF - _OVERHEAD)
    values = vars(message) | {"MessageLength": size + _OVERHEAD}
    return _record(_BEFORE, values) + message.DCPMessage + _record(_AFTER, values)


def _record(layout: np.dtype[np.void], values: dict[str, Any]) -> bytes:
    names = layout.names or ()
    for name in names:
        size = layout[name].itemsize
        if layout[name].kind == "u":
            check_range(name, values[name], 0, 256**size - 1)
        elif not isinstance(values[name], bytes) or len(values[name]) != size:
            raise UsageError(f"{name} must be {size} bytes")
    return np.array(tuple(values[name] for name in names), layout).tobytes()
