"""What surrounds a product's data: the names of table 4-8, the headers of table 4-14, and segments."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from xrit._errors import FormatError, UsageError, check_range
from xrit.files import Annotation, CdsTime, Header, TimeStamp, XritFile
from xrit.files._time import as_utc
from xrit.missions.msg._headers import KeyHeader, SegmentIdentification
from xrit.missions.msg._names import Name

GTS, TEXT, PROLOGUE, DCP, BINARY = 1, 2, 128, 130, 144
MAX_SEGMENTS = 0xFFFF


@dataclass(frozen=True)
class Envelope:
    """What the files of one product have in common."""

    letter: str
    spacecraft: str
    source: str
    product: str
    time: datetime
    stamp: datetime | None

    def file(self, file_type: int, third: str, data: bytes, *more: Header) -> XritFile:
        """`third` is ProductID3."""
        for field in self.spacecraft, self.source, self.product:
            if not re.fullmatch(r"[A-Za-z0-9_-]*", field):
                raise UsageError(f"{field!r} cannot be part of a name: use letters, digits, '_' and '-'")
        CdsTime.from_datetime(self.time)  # checks the range
        minute = f"{as_utc(self.time):%Y%m%d%H%M}"
        name = Name(self.letter, "000", self.spacecraft, self.source, self.product, third, minute)
        stamp = TimeStamp(CdsTime.from_datetime(self.stamp or self.time))
        return XritFile.build(file_type, [Annotation(str(name)), stamp, *more], data)

    def numbered(self, file_type: int, fields: Sequence[bytes], first: int) -> list[XritFile]:
        """Files that stand alone, each with the next sequence number of the day."""
        first = check_range("sequence", first, 0, 1_000_000 - len(fields))
        return [self.file(file_type, f"{number:06d}", data) for number, data in enumerate(fields, first)]

    def segments(self, file_type: int, fields: Sequence[bytes]) -> list[XritFile]:
        if not self.product:
            raise UsageError(f"a product from {self.source} needs a name")
        last = check_range("the number of segments", len(fields), 1, MAX_SEGMENTS)
        return [
            self.file(file_type, f"{number:06d}", data, SegmentIdentification(0, 0, number, 1, last))
            for number, data in enumerate(fields, 1)
        ]


def gather(records: Iterable[bytes], size: int, most: int = 0xFFFF) -> list[bytes]:
    """Concatenate whole records into data fields of up to `size` bytes and `most` records."""
    size = check_range("file_size", size, 1, 1 << 32)
    fields: list[list[bytes]] = []
    room = 0
    for record in records:
        if len(record) > size:
            raise UsageError(f"a message of {len(record)} bytes does not fit a file_size of {size}")
        if len(record) > room or len(fields[-1]) == most:
            fields.append([])
            room = size
        fields[-1].append(record)
        room -= len(record)
    if not fields:
        raise UsageError("there must be at least one message")
    return [b"".join(field) for field in fields]


def data_of(file: XritFile, file_type: int) -> bytes:
    """The data field of a whole, clear file of the given type."""
    if fault := file._fault():
        raise FormatError(fault)
    if file.file_type != file_type:
        raise FormatError(f"it is a file of type {file.file_type}, not {file_type}")
    key = file.header(KeyHeader)
    if key and key.Key_Number:
        raise FormatError(f"it is encrypted, with key {key.Key_Number}")
    return file.data


def place_of(file: XritFile) -> tuple[str, int, range]:
    """(the product's identity, this segment's number, the planned numbers), as the headers have them."""
    name, segment = Name._match(file.name), file.header(SegmentIdentification)
    if name:
        name = replace(name, ProductID3="" if segment else name.ProductID3, compressed=False, encrypted=False)
    identity = f"{file.file_type}:{name or file.name}"
    if segment is None:
        return identity, 1, range(1, 2)
    first, last = segment.Planned_Start_Segm_Seq_No, segment.Planned_End_Segm_Seq_No
    return f"{identity}:{first}-{last}", segment.Segm_Seq_No, range(first, last + 1)


def join(files: XritFile | Iterable[XritFile], file_type: int) -> bytes:
    """The data of all segments of one product, which may come in any order and more than once."""
    fields: dict[int, bytes] = {}
    product, planned = None, range(0)
    for file in [files] if isinstance(files, XritFile) else files:
        data = data_of(file, file_type)
        identity, number, planned = place_of(file)
        if product not in (None, identity):
            raise FormatError(f"{file.name!r} belongs to another product than the files before it")
        product = identity
        if number not in planned:
            raise FormatError(f"it is segment {number} of a planned {planned.start} to {planned.stop - 1}")
        if fields.setdefault(number, data) != data:
            raise FormatError(f"there are two different copies of segment {number}")
    if not fields:
        raise UsageError("there are no files")
    if missing := [number for number in planned if number not in fields]:
        raise FormatError(f"{len(missing)} of {len(planned)} segments are missing, the first being number {missing[0]}")
    return b"".join(fields[number] for number in planned)
