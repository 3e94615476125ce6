"""An xRIT file: header records and a data field (CGMS 4.2.1)."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self, TypeVar

from xrit._errors import FormatError
from xrit._types import Bytes
from xrit.files._headers import GLOBAL_HEADERS, Annotation, Header, HeaderTable, PrimaryHeader, parse_header

H = TypeVar("H", bound=Header)

SIGNATURE = b"\x00\x00\x10"  # the primary header's type and length
PRIMARY_SIZE = 16
MAX_RECORDS = 1024  # real files have about ten
IMAGE_FILE = 0


def declared_size(data: Bytes) -> int | None:
    """The size in bytes of the xRIT file that `data` starts with, or None if it does not start like one."""
    if len(data) < PRIMARY_SIZE or data[:3] != SIGNATURE:
        return None
    primary = PrimaryHeader._unpack(bytes(data[3:PRIMARY_SIZE]))
    if primary.Total_Header_Length < PRIMARY_SIZE:
        return None
    return primary.Total_Header_Length + (primary.Data_Field_Length + 7) // 8


@dataclass(frozen=True)
class XritFile:
    """Reading a file and writing it again gives the same bytes.

    A file that was salvaged has the records that could be read in `headers`, perhaps none, and the rest in `data`.
    """

    headers: tuple[Header, ...]
    data: bytes = field(repr=False)
    _padding: bytes = field(default=b"", repr=False)  # what followed the data field on disk

    @classmethod
    def build(cls, file_type: int, headers: Iterable[Header], data: Bytes, bits: int | None = None) -> Self:
        """Put a primary header before the secondary `headers`. `bits` is the data's length, if not whole bytes."""
        secondary = tuple(header for header in headers if header.header_type != PrimaryHeader.TYPE)
        data = bytes(data)
        bits = 8 * len(data) if bits is None else bits
        if (bits + 7) // 8 != len(data):
            raise FormatError(f"a data field of {bits} bits cannot have {len(data)} bytes")
        length = PRIMARY_SIZE + sum(len(header.to_bytes()) for header in secondary)
        return cls((PrimaryHeader(file_type, length, bits), *secondary), data)

    @classmethod
    def _salvage(cls, data: Bytes, table: HeaderTable = GLOBAL_HEADERS) -> Self:
        """Read as many records as are sound."""
        data = bytes(data)
        size = declared_size(data)
        if size is None:
            return cls((), data)
        end = min(len(data), int.from_bytes(data[4:8]))
        headers: list[Header] = []
        at = 0
        while at + 3 <= end and len(headers) < MAX_RECORDS:
            length = int.from_bytes(data[at + 1 : at + 3])
            if length < 3 or at + length > end:
                break
            headers.append(parse_header(data[at], data[at + 3 : at + length], table))
            at += length
        return cls(tuple(headers), data[at:size], data[size:])

    def _fault(self) -> str | None:
        """Why this is not a whole file."""
        primary = self.header(PrimaryHeader)
        if primary is None:
            return "it does not begin with an xRIT primary header"
        header_size = sum(len(header.to_bytes()) for header in self.headers)
        size = primary.Total_Header_Length + (primary.Data_Field_Length + 7) // 8
        if header_size + len(self.data) < size:
            return f"it is cut short, at {header_size + len(self.data)} of the {size} bytes that its header declares"
        if header_size != primary.Total_Header_Length:
            return f"the header record at byte {header_size} has an impossible length"
        return None

    def header(self, kind: type[H]) -> H | None:
        """The first record of a class."""
        return next((header for header in self.headers if isinstance(header, kind)), None)

    @property
    def file_type(self) -> int | None:
        primary = self.header(PrimaryHeader)
        return primary.File_Type_Code if primary else None

    @property
    def name(self) -> str:
        """The annotation, or "" if there is none. This is received text: it is not safe as a path."""
        annotation = self.header(Annotation)
        return annotation.Annotation_Text.rstrip("\0 ") if annotation else ""

    def to_bytes(self) -> bytes:
        return b"".join([*(header.to_bytes() for header in self.headers), self.data, self._padding])

    @property
    def _data_bits(self) -> int:
        primary = self.header(PrimaryHeader)
        spare = -primary.Data_Field_Length % 8 if primary and self.data else 0
        return 8 * len(self.data) - spare

    def _without(self, header_type: int) -> Self:
        headers = (header for header in self.headers if header.header_type != header_type)
        return self.build(self.file_type or 0, headers, self.data, self._data_bits)

    def _with(self, *changed: Header, data: Bytes | None = None, bits: int | None = None) -> Self:
        """A copy with new data, and with `changed` in place of the first record of each one's type.

        A record of a new type goes before the first record of a higher type.
        """
        headers = list(self.headers)
        for new in changed:
            types = [header.header_type for header in headers]
            if new.header_type in types:
                headers[types.index(new.header_type)] = new
            else:
                headers.insert(next((i for i, t in enumerate(types) if t > new.header_type), len(types)), new)
        if data is None:
            data, bits = self.data, self._data_bits
        return self.build(self.file_type or 0, headers, data, bits)
