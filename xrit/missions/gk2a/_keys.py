"""KMA's encryption: JMA's cipher, with keys that reach the stations outside the broadcast."""

import struct
from collections.abc import Iterator
from datetime import datetime

from xrit._errors import FormatError
from xrit.encryption import des
from xrit.files import XritFile
from xrit.missions._conventions import extension_of
from xrit.missions._keys import KeyTable
from xrit.missions.jma._headers import KeyHeader
from xrit.missions.jma._keys import TEXT, JmaKeys, true_length
from xrit.transport import crc16

ADDITIONAL_DATA = 255
_RECORD = struct.Struct(">H8s")  # key index, key
_OPERATOR_MESSAGE = 550  # bytes, with its CRC


class Gk2aKeys(JmaKeys):
    name = "gk2a"
    fresh_numbers = (112, 113)
    numbering = "1 to 65535"
    never_noise = (TEXT, ADDITIONAL_DATA)
    needs_parity = has_stations = False

    def group(self, number: int) -> int | None:
        """KMA has no groups. Taking even and odd indexes for them lets a test stream change its key."""
        return 1 + number % 2 if 0 < number <= 0xFFFF else None

    def choose(self, file: XritFile, numbers: list[int]) -> int | None:
        """Another mission's file has no header #7 to put the index in."""
        return None if self.key_number(file) is None else numbers[0]

    def decrypt(self, file: XritFile, key: bytes) -> XritFile:
        data = des.decrypt(key, file.data)
        bits = true_length(
            file, data, unpadded=file.file_type == TEXT or extension_of(data, "") in ("png", "gif", "jpg")
        )
        return file._with(KeyHeader(0), data=data[: (bits + 7) // 8], bits=bits)

    def from_binary(self, data: bytes) -> KeyTable | None:
        """EncryptionKeyMessage.bin, as xrit-rx and SatDump read it."""
        if len(data) == _OPERATOR_MESSAGE and crc16(data) == 0:
            raise FormatError("it is KMA's key message, still encrypted for one station; decrypt it first")
        if len(data) <= 2 or len(data) != 2 + int.from_bytes(data[:2]) * _RECORD.size:
            return None
        records = [(number, key) for number, key in _RECORD.iter_unpack(data[2:]) if number]
        if len(set(records)) > len(dict(records)):
            raise FormatError("it has two different keys of one index")
        return dict(records)

    def to_binary(self, keys: KeyTable) -> bytes:
        return len(keys).to_bytes(2) + b"".join(_RECORD.pack(number, keys[number]) for number in sorted(keys))

    def key_messages(self, keys: KeyTable, stations: KeyTable, time: datetime, first: XritFile) -> list[XritFile]:
        return []

    def read_key_message(self, file: XritFile, stations: KeyTable) -> Iterator[tuple[int, bytes] | str]:
        yield from ()
