"""MSG's encryption (5.4) and key messages (4.2.5)."""

import hashlib
import struct
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from xrit._errors import WrongKeyError
from xrit.encryption import des3
from xrit.files import Annotation, CdsTime, Header, TimeStamp, XritFile
from xrit.missions._keys import KEY_MESSAGE, KeyScheme, KeyTable
from xrit.missions.msg._headers import KeyHeader
from xrit.missions.msg._key_unit import StationKeyUnit
from xrit.missions.msg._names import Name
from xrit.transport import crc16

RECORD = struct.Struct(">HB24sH")  # User_Station_Number, Key_Number, Public_Key, Public_Key_CRC
RECORDS_IN_FILE = 2048  # the specification leaves the size to the sender


def _seed(key: bytes, nonce: bytes) -> int:
    """Any value will do as a seed. Ours have two free bytes, a hash that marks them as ours, and a hash of the key."""
    mark, proof = (hashlib.blake2s(nonce[:2], key=secret, digest_size=3).digest() for secret in (b"xrit", key))
    return int.from_bytes(nonce[:2] + mark + proof)


def _key_header(file: XritFile) -> KeyHeader:
    header = file.header(KeyHeader)
    assert header
    return header


def _flagged(file: XritFile, *, encrypted: bool) -> list[Header]:
    name = Name._match(file.name)
    return [Annotation(str(replace(name, encrypted=encrypted)))] if name else []


def _stream(file: XritFile, key: bytes, seed: int) -> tuple[bytes, int, bytes]:
    return des3.noise_key(key, seed), seed, file.data


class MsgKeys(KeyScheme):
    name = "msg"
    key_size = 24
    fresh_numbers = (64, 192)
    numbering = "64 to 127 (group 1) or 192 to 255 (group 2)"
    never_noise = (2, 128, 129, 130)

    def group(self, number: int) -> int | None:
        return 1 + number // 128 if 0 <= number < 256 and number & 64 else None

    def choose(self, file: XritFile, numbers: list[int]) -> int | None:
        """Each kind of product keeps to one key (5.4.1.4.2)."""
        name = Name._match(file.name)
        product = f"{name.ProductID1}-{name.ProductID2}" if name else ""
        return numbers[crc16(product.encode()) % len(numbers)]

    def key_number(self, file: XritFile) -> int | None:
        header = file.header(KeyHeader)
        return header.Key_Number if header else None

    def encrypt(self, file: XritFile, number: int, key: bytes, nonce: bytes) -> XritFile:
        seed = _seed(key, nonce)
        headers = KeyHeader(number, seed), *_flagged(file, encrypted=True)
        return file._with(*headers, data=des3.ofb(*_stream(file, key, seed)), bits=file._data_bits)

    def decrypt(self, file: XritFile, key: bytes) -> XritFile:
        return self.decrypt_all([(file, key)])[0]

    def decrypt_all(self, jobs: Sequence[tuple[XritFile, bytes]]) -> list[XritFile]:
        fields = des3._ofb_together(_stream(file, key, _key_header(file).Seed) for file, key in jobs)
        return [
            file._without(KeyHeader.TYPE)._with(*_flagged(file, encrypted=False), data=data, bits=file._data_bits)
            for (file, _), data in zip(jobs, fields, strict=True)
        ]

    def is_right(self, file: XritFile, key: bytes) -> bool | None:
        seed = _key_header(file).Seed
        expected = _seed(key, seed.to_bytes(8))
        return seed == expected if seed >> 24 == expected >> 24 else None

    def key_messages(self, keys: KeyTable, stations: KeyTable, time: datetime, first: XritFile) -> list[XritFile]:
        """One station's keys are never split between files."""
        like = Name._match(first.name)
        numbers, per_file = sorted(stations), max(1, RECORDS_IN_FILE // len(keys))
        files = []
        for batch in (numbers[at : at + per_file] for at in range(0, len(numbers), per_file)):
            public = ((s, number, des3.encrypt(stations[s], keys[number])) for s in batch for number in sorted(keys))
            data = b"".join(RECORD.pack(station, number, key, crc16(key)) for station, number, key in public)
            product = "SERVICE", "EKM", f"{batch[0]:04X}_{batch[-1]:04X}", f"{time:%Y%m%d%H%M}"
            # Another mission that borrows the scheme does not get MSG's form of name.
            sender = (like.XRITchannelID, like.DisseminationID, like.DisseminatingSC) if like else None
            name = Name(*sender, *product) if sender else "_".join(product[1:])
            files.append(
                XritFile.build(KEY_MESSAGE, [Annotation(str(name)), TimeStamp(CdsTime.from_datetime(time))], data)
            )
        return files

    def read_key_message(self, file: XritFile, stations: KeyTable) -> Iterator[tuple[int, bytes] | str]:
        """Each record has its own CRC, so a damaged message still gives the sound ones."""
        whole = len(file.data) - len(file.data) % RECORD.size
        for station, number, public_key, crc in RECORD.iter_unpack(file.data[:whole]):
            if station not in stations:
                continue
            unit = StationKeyUnit(stations[station])
            try:
                if unit.write(number, public_key, crc):
                    yield f"public key {number} of station {station} has a bad CRC"
                else:
                    yield number, unit._message_key(number)
            except WrongKeyError:
                yield f"the master key of station {station} is wrong"
