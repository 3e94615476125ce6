"""What both of NOAA's broadcasts share: how a file is read, and how it goes on the link."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from xrit._errors import FormatError, UsageError
from xrit._types import Bytes, PacketCoding
from xrit.compression.rice import LineCoder
from xrit.files import AncillaryText, ImageStructure, XritFile
from xrit.files._file import IMAGE_FILE
from xrit.files._headers import header_table
from xrit.imagery._segments import Place
from xrit.missions._conventions import Conventions, Part, Route, header_body, stem, structure_of
from xrit.missions.goes import _headers as noaa
from xrit.missions.goes._dcs import DcsFile, DcsMessage
from xrit.missions.goes._headers import (
    DcsFileName,
    HeaderStructure,
    NoaaHeader,
    RiceCompression,
    SegmentIdentification,
    with_structure,
)
from xrit.transport._packets import BLOCK, TRANSPORT_HEADER

ABI_NAME = re.compile(
    r"[A-Z]{2}_ABI-L2-(?P<product>\w+?)(?P<region>F|C|M[12])-M(?P<mode>[0-9])(?P<channel>C[0-9]{2})?"
    r"_(?P<satellite>G[0-9]{2})_s(?P<start>[0-9]{14})_.*"
)
IMAGER_NAME = re.compile(
    r"gos(?P<satellite>[0-9]{2})chn(?P<channel>\w{4})rgn(?P<region>\w{2})seg(?P<segment>[0-9]{3}).*"
)
_CODECS = {noaa.NONE: "none", noaa.RICE: "rice", noaa.JPEG: "jpeg"}
_CHANNELS = {noaa.DCS: 32, noaa.NWS: 24, noaa.HIMAWARI: 60}  # by product


def ancillary(file: XritFile) -> dict[str, str]:
    """The items of header #6."""
    header = file.header(AncillaryText)
    items = (item.partition("=") for item in (header.Ancillary_Text if header else "").split(";"))
    return {key.strip(): value.strip("\0 ") for key, equals, value in items if equals}


def product_of(file: XritFile) -> int | None:
    """Header #129 may still be raw."""
    body = header_body(file, NoaaHeader.TYPE)
    return int.from_bytes(body[4:6]) if len(body) == 11 and body.startswith(b"NOAA") else None


def _minute(text: str, form: str) -> str:
    with suppress(ValueError):
        return f"{datetime.strptime(text, form):%Y%m%d%H%M}"
    return text


def _names(file: XritFile) -> tuple[str, str]:
    """Of the picture, and what else its segments have in common."""
    if abi := ABI_NAME.fullmatch(file.name):
        area = abi["region"] * (abi["region"] != "F")
        what = area + abi["channel"] if abi["product"] == "CMIP" and abi["channel"] else abi["product"] + abi["region"]
        return f"{abi['satellite']}-{what}-{_minute(abi['start'][:11], '%Y%j%H%M')}", abi["start"]
    if imager := IMAGER_NAME.fullmatch(file.name):
        start = ancillary(file).get("Time of frame start", "")
        parts = f"G{imager['satellite']}", imager["region"] + imager["channel"], _minute(start, "%Y/%j/%H:%M:%S")
        return "-".join(filter(None, parts)), start
    relayed = product_of(file) == noaa.HIMAWARI
    return re.sub(r"_[0-9]{3}$", "", stem(file)) if relayed else stem(file), ""


class NoaaLabels(Conventions):
    headers = header_table(SegmentIdentification, NoaaHeader, HeaderStructure, RiceCompression, DcsFileName)
    file_types = {0: "image", 1: "service message", 2: "text", 130: "DCS messages", 214: "EMWIN block"}  # noqa: RUF012
    codecs = ("none", "rice", "jpeg")
    rice = RiceCompression()
    """What the mission usually sends."""

    def describe_name(self, file: XritFile) -> dict[str, str]:
        match = ABI_NAME.fullmatch(file.name) or IMAGER_NAME.fullmatch(file.name)
        return match.groupdict("") if match else {}

    def describe_data(self, file: XritFile) -> dict[str, object]:
        if file.file_type != 130:
            return {}
        try:
            dcs = DcsFile.parse(file.data)
        except FormatError as error:
            return {"fault": str(error)}
        messages = sum(isinstance(block, DcsMessage) for block in dcs.blocks)
        return {
            "name": dcs.name,
            "source": dcs.source,
            "messages": messages,
            "other blocks": len(dcs.blocks) - messages,
        }

    def has_pixels(self, file: XritFile) -> bool:
        """The weather service's charts are image files that hold a GIF or the like."""
        header = file.header(NoaaHeader)
        packed = header.NOAA_Specific_Compression if header else noaa.NONE
        chart = packed in (noaa.GIF, noaa.ZIP) or (packed == noaa.JPEG and product_of(file) == noaa.NWS)
        return file.file_type == IMAGE_FILE and not chart

    def codec(self, file: XritFile) -> str:
        structure, header = structure_of(file), file.header(NoaaHeader)
        if not self.has_pixels(file):
            raise FormatError("it holds a chart such as a GIF, not counts; `xrit decode` puts that under products")
        if not structure.Compression_Flag:
            return "none"
        codec = _CODECS.get(header.NOAA_Specific_Compression) if header else None
        if codec is None:
            raise FormatError("it is compressed, but its header #129 does not say Rice or JPEG")
        return codec

    def place(self, file: XritFile) -> Place:
        (name, start), segment = _names(file), file.header(SegmentIdentification)
        if segment is None:
            place = self._numbered_place(file, name, 1, 1)
            return replace(place, layout=replace(place.layout, identity=name + start))
        if segment.Start_Column:
            raise FormatError(f"it begins at column {segment.Start_Column}, and xrit joins whole lines only")
        relayed = product_of(file) == noaa.HIMAWARI  # these count from 1, and their identifiers differ
        number = segment.Segment_Sequence_Number + (not relayed)
        top = (number - 1) * structure_of(file).NL if relayed else segment.Start_Line
        place = self._numbered_place(file, name, number, segment.Max_Segment, top)
        identity = name if relayed else f"{name}{start}-{segment.Image_Identifier}"
        height = None if relayed else segment.Max_Row or None
        return replace(place, layout=replace(place.layout, identity=identity, full_height=height, by_line=True))

    def part(self, file: XritFile) -> Part | None:
        whole = file.file_type in (IMAGE_FILE, 1, 2, 130) and not self.has_pixels(file)
        return Part(file.name, 1, range(1, 2)) if whole else None

    def native(self, files: list[XritFile]) -> list[tuple[str, bytes]]:
        from xrit.missions.goes._products import native_files  # zipfile takes a while to load

        return native_files(files[0])

    def mandatory(self, file: XritFile) -> set[int]:
        """Those that decoders rely on."""
        header = file.header(NoaaHeader)
        rice = {131} if header and header.NOAA_Specific_Compression == noaa.RICE else set()
        return super().mandatory(file) | {129} | rice | ({4} if file.file_type in (0, 1, 2, 130) else set())

    def violations(self, file: XritFile) -> Iterator[tuple[str, str]]:
        structure, header = file.header(ImageStructure), file.header(NoaaHeader)
        if structure and header and bool(structure.Compression_Flag) != bool(header.NOAA_Specific_Compression):
            yield "image.codec", "headers #1 and #129 disagree on whether it is compressed"

    def _line_coder(self, file: XritFile) -> tuple[ImageStructure, LineCoder] | None:
        """Like other decoders, this takes one line to a packet whatever header #131 says."""
        structure, header = file.header(ImageStructure), file.header(NoaaHeader)
        if not (structure and header and structure.Compression_Flag and header.NOAA_Specific_Compression == noaa.RICE):
            return None
        if structure.NB != 8 or file.file_type != IMAGE_FILE:
            raise FormatError("Rice coding is for image files of 8 bits")
        rice = file.header(RiceCompression) or RiceCompression()
        try:
            return structure, LineCoder(structure.NC, rice.Pixels_Per_Block, predict=bool(rice.Flags & 32))
        except UsageError as error:
            raise FormatError(f"its header #131 is unusable: {error}") from None

    def packet_coding(self, headers: XritFile) -> PacketCoding | None:
        found = self._line_coder(headers)
        return PacketCoding(found[0].NC, found[1].decode) if found else None

    def blocks(self, file: XritFile) -> Sequence[Bytes] | None:
        if (found := self._line_coder(file)) is None:
            return None
        (structure, coder), data = found, file.data
        if len(data) != structure.NC * structure.NL:
            raise FormatError("a Rice image must hold its pixels uncompressed")
        head = b"".join(header.to_bytes() for header in file.headers)
        lines = [coder.encode(data[at : at + structure.NC]) for at in range(0, len(data), structure.NC)]
        if max(TRANSPORT_HEADER.size + len(head), *map(len, lines), 0) > BLOCK:
            raise FormatError("its headers or a line exceed a packet; use --compression none")
        return [head, *lines]

    def label_compression(self, file: XritFile, codec: str, options: Mapping[str, object]) -> XritFile:
        header = file.header(NoaaHeader)
        if header is None:
            raise UsageError("it has no NOAA header #129 in which to name the codec")
        number = next(number for number, name in _CODECS.items() if name == codec)
        file = file._with(replace(header, NOAA_Specific_Compression=number))
        if codec == "rice":
            rice = file.header(RiceCompression) or self.rice
            file = file._with(replace(rice, Pixels_Per_Block=int(str(options.get("block", rice.Pixels_Per_Block)))))
        else:
            file = file._without(RiceCompression.TYPE)
        return with_structure(file) if file.header(HeaderStructure) else file

    def route(self, file: XritFile) -> Route:
        """The APID is the first of its channel's 32."""
        product = product_of(file)
        if product == noaa.EMWIN:
            return Route(21 if file.name.startswith("Z_") else 20 if re.search(r"-[12]-", file.name) else 22)
        return Route(_CHANNELS.get(product or 0, 0))
