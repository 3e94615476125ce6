"""The data field of file type 128 (appendix B.3)."""

import struct
from dataclasses import dataclass
from typing import Self

from xrit._errors import FormatError, UsageError
from xrit._types import Bytes

_GENERAL = struct.Struct(">II")  # File Length, Version
_SECTION = struct.Struct(">I40s")  # the section's whole length, and a name


def _section(name: str, body: bytes) -> bytes:
    if len(name) > 40 or not name.isascii():
        raise UsageError(f"{name!r} is not a name of at most 40 ASCII characters")
    return _SECTION.pack(_SECTION.size + len(body), name.encode().ljust(40)) + body


@dataclass(frozen=True)
class MeteorologicalData:
    File_Name: str
    sections: tuple[tuple[str, bytes], ...]
    """Each with its Data Name and its Data."""
    Additional_Information: bytes = b""
    Version: int = 1

    def to_bytes(self) -> bytes:
        if not 0 <= self.Version < 1 << 32:
            raise UsageError(f"{self.Version} does not fit the version field")
        body = b"".join(
            _section(*section) for section in [(self.File_Name, self.Additional_Information), *self.sections]
        )
        return _GENERAL.pack(_GENERAL.size + len(body), self.Version) + body

    @classmethod
    def parse(cls, data: Bytes) -> Self:
        """Up to seven bytes of padding may follow."""
        size, version = _GENERAL.unpack_from(data) if len(data) >= _GENERAL.size else (0, 0)
        if size < _GENERAL.size + _SECTION.size or not 0 <= len(data) - size < 8:
            raise FormatError(f"the meteorological data has {len(data)} bytes but declares {size}")
        sections, at = [], _GENERAL.size
        while at < size:
            length, name = _SECTION.unpack_from(data, at) if at + _SECTION.size <= size else (0, b"")
            if not _SECTION.size <= length <= size - at:
                raise FormatError(f"the section at byte {at} of the meteorological data has an impossible length")
            sections.append((name.decode("latin-1").rstrip("\0 "), bytes(data[at + _SECTION.size : at + length])))
            at += length
        return cls(sections[0][0], tuple(sections[1:]), sections[0][1], version)
