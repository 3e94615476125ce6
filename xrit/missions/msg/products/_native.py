"""Products as a user wants them: which files belong together, what to save, and what to show."""

import hashlib
from collections.abc import Iterator

from xrit._errors import FormatError, UsageError
from xrit.files import XritFile
from xrit.files._bulletins import body_of, heading_of, split_bulletins
from xrit.missions.msg._headers import SegmentIdentification
from xrit.missions.msg._names import Name
from xrit.missions.msg.products import _gvar, _sgs
from xrit.missions.msg.products._dcp import parse_dcp
from xrit.missions.msg.products._envelope import BINARY, DCP, GTS, PROLOGUE, TEXT, data_of, join, place_of
from xrit.missions.msg.products._gts import is_message, parse_gts
from xrit.missions.msg.products._prologue import parse_prologue
from xrit.missions.msg.products._records import entries

_TYPES = GTS, TEXT, DCP, BINARY
_EXTENSIONS = {b"GRIB": ".grb", b"BUFR": ".bufr"}
_PRINTABLE = bytes(range(32, 127)) + b"\t\r\n"
_SHOWN = 8  # headings or addresses


def part_of(file: XritFile) -> tuple[str, int, range] | None:
    """(an identity shared by the segments of one product, this segment's number, the planned numbers)

    A segment that is outside its own plan is put by itself, and `native_files` says what is wrong with it.
    """
    if file.file_type not in _TYPES:
        return None
    identity, number, planned = place_of(file)
    return (identity, number, planned) if number in planned else (f"{identity}:{number}", 1, range(1, 2))


def native_files(files: list[XritFile]) -> list[tuple[str, bytes]]:
    """(file name, contents) for all segments of one product. The names hold received text."""
    if not files:
        raise UsageError("there are no files")
    file_type = files[0].file_type
    if file_type is None or file_type not in _TYPES:
        raise FormatError(f"a file of type {file_type} holds no product")
    stem = _stem(files)
    if file_type == GTS:
        pieces = [piece for piece in parse_gts(files) if piece.strip(b"\0 \r\n")]
        return [(_bulletin_name(f"{stem}-{n:03d}", piece), piece) for n, piece in enumerate(pieces, 1)]
    data = join(files, file_type)
    if file_type == DCP:
        messages = parse_dcp(XritFile.build(DCP, [], data))
        return [(f"{stem}-{n:03d}-{m.DCPAddress:08X}.bin", m.DCPMessage) for n, m in enumerate(messages, 1)]
    return [(stem + (".txt" if file_type == TEXT else _EXTENSIONS.get(data[:4], ".bin")), data)]


def describe(file: XritFile) -> dict[str, object]:
    """Flat JSON values. If the data cannot be read, "unreadable" says why."""
    described: dict[str, object] = {}
    try:
        for key, value in _entries(file):
            described[key] = value
    except FormatError as error:
        described["unreadable"] = str(error)
    return described


def _stem(files: list[XritFile]) -> str:
    first = files[0]
    name = Name._match(first.name)
    if name is None:
        return first.name or "unnamed-" + hashlib.sha256(b"".join(file.data for file in files)).hexdigest()[:12]
    fields = [name.XRITchannelID, name.DisseminatingSC, name.ProductID1, name.ProductID2, name.ProductID4]
    return "-".join(filter(None, fields if first.header(SegmentIdentification) else [*fields, name.ProductID3]))


def _bulletin_name(stem: str, bulletin: bytes) -> str:
    heading, body = heading_of(bulletin), body_of(bulletin)
    extension = _EXTENSIONS.get(body[:4]) or (".bin" if body.rstrip(b"\x03").translate(None, _PRINTABLE) else ".txt")
    return f"{stem}-{heading.replace(' ', '_')}{extension}" if heading else stem + extension


def _entries(file: XritFile) -> Iterator[tuple[str, object]]:
    if file.file_type == GTS:
        bulletins = list(filter(is_message, split_bulletins(data_of(file, GTS))))
        yield "bulletins", len(bulletins)
        yield "headings", _some([heading for heading in map(heading_of, bulletins) if heading])
    elif file.file_type == TEXT:
        lines = data_of(file, TEXT).splitlines()
        yield "lines", len(lines)
        yield "first_line", lines[0][:100].decode("latin-1") if lines else ""
    elif file.file_type == DCP:
        messages = parse_dcp(file)
        yield "messages", len(messages)
        yield "addresses", _some([f"{message.DCPAddress:08X}" for message in messages])
        if errors := [count for message in messages if (count := message.test_errors) is not None]:
            yield "test_messages", len(errors)
            yield "test_bit_errors", sum(errors)
    elif file.file_type == BINARY:
        data, (_, number, planned) = data_of(file, BINARY), place_of(file)
        yield "segment", number
        yield "segments", len(planned)
        if number == planned.start and len(data) >= 8 and data[:4] in _EXTENSIONS:
            yield "format", f"{data[:4].decode()} edition {data[7]}"
    elif file.file_type == PROLOGUE and (name := Name._match(file.name)) and not name.ProductID1.startswith("MSG"):
        yield from _prologue_entries(file)


def _prologue_entries(file: XritFile) -> Iterator[tuple[str, object]]:
    prologue = parse_prologue(file)
    if channel := _sgs.channel_id_of(prologue.source, prologue.product):
        yield "Spectral_Channel_ID", channel
    if prologue.header is None:
        yield from _sgs.open_mtp_fields(prologue.rest).items()
        return
    yield from entries(prologue.header)
    if (specific := prologue.specific) is not None:
        yield from entries(specific)
        if _sgs.family_of(prologue.source) == "GOES" and "HeaderData" in (specific.dtype.names or ()):
            yield from _gvar.describe_block(specific["HeaderData"].tobytes()).items()


def _some(items: list[str]) -> str:
    more = f" and {len(items) - _SHOWN} more" if len(items) > _SHOWN else ""
    return ", ".join(items[:_SHOWN]) + more
