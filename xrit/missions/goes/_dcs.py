"""The data field of file type 130: messages from data collection platforms. All of it is little-endian."""

import struct
import zlib
from contextlib import suppress
from dataclasses import asdict, astuple, dataclass
from datetime import UTC, datetime, timedelta
from typing import Self

from xrit._errors import FormatError, UsageError
from xrit._types import Bytes
from xrit.files._time import as_utc
from xrit.transport import crc16

_HEADER = struct.Struct("<32s8s4s4s12s")  # name, size, source, type, spare
_BLOCK = struct.Struct("<BH")  # id, length
_MESSAGE = struct.Struct("<3sBBI7s7sHHHBH2s2s")
_MESSAGE_ID = 1


def _sealed(data: bytes) -> bytes:
    return data + zlib.crc32(data).to_bytes(4, "little")


def to_bcd(time: datetime) -> str:
    time = as_utc(time)
    return f"{time:%y%j%H%M%S}{time.microsecond // 1000:03}"


def _from_bcd(digits: str) -> str:
    with suppress(ValueError):
        time = datetime.strptime(digits[:11], "%y%j%H%M%S").replace(tzinfo=UTC) + timedelta(0, 0, 0, int(digits[11:]))
        return time.isoformat(timespec="milliseconds").replace("+00:00", "Z")
    return digits


@dataclass(frozen=True)
class DcsMessage:
    """The fields as they are sent."""

    sequence: int
    flags: int
    faults: int
    address: int
    carrier_start: str
    message_end: str
    """Both as the digits YYDDDHHMMSSmmm."""
    signal_strength: int
    frequency_offset: int
    phase_noise: int
    good_phase: int
    channel: int
    source: bytes
    secondary_source: bytes
    data: bytes

    def _pack(self) -> bytes:
        sequence, *values, data = astuple(self)
        fields = (bytes.fromhex(value)[::-1] if isinstance(value, str) else value for value in values)
        return _MESSAGE.pack(sequence.to_bytes(3, "little"), *fields) + bytes(data)

    @classmethod
    def _unpack(cls, body: bytes) -> Self:
        fields = list(_MESSAGE.unpack_from(body))
        fields[0], fields[4], fields[5] = (
            int.from_bytes(fields[0], "little"),
            fields[4][::-1].hex(),
            fields[5][::-1].hex(),
        )
        fields.append(body[_MESSAGE.size :])
        return cls(*fields)

    def _describe(self) -> dict[str, object]:
        """In physical units, as JSON values."""
        raw = {
            key: value.decode("latin-1") if isinstance(value, bytes) else value for key, value in asdict(self).items()
        }
        return raw | {
            "data": self.data.hex(),
            "text": bytes(byte & 0x7F for byte in self.data).decode(),  # the top bit is parity
            "address": f"{self.address:08X}",
            "carrier_start": _from_bcd(self.carrier_start),
            "message_end": _from_bcd(self.message_end),
            "bit_rate": {1: 100, 2: 300, 3: 1200}.get(self.flags & 7),
            "signal_strength": (self.signal_strength & 0x3FF) / 10,
            "frequency_offset": (((self.frequency_offset & 0x3FFF) ^ 0x2000) - 0x2000) / 10,
            "phase_noise": (self.phase_noise & 0xFFF) / 100,
            "modulation_index": self.phase_noise >> 14,
            "good_phase": self.good_phase / 2,
            "channel": self.channel & 0x3FF,
            "spacecraft": self.channel >> 12,
        }


@dataclass(frozen=True)
class DcsFile:
    name: str
    source: str
    blocks: tuple[DcsMessage | tuple[int, bytes], ...]
    """A block of another kind, such as a missed message, is its id and its body."""

    def to_bytes(self) -> bytes:
        try:
            body = b"".join(map(_block, self.blocks))
            size = str(_HEADER.size + 4 + len(body) + 4)
            texts = zip((self.name, size, self.source, "DCSH", ""), (32, 8, 4, 4, 12), strict=True)
            fields = [text.encode("latin-1").ljust(width) for text, width in texts]
            if sum(map(len, fields)) != _HEADER.size:
                raise ValueError("its name, size or source is too long")
        except (struct.error, ValueError, OverflowError) as error:
            raise UsageError(f"a field does not fit the DCS file: {error}") from None
        return _sealed(_sealed(b"".join(fields)) + body)

    @classmethod
    def parse(cls, data: Bytes) -> Self:
        data, at = bytes(data), _HEADER.size + 4
        if len(data) < at + 4 or data[44:48] != b"DCSH":
            raise FormatError("it does not begin with the header of a DCS file")
        if _sealed(data[: at - 4]) != data[:at] or _sealed(data[:-4]) != data:
            raise FormatError("the DCS file fails its CRC")
        blocks: list[DcsMessage | tuple[int, bytes]] = []
        while at < len(data) - 4:
            kind, size = _BLOCK.unpack_from(data, at)
            body = data[at + _BLOCK.size : at + size - 2]
            if at + size > len(data) - 4 or _block((kind, body)) != data[at : at + size]:
                raise FormatError(f"the DCS block at byte {at} has a wrong length or CRC")
            blocks.append(
                DcsMessage._unpack(body) if kind == _MESSAGE_ID and len(body) >= _MESSAGE.size else (kind, body)
            )
            at += size
        name, _, source, _, _ = (text.decode("latin-1").rstrip("\0 ") for text in _HEADER.unpack_from(data))
        return cls(name, source, tuple(blocks))


def _block(block: DcsMessage | tuple[int, bytes]) -> bytes:
    kind, body = (_MESSAGE_ID, block._pack()) if isinstance(block, DcsMessage) else block
    data = _BLOCK.pack(kind, _BLOCK.size + len(body) + 2) + body
    return data + crc16(data).to_bytes(2, "little")
