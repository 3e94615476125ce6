"""Header records (CGMS 4.2), under the specifications' field names."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import ClassVar, Self, TypeAlias

from xrit._errors import UsageError
from xrit.files._time import CdsTime

ENCODING = "latin-1"  # maps every byte to a character and back, so that any text is written as it was read
KEY_HEADER = 7


@dataclass(frozen=True)
class Header:
    """A header record. A subclass gives its type, its title and the `struct` layout of its fields."""

    TYPE: ClassVar[int]
    TITLE: ClassVar[str]
    LAYOUT: ClassVar[str]

    @property
    def header_type(self) -> int:
        return self.TYPE

    def to_bytes(self) -> bytes:
        try:
            body = self._pack()
            return struct.pack(">BH", self.header_type, len(body) + 3) + body
        except (struct.error, UnicodeEncodeError) as error:
            raise UsageError(f"a field does not fit header #{self.header_type}: {error}") from None

    @classmethod
    def _unpack(cls, body: bytes) -> Self:
        """Raises struct.error for a body of the wrong size."""
        values = struct.unpack(cls.LAYOUT, body)
        return cls(*(value.decode(ENCODING) if isinstance(value, bytes) else value for value in values))

    def _pack(self) -> bytes:
        values = (getattr(self, field.name) for field in fields(self))
        return struct.pack(self.LAYOUT, *(v.encode(ENCODING) if isinstance(v, str) else v for v in values))

    def _describe(self) -> dict[str, object]:
        """The fields as JSON values."""
        return {field.name: getattr(self, field.name) for field in fields(self)}


@dataclass(frozen=True)
class TextHeader(Header):
    """A record whose one field is text of any length."""

    @classmethod
    def _unpack(cls, body: bytes) -> Self:
        return cls(*[body.decode(ENCODING)])

    def _pack(self) -> bytes:
        return str(getattr(self, fields(self)[0].name)).encode(ENCODING)


@dataclass(frozen=True)
class RawHeader(Header):
    """A record of an unknown type, or of a known type and an unexpected size."""

    TITLE = "not interpreted"
    Header_Type: int
    Contents: bytes

    @property
    def header_type(self) -> int:
        return self.Header_Type

    def _pack(self) -> bytes:
        return self.Contents

    def _describe(self) -> dict[str, object]:
        return {"Contents": self.Contents.hex()}


@dataclass(frozen=True)
class PrimaryHeader(Header):
    TYPE, TITLE, LAYOUT = 0, "primary", ">BIQ"
    File_Type_Code: int
    Total_Header_Length: int
    Data_Field_Length: int
    """In bits."""


@dataclass(frozen=True)
class ImageStructure(Header):
    TYPE, TITLE, LAYOUT = 1, "image structure", ">BHHB"
    NB: int
    NC: int
    NL: int
    Compression_Flag: int = 0
    """0 none, 1 lossless, 2 lossy."""


@dataclass(frozen=True)
class ImageNavigation(Header):
    TYPE, TITLE, LAYOUT = 2, "image navigation", ">32s4i"
    Projection_Name: str
    CFAC: int
    LFAC: int
    COFF: int
    LOFF: int

    def __post_init__(self) -> None:
        if len(self.Projection_Name) > 32:
            raise UsageError(f"the projection name {self.Projection_Name!r} is longer than 32 characters")
        object.__setattr__(self, "Projection_Name", self.Projection_Name.ljust(32))


@dataclass(frozen=True)
class ImageDataFunction(TextHeader):
    TYPE, TITLE = 3, "image data function"
    Data_Definition_Block: str


@dataclass(frozen=True)
class Annotation(TextHeader):
    TYPE, TITLE = 4, "annotation"
    Annotation_Text: str


@dataclass(frozen=True)
class TimeStamp(Header):
    TYPE, TITLE, LAYOUT = 5, "time stamp", ">BHI"
    CDS_T_Field: CdsTime
    CDS_P_Field: int = 0x40

    @classmethod
    def _unpack(cls, body: bytes) -> Self:
        preamble, days, milliseconds = struct.unpack(cls.LAYOUT, body)
        return cls(CdsTime(days, milliseconds), preamble)

    def _pack(self) -> bytes:
        return struct.pack(self.LAYOUT, self.CDS_P_Field, *self.CDS_T_Field)

    def _describe(self) -> dict[str, object]:
        time = self.CDS_T_Field.to_datetime().isoformat(timespec="milliseconds")
        return {"CDS_P_Field": self.CDS_P_Field, "CDS_T_Field": time.replace("+00:00", "Z")}


@dataclass(frozen=True)
class AncillaryText(TextHeader):
    TYPE, TITLE = 6, "ancillary text"
    Ancillary_Text: str


HeaderTable: TypeAlias = Mapping[int, type[Header]]


def header_table(*own: type[Header]) -> HeaderTable:
    """The global records, and a mission's `own`. The layout of #7 and of #128 onwards is up to each mission."""
    records: list[type[Header]] = [PrimaryHeader, ImageStructure, ImageNavigation, ImageDataFunction]
    records += [Annotation, TimeStamp, AncillaryText, *own]
    return {record.TYPE: record for record in records}


GLOBAL_HEADERS = header_table()


def parse_header(header_type: int, body: bytes, table: HeaderTable) -> Header:
    try:
        return table[header_type]._unpack(body)
    except (KeyError, struct.error):
        return RawHeader(header_type, body)
