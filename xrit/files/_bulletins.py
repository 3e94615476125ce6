"""WMO bulletins, the data of file type 1 (CGMS 4.2.3.2)."""

import re
from itertools import pairwise

from xrit._errors import UsageError, check_range

_NEW_LINE = b"\r\r\n"
_END = _NEW_LINE + b"\x03"
_HEADING = re.compile(r"[A-Z]{4}[0-9]{2} [A-Z0-9]{4} [0-9]{6}( [A-Z]{3})?")

# As received, a line may lack a CR, and the starting line may carry the old CLLLL group or have no number at all.
_NUMBER = rb"[0-9][0-9 ]{2,11}\r{0,2}\n"
_LOOSE_HEADING = rb"[A-Z]{4}[0-9]{0,2} [A-Z0-9]{4} [0-9]{6}(?: [A-Z]{3})?"
_START = rb"\x01\r{0,2}\n(?=%b|%b)" % (_NUMBER, _LOOSE_HEADING)
_HEAD = re.compile(rb"(?:\x01\r{0,2}\n(?:%b)?)?(%b) *\r{0,2}\n" % (_NUMBER, _LOOSE_HEADING))
_MARK = re.compile(_START + rb"|GRIB|BUFR|\n\x03")


def make_bulletin(heading: str, body: bytes, sequence: int = 0) -> bytes:
    """Put `body` between a starting line with the abbreviated `heading`, and the end-of-message signal."""
    if not _HEADING.fullmatch(heading):
        raise UsageError(f"{heading!r} is not an abbreviated heading, such as 'SMDL01 EDZW 201200'")
    number = check_range("a bulletin's sequence number", sequence, 0, 999)
    bulletin = _NEW_LINE.join([b"\x01", b"%03d" % number, heading.encode(), body]) + _END
    if len(split_bulletins(bulletin)) != 1:
        raise UsageError("the body holds a starting line or an end-of-message signal, so it would not arrive whole")
    return bulletin


def split_bulletins(data: bytes) -> list[bytes]:
    """Cut `data` into pieces that join to give it again.

    A piece is a bulletin, a GRIB or BUFR message outside any bulletin, or whatever lies between those.
    """
    cuts = {0, len(data)}
    inside = False
    end = 0  # just after the open bulletin's latest end-of-message; an earlier one was part of its body
    at = 0
    while mark := _MARK.search(data, at):
        start, at = mark.span()
        if data[start] == 1:
            cuts |= {end, start}
            inside, end = True, 0
        elif mark[0] == b"\n\x03":
            end = at if inside else 0
        elif size := message_size(data, start):
            at = start + size
            if end or not inside:
                cuts |= {end, start, at}
                inside, end = False, 0
    return [data[start:stop] for start, stop in pairwise(sorted(cuts | {end}))]


def heading_of(bulletin: bytes) -> str | None:
    """The abbreviated heading, such as "SMDL01 EDZW 201200"."""
    head = _HEAD.match(bulletin)
    return head[1].decode() if head else None


def body_of(bulletin: bytes) -> bytes:
    """What lies between the heading and the end-of-message signal; everything, if there is no heading."""
    head = _HEAD.match(bulletin)
    return bulletin[head.end() :].removesuffix(_END) if head else bulletin


def message_size(data: bytes, at: int = 0) -> int | None:
    """The size of the GRIB or BUFR message at `at`, if there is one and its length field leads to its "7777"."""
    head = data[at : at + 16]
    if len(head) < 12 or head[:4] not in (b"GRIB", b"BUFR"):
        return None
    size = int.from_bytes(head[8:16] if head[:4] == b"GRIB" and head[7] == 2 else head[4:7])
    return size if 12 <= size <= len(data) - at and data.startswith(b"7777", at + size - 4) else None
