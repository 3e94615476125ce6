"""JMA's encryption and key messages (5.4).

The specification is silent on padding. As on GK-2A, the data is padded with zeros to whole blocks and the primary
header counts them; the contents then tell the true length.
"""

import struct
from collections.abc import Iterator
from datetime import datetime
from typing import ClassVar

from xrit.compression import t4
from xrit.encryption import des
from xrit.files import CdsTime, ImageStructure, TimeStamp, XritFile
from xrit.files._file import IMAGE_FILE
from xrit.missions._conventions import header_body
from xrit.missions._keys import KEY_MESSAGE, KeyScheme, KeyTable
from xrit.missions.jma._headers import KeyHeader, KeyMessageHeader

RECORD = struct.Struct(">I8s")  # key number, message key
TEXT, METEOROLOGICAL_DATA = 2, 128


def _field(file: XritFile, header_type: int, size: int) -> int | None:
    """The one number in a record, which may still be raw if the file's mission was not recognised."""
    body = header_body(file, header_type)
    return int.from_bytes(body) if len(body) == size else None


def true_length(file: XritFile, data: bytes, *, unpadded: bool) -> int:
    """In bits. `unpadded` says that the contents do not end with a zero."""
    structure = file.header(ImageStructure)
    bits = 8 * len(data.rstrip(b"\0"))  # text has no NUL, and JPEG ends with a marker
    if file.file_type == IMAGE_FILE and structure:
        if not structure.Compression_Flag:
            bits = structure.NB * structure.NC * structure.NL
        elif data.startswith(b"\0"):
            bits = t4.length(data)
    elif file.file_type == METEOROLOGICAL_DATA and not unpadded:
        bits = 8 * int.from_bytes(data[:4])  # File Length (B.3.1)
    elif not unpadded:
        bits = 0
    return bits if 0 <= 8 * len(data) - bits < 64 else 8 * len(data)


class JmaKeys(KeyScheme):
    name = "jma"
    key_size = 8
    fresh_numbers: ClassVar[tuple[int, ...]] = tuple(group << 16 | METEOROLOGICAL_DATA << 8 | 1 for group in (0, 1))
    numbering = "0x0000TTII (group 1) or 0x0001TTII (group 2), with the file type TT and an identifier II"
    never_noise = (TEXT, METEOROLOGICAL_DATA)

    def group(self, number: int) -> int | None:
        return 1 + (number >> 16) if 0 < number < 2 << 16 else None

    def choose(self, file: XritFile, numbers: list[int]) -> int | None:
        """A key serves the file type in its number."""
        return next((number for number in numbers if number >> 8 & 0xFF == file.file_type), None)

    def key_number(self, file: XritFile) -> int | None:
        return _field(file, KeyHeader.TYPE, 4)

    def encrypt(self, file: XritFile, number: int, key: bytes, nonce: bytes) -> XritFile:
        return file._with(KeyHeader(number), data=des.encrypt(key, file.data))

    def decrypt(self, file: XritFile, key: bytes) -> XritFile:
        data = des.decrypt(key, file.data)
        bits = true_length(file, data, unpadded=file.file_type == TEXT)
        return file._without(KeyHeader.TYPE)._with(data=data[: (bits + 7) // 8], bits=bits)

    def key_messages(self, keys: KeyTable, stations: KeyTable, time: datetime, first: XritFile) -> list[XritFile]:
        """One for each station."""
        data = b"".join(RECORD.pack(number, keys[number]) for number in sorted(keys))
        stamp = TimeStamp(CdsTime.from_datetime(time))
        return [
            XritFile.build(KEY_MESSAGE, [stamp, KeyMessageHeader(station)], des.encrypt(stations[station], data))
            for station in sorted(stations)
        ]

    def read_key_message(self, file: XritFile, stations: KeyTable) -> Iterator[tuple[int, bytes] | str]:
        station = _field(file, KeyMessageHeader.TYPE, 2)
        if station is None or station not in stations:
            return
        data = des.decrypt(stations[station], file.data[: len(file.data) // 8 * 8])
        records = list(RECORD.iter_unpack(data[: len(data) - len(data) % RECORD.size]))
        sound = [(number, key) for number, key in records if self.group(number) and des.has_parity(key)]
        yield from sound
        if len(sound) < len(records):
            yield f"the message for station {station} is damaged" if sound else f"the key of station {station} is wrong"
