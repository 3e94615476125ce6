"""A mission's profile, and the conventions of the global specification that missions refine."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime

from xrit._errors import FormatError, UsageError
from xrit._types import Pixels
from xrit.files import Header, ImageNavigation, ImageStructure, RawHeader, XritFile
from xrit.files._file import IMAGE_FILE
from xrit.files._headers import GLOBAL_HEADERS, KEY_HEADER, HeaderTable
from xrit.imagery._segments import Layout, Place, Scan
from xrit.missions._keys import KeyScheme


@dataclass(frozen=True)
class Picture:
    """A picture to be sent: north up, west left."""

    counts: Pixels = field(repr=False)
    bits: int
    channel: str
    time: datetime


@dataclass(frozen=True)
class Channel:
    """One of an imager's channels, as the mission broadcasts it."""

    name: str
    wavelength: float
    """In micrometres."""
    lines: int
    columns: int
    bits: int


def structure_of(file: XritFile) -> ImageStructure:
    structure = file.header(ImageStructure)
    if file.file_type != IMAGE_FILE:
        raise FormatError(f"it is a file of type {file.file_type}, not an image")
    if structure is None:
        raise FormatError("it is an image file without an image structure record (header #1)")
    return structure


def scan_of(file: XritFile) -> Scan:
    """Negative scaling factors mean south to north and east to west (CGMS 4.4.4)."""
    navigation = file.header(ImageNavigation)
    return Scan(navigation.LFAC < 0, navigation.CFAC < 0) if navigation else Scan()


class Conventions:
    """How a mission's files are labelled. As it stands, this serves files whose mission is unknown."""

    headers: HeaderTable = GLOBAL_HEADERS
    file_types: dict[int, str] = {0: "image", 1: "GTS message", 2: "text", 3: "key message"}  # noqa: RUF012

    def recognises(self, file: XritFile) -> bool:
        """The mission's own records may still be raw in `file`."""
        return False

    def describe_name(self, file: XritFile) -> dict[str, str]:
        return {}

    def apid(self, file: XritFile) -> int:
        return 0

    def key_number(self, file: XritFile) -> int | None:
        """Of the key that the data field is encrypted with."""
        for header in file.headers:
            if isinstance(header, RawHeader) and header.header_type == KEY_HEADER:
                return int.from_bytes(header.Contents[:4]) or None
        return None

    def codec(self, file: XritFile) -> str:
        """The name of the codec that reads an image file's data field."""
        structure = structure_of(file)
        # Missions disagree on the byte order of 16-bit pixels.
        if structure.Compression_Flag or (structure.NB > 8 and self._has_own_segment_header(file)):
            raise FormatError("its mission is not one that xrit knows, so the coding of its pixels is unknown")
        return "none"

    def label_compression(self, file: XritFile, codec: str) -> list[Header]:
        """The records, other than #1, that change with the data field's codec."""
        if codec != "none":
            raise UsageError(f"its mission is unknown, so it cannot be marked as {codec}-coded")
        return []

    def place(self, file: XritFile) -> Place:
        """Where an image file belongs."""
        structure = structure_of(file)
        if self._has_own_segment_header(file):
            raise FormatError("its mission is not one that xrit knows, so its place in a picture is unknown")
        name = file.name.removesuffix(".lrit").removesuffix(".hrit") or "unnamed"
        return Place(Layout(name, name, range(1, 2), structure.NC, structure.NB, scan_of(file)), 1, structure.NL)

    def segments(self, picture: Picture, lines: int) -> Iterator[XritFile]:
        """A picture's uncompressed files."""
        raise UsageError("pictures need a mission; give one with -m")

    @staticmethod
    def _has_own_segment_header(file: XritFile) -> bool:
        return any(header.header_type == 128 for header in file.headers)


@dataclass(frozen=True)
class Mission:
    name: str
    title: str
    conventions: Conventions
    spacecraft_ids: tuple[int, ...] = ()
    """In VCDU headers. The last is the one sent."""
    virtual_channels: tuple[int, ...] = ()
    flag_first_packet: bool = False
    test_apid: int | None = None
    data_rate: int = 0
    """Bits of VCDUs a second."""
    modulation: str = ""
    symbol_rate: int = 0
    channels: tuple[Channel, ...] = ()
    default_channel: str = ""
    segment_lines: int = 0
    compression: str = "none"
    cycle_minutes: int = 0
    key_scheme: KeyScheme | None = None

    def channel(self, name: str | None) -> Channel:
        wanted = (name or self.default_channel).strip().upper()
        for channel in self.channels:
            if channel.name == wanted:
                return channel
        raise UsageError(f"{self.name} has no channel {name!r}; use {', '.join(c.name for c in self.channels)}")
