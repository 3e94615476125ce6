"""Concatenated bulletins: file type 1 (4.2.3)."""

from collections.abc import Iterable
from datetime import datetime

from xrit._errors import FormatError, UsageError
from xrit.files import XritFile
from xrit.files._bulletins import heading_of, message_size, split_bulletins
from xrit.missions.msg.products._envelope import GTS, Envelope, gather, join

MAX_BULLETIN = 15_000
_RELAYED = {"GTS": "", "DCP": "WMO"}  # ProductID2, by ProductID1


def build_gts(
    bulletins: Iterable[bytes],
    time: datetime,
    *,
    source: str = "GTS",
    product: str = "",
    sequence: int = 0,
    file_size: int = 100_000,
    letter: str = "H",
    spacecraft: str = "MSG4",
    stamp: datetime | None = None,
) -> list[XritFile]:
    """Whole bulletins in files of up to `file_size` bytes of data.

    From "GTS" or "DCP" the files are numbered from `sequence`; from "MPEF" or "SAF" they are segments of `product`.
    """
    fields = gather(map(_checked, bulletins), file_size)
    if source in ("MPEF", "SAF"):
        if sequence:
            raise UsageError(f"files from {source} have segment numbers, and no sequence number")
        return Envelope(letter, spacecraft, source, product, time, stamp).segments(GTS, fields)
    if source not in _RELAYED:
        raise UsageError(f"bulletins come from GTS, DCP, MPEF or SAF, not from {source!r}")
    if product not in ("", _RELAYED[source]):
        raise UsageError(f"files from {source} have no product name")
    return Envelope(letter, spacecraft, source, _RELAYED[source], time, stamp).numbered(GTS, fields, sequence)


def parse_gts(files: XritFile | Iterable[XritFile]) -> list[bytes]:
    """The bulletins of one file, or of all segments of one product. Stray bytes between them are items too."""
    pieces = split_bulletins(join(files, GTS))
    if not any(map(is_message, pieces)):
        raise FormatError("it holds no bulletin, and no GRIB or BUFR message")
    return pieces


def is_message(piece: bytes) -> bool:
    return piece.startswith((b"\x01\r", b"\x01\n")) or bool(heading_of(piece) or message_size(piece))


def _checked(bulletin: bytes) -> bytes:
    if not isinstance(bulletin, bytes):
        raise UsageError(f"bulletins must be a list of bytes, not of {type(bulletin).__name__}")
    if len(bulletin) > MAX_BULLETIN:
        raise UsageError(f"a bulletin has {len(bulletin)} bytes, and the limit is {MAX_BULLETIN}")
    framed = bulletin.startswith(b"\x01") and bulletin.endswith(b"\r\r\n\x03") and heading_of(bulletin)
    if not framed or len(split_bulletins(bulletin)) != 1:
        raise UsageError(f"{bulletin[:40]!r} is not one bulletin with starting line, heading and end-of-message")
    return bulletin
