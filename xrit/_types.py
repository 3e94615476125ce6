"""What the layers hand to each other."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Bytes: TypeAlias = bytes | bytearray | memoryview
Pixels: TypeAlias = NDArray[np.unsignedinteger[Any]]
Span: TypeAlias = tuple[int, int]
"""Byte offsets: the first, and one past the last."""

MAX_PIXELS = 1 << 28
"""Of one segment or picture. SEVIRI's HRV grid, the largest picture broadcast, has 124 million."""


UNKNOWN_GAP = 1 << 48
"""For `Packet.skipped`, where data was lost while the frame counter began again."""


class PacketCoding(NamedTuple):
    """Of a file whose packets, after the first, are each compressed on their own."""

    size: int
    """The bytes of the file that one packet stands for."""
    decode: Callable[[bytes], bytes | None]


class Packet(NamedTuple):
    """A source packet as it came off a link."""

    data: bytes
    channel: int | None = None
    holes: tuple[Span, ...] = ()
    """Parts of `data` that never arrived, and are zeros."""
    doubtful_from: int | None = None
    """Where the frame counter jumped although nothing seems missing. A good CRC lifts the doubt."""
    skipped: int = 0
    """Bytes of this channel that were lost or unreadable since the packet before, as far as is known."""
