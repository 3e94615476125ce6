"""How a mission's files are labelled and read. The base class is the global specification."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xrit._errors import FormatError, UsageError
from xrit._types import Bytes, PacketCoding, Pixels
from xrit.compression import packed
from xrit.files import (
    DataDefinition,
    Header,
    ImageDataFunction,
    ImageNavigation,
    ImageStructure,
    RawHeader,
    Subimage,
    XritFile,
)
from xrit.files._bulletins import heading_of, split_bulletins
from xrit.files._file import IMAGE_FILE
from xrit.files._headers import GLOBAL_HEADERS, KEY_HEADER, HeaderTable
from xrit.imagery import Navigation
from xrit.imagery._channel import Channel, Segment
from xrit.imagery._image import Scale
from xrit.imagery._segments import Context, Layout, Place, Scan

if TYPE_CHECKING:
    from xrit.missions._mission import Mission

GTS_FILE, TEXT_FILE, PROLOGUE, EPILOGUE = 1, 2, 128, 129
OVERLAY = DataDefinition((Subimage("OVERLAY", 1),))
CONTAINERS = {b"\x89PNG": "png", b"GIF8": "gif", b"\xff\xd8\xff": "jpg", b"PK\x03\x04": "zip"}
_SIGNATURES = {b"\xff\xd8": "jpeg", b"\xff\x01": "wavelet", b"\0": "t4"}


class Route(NamedTuple):
    """Where a file goes on the link."""

    channel: int | None = None
    """None leaves it to the profile."""
    apid: int | None = None
    """None takes the first free one of the channel's (CGMS 6.2.2)."""
    restart: bool = False
    """Whether the channel's frame and packet counters begin again with this file."""


class Part(NamedTuple):
    """A file's place in a product other than a picture."""

    identity: str
    number: int
    numbers: range


class Subject(NamedTuple):
    """What a picture shows."""

    platform: str
    channel: str
    time: datetime | None


def time_in(name: str) -> tuple[str, datetime | None]:
    """What stands before the time in a picture's name, and that time."""
    if match := re.search(r"[-_](\d{12}|\d{8}_\d{6})(?!\d)", name, re.ASCII):
        with suppress(ValueError):
            time = datetime.strptime(match[1].replace("_", "").ljust(14, "0"), "%Y%m%d%H%M%S")
            return name[: match.start()], time.replace(tzinfo=UTC)
    return name, None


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


def image_file(segment: Segment, counts: Pixels, headers: Iterable[Header]) -> XritFile:
    """An uncompressed file with headers #1 and #2, and then `headers`."""
    bits = segment.channel.bits
    structure = ImageStructure(bits, counts.shape[1], counts.shape[0])
    return XritFile.build(
        IMAGE_FILE, [structure, segment.navigation, *headers], packed.encode(counts, bits), counts.size * bits
    )


def header_body(file: XritFile, header_type: int) -> bytes:
    """Of the first record of a type, which may still be raw; empty if there is none."""
    return next((header.to_bytes()[3:] for header in file.headers if header.header_type == header_type), b"")


def extension_of(data: bytes, otherwise: str) -> str:
    return next((extension for start, extension in CONTAINERS.items() if data.startswith(start)), otherwise)


def stem(file: XritFile) -> str:
    return file.name.removesuffix(".lrit").removesuffix(".hrit").removesuffix(".txt") or "unnamed"


class Conventions:
    """As it stands, this serves files whose mission is unknown."""

    headers: ClassVar[HeaderTable] = GLOBAL_HEADERS
    file_types: ClassVar[Mapping[int, str]] = {0: "image", 1: "GTS message", 2: "text", 3: "key message"}
    codecs: ClassVar[tuple[str, ...]] = ("none", "wavelet", "jpeg", "t4")
    little_endian: ClassVar[bool] = False
    """Of uncompressed pixels of 16 bits."""
    beside_channel: ClassVar[str] = r"^IMG_"
    """A pattern for what a picture's name has around its channel, apart from platform and time."""

    # Reading

    def recognises(self, file: XritFile) -> bool:
        """The mission's own records may still be raw in `file`."""
        return False

    def describe_name(self, file: XritFile) -> dict[str, str]:
        return {}

    def describe_data(self, file: XritFile) -> dict[str, object]:
        """What a clear data field other than pixels holds, as JSON values."""
        return {}

    def key_number(self, file: XritFile) -> int | None:
        """Of the key that the data field is encrypted with."""
        for header in file.headers:
            if header.header_type == KEY_HEADER:
                raw = isinstance(header, RawHeader)
                return (int.from_bytes(header.to_bytes()[3:7]) if raw else getattr(header, "Key_Number", 0)) or None
        return None

    def has_pixels(self, file: XritFile) -> bool:
        """Whether it is a segment of a picture."""
        return file.file_type == IMAGE_FILE

    def packet_coding(self, headers: XritFile) -> PacketCoding | None:
        """For a file whose first packet holds its headers alone: how the other packets are compressed."""
        return None

    def codec(self, file: XritFile) -> str:
        """The name of the codec that reads an image file's data field."""
        structure = structure_of(file)
        # Missions disagree on the byte order of 16-bit pixels, and on what the compression flag means.
        if self._is_foreign(file) and (structure.Compression_Flag or structure.NB > 8):
            raise FormatError("its mission is not one that xrit knows, so the coding of its pixels is unknown")
        if not structure.Compression_Flag:
            return "none"
        codec = next((name for start, name in _SIGNATURES.items() if file.data.startswith(start)), None)
        if codec is None:
            raise FormatError("it is compressed, but not with JPEG, T.4 or the wavelet")
        return codec

    def place(self, file: XritFile) -> Place:
        """Where an image file belongs."""
        if self._is_foreign(file):
            raise FormatError("its mission is not one that xrit knows, so its place in a picture is unknown")
        return self._numbered_place(file, stem(file), 1, 1)

    def subject(self, name: str) -> Subject:
        """From a `Layout.name`. Its texts are safe as the names of variables."""
        rest, time = time_in(name)
        platform, _, channel = (re.sub(r"\W", "_", part, flags=re.ASCII)[:64] for part in rest.rpartition("-"))
        channel = re.sub(self.beside_channel, "", channel).strip("_") or "picture"
        return Subject(platform, f"picture_{channel}" if re.match(r"(time|crs|x|y)(_|$)", channel) else channel, time)

    def cycle(self, file: XritFile) -> str | None:
        """For a prologue or an epilogue, the `Layout.cycle` of the pictures that it belongs to."""
        return None

    def context(self, layout: Layout, file: XritFile, companions: Mapping[int, XritFile]) -> Context:
        """For the picture that `file` is a segment of. `companions` has its prologue and epilogue, by file type."""

        def calibrate(quantity: str | None, gsics: bool) -> Scale:
            return _defined_scale(file, quantity, gsics=gsics)

        return Context(calibrate)

    def part(self, file: XritFile) -> Part | None:
        return Part(file.name, 1, range(1, 2)) if file.file_type in (GTS_FILE, TEXT_FILE) else None

    def native(self, files: list[XritFile]) -> list[tuple[str, bytes]]:
        """The names and contents of the files that a whole product holds."""
        (file,) = files
        if file.file_type == TEXT_FILE:
            return [(f"{stem(file)}.txt", file.data)] if not self._is_foreign(file) else []
        bulletins = split_bulletins(file.data)
        return [(f"{'_'.join((heading_of(bulletin) or stem(file)).split())}.gts", bulletin) for bulletin in bulletins]

    # Checking

    def mandatory(self, file: XritFile) -> set[int]:
        """The types of the secondary headers that the file must have."""
        return {ImageStructure.TYPE} if file.file_type == IMAGE_FILE else set()

    def violations(self, file: XritFile) -> Iterator[tuple[str, str]]:
        """What only the mission can see in a file: the name of a rule of `xrit check`, and a phrase."""
        yield from ()

    # Sending

    def route(self, file: XritFile) -> Route:
        return Route()

    def blocks(self, file: XritFile) -> Sequence[Bytes] | None:
        """What each of the file's packets carries, unless it is cut in the usual way."""
        return None

    def label_compression(self, file: XritFile, codec: str, options: Mapping[str, object]) -> XritFile:
        """With the records, other than #1, changed that name the data field's codec."""
        if self._is_foreign(file) and codec != "none":
            raise UsageError(f"its mission is unknown, so it cannot be marked as {codec}-coded")
        return file

    def geos(self, longitude: float) -> str:
        """The projection's name."""
        return f"GEOS({longitude:.1f})"

    def grid(self, channel: Channel) -> Navigation:
        """Where a synthetic picture's pixels lie."""
        return Navigation.from_header(channel.navigation)

    def segment_file(self, mission: "Mission", segment: Segment, counts: Pixels, *, calibrated: bool) -> XritFile:
        """`counts` are in file order. If `calibrated`, they follow `scale`, and the file may say so."""
        raise NotImplementedError

    def scale(self, mission: "Mission", channel: Channel, time: datetime) -> NDArray[np.float32]:
        """What a synthetic picture's counts stand for: reflectance in percent, or kelvin."""
        return linear_halftone(channel).table()

    def opening(self, mission: "Mission", channels: Sequence[Channel], time: datetime) -> list[XritFile]:
        """The files before a cycle's pictures."""
        return []

    def closing(self, mission: "Mission", channels: Sequence[Channel], time: datetime) -> list[XritFile]:
        return []

    def text_file(self, mission: "Mission", time: datetime, text: bytes) -> XritFile:
        """A message whose name follows from the minute."""
        raise NotImplementedError

    def examples(self, mission: "Mission", time: datetime, seed: int) -> Mapping[str, list[XritFile]]:
        """Synthetic files other than pictures, under the names in `Mission.products`."""
        return {}

    def _is_foreign(self, file: XritFile) -> bool:
        """Whether it has a segment or product header that only its own mission could explain."""
        return any(h.header_type in (128, 129) and h.header_type not in self.headers for h in file.headers)

    @staticmethod
    def _numbered_place(file: XritFile, name: str, number: int, total: int, first_line: int | None = None) -> Place:
        structure = structure_of(file)
        if not 1 <= number <= total:
            raise FormatError(f"it is segment {number} of {total}")
        layout = Layout(name, name, range(1, total + 1), structure.NC, structure.NB, scan_of(file))
        return Place(layout, number, structure.NL, first_line, file.header(ImageNavigation))


def linear_halftone(channel: Channel) -> Subimage:
    top = (1 << channel.bits) - 1
    if channel.solar:
        return Subimage("HALFTONE", channel.bits, "reflectance", "percent", {0: 0, top: 110})
    return Subimage("HALFTONE", channel.bits, "brightness temperature", "kelvin", {0: 170, top: 340})


def _quantity(subimage: Subimage) -> str | None:
    """Missions have many names for the two usual ones."""
    if re.fullmatch(r"k|.*kelvin.*", (subimage.unit or "").lower()):
        return "brightness_temperature"
    return "reflectance" if re.search(r"reflect|albedo|visible", f"{subimage.name} {subimage.unit}".lower()) else None


def _defined_scale(file: XritFile, quantity: str | None, *, gsics: bool) -> Scale:
    """From header #3. A quantity is the name of a subimage; by default the first that has numeric values."""
    header, bits = file.header(ImageDataFunction), structure_of(file).NB
    if header is None or gsics:
        raise FormatError(
            "GSICS values exist only for SEVIRI" if gsics else "it has no image data function (header #3)"
        )
    definition = DataDefinition.parse(header.Data_Definition_Block)
    # Himawari and COMS define fewer planes than NB, for a single subimage.
    if len(definition.subimages) > 1 and sum(subimage.planes for subimage in definition.subimages) != bits:
        raise FormatError(f"the subimages of header #3 do not add up to {bits} bit planes")
    names = ["_".join((subimage.name or "").lower().split()) for subimage in definition.subimages]
    kinds = [_quantity(subimage) for subimage in definition.subimages]
    quantity = names[kinds.index(quantity)] if quantity and quantity not in names and quantity in kinds else quantity
    if quantity and quantity not in names:
        raise UsageError(f"header #3 defines no {quantity!r}; it has {', '.join(map(repr, names))}")
    for index, subimage in enumerate(definition.subimages):
        if quantity in (None, "", names[index]) and np.isfinite(table := subimage.table()).any():
            counts = np.arange(1 << bits, dtype=np.uint32)
            own = definition.extract(counts, index) if len(names) > 1 else counts
            return Scale(np.append(table, np.float32(np.nan))[np.minimum(own, len(table))], subimage.unit or "")
    raise FormatError("its header #3 gives no numeric values")
