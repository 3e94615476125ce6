"""Binary products in segments: file type 144 (4.2.9)."""

from collections.abc import Iterable
from datetime import datetime

from xrit._errors import check_range
from xrit.files import XritFile
from xrit.missions.msg.products._envelope import BINARY, MAX_SEGMENTS, Envelope, join

_MAX_PRODUCT = 1 << 32


def build_binary(
    data: bytes,
    product: str,
    time: datetime,
    *,
    segment_size: int = 2_000_000,
    letter: str = "H",
    spacecraft: str = "MSG4",
    stamp: datetime | None = None,
) -> list[XritFile]:
    """An MPEF product such as "CLM", in segments of `segment_size` bytes; the last has what is left."""
    check_range("the size of a product", len(data), 1, _MAX_PRODUCT)
    size = check_range("segment_size", segment_size, -(-len(data) // MAX_SEGMENTS), _MAX_PRODUCT)
    fields = [data[at : at + size] for at in range(0, len(data), size)]
    return Envelope(letter, spacecraft, "MPEF", product, time, stamp).segments(BINARY, fields)


def parse_binary(files: XritFile | Iterable[XritFile]) -> bytes:
    """The product that these segments make."""
    return join(files, BINARY)
