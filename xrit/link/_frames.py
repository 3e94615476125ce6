"""CADUs (MSG 8.4.3 to 8.4.5): making them, and finding them again."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from xrit._types import Bytes
from xrit.link._layout import CADU, MARKER, VCDU, rows
from xrit_c import framing, reed_solomon

_MASK = np.frombuffer(bytes(len(MARKER)) + framing.RANDOMISER, np.uint8)
_MARGIN = 4  # zeros around a stream, so that a frame lacking a few bits at either end is still found

Mender: TypeAlias = Callable[[int, NDArray[np.uint8]], NDArray[np.uint8] | None]
"""From a failed frame's place in the stream, and its bits with the next marker's, to its block as it should be."""


def make_cadus(vcdus: Bytes) -> bytes:
    """Give each VCDU its marker and check symbols. The result is not randomised."""
    data = rows(vcdus, VCDU)
    frames = np.empty((len(data), CADU), np.uint8)
    frames[:, : len(MARKER)] = np.frombuffer(MARKER, np.uint8)
    reed_solomon.encode(data, frames)
    return frames.tobytes()


def randomise(cadus: Bytes) -> bytes:
    """Add the pseudo-random sequence to whole CADUs, markers excepted. Doing so again takes it off."""
    return (rows(cadus, CADU) ^ _MASK).tobytes()


def strip_cadus(cadus: Bytes) -> bytes:
    return rows(cadus, CADU)[:, len(MARKER) : len(MARKER) + VCDU].tobytes()


class _Scanner:
    """Keeps the bytes that a kernel still needs between pieces."""

    def __init__(self, finder: framing.FrameFinder | framing.VcduFinder, size: int) -> None:
        self._finder = finder
        self._size = size
        self._pending = bytearray()
        self._read = self._found = self._spent = 0
        self._finished = False

    def feed(self, data: Bytes) -> bytes:
        """Take any number of bytes, and return the whole frames that they complete."""
        self._read += len(data)
        return self._scan(data)

    def finish(self) -> bytes:
        self._finished = True
        return self._scan(b"")

    def _scan(self, data: Bytes) -> bytes:
        buffer = self._pending + data
        # After slips, frames can overlap in the stream. Scan again if they fill the room.
        room = len(buffer) // self._size + 2
        parts = []
        while True:
            frames = np.empty((room, self._size), np.uint8)
            count, spent = self._finder.scan(buffer, self._finished, frames)
            del buffer[:spent]
            self._spent += spent
            parts.append(frames[:count].tobytes())
            self._found += count
            if not self._mend(buffer) and count < room:
                self._pending = buffer
                return b"".join(parts)

    def _mend(self, buffer: bytearray) -> bool:
        """Whether the kernel stopped for a frame to be mended, and should go on."""
        return False

    @property
    def _skipped(self) -> int:
        waiting = 0 if self._finished else len(self._pending)
        return max(0, self._read - waiting - self._found * self._size)


class FrameSynchroniser(_Scanner):
    """Finds CADUs at any bit offset, in either polarity, randomised or not, and corrects them.

    What it returns is upright, derandomised and has passed Reed-Solomon.
    """

    def __init__(self) -> None:
        self._counts = framing.FrameFinder()
        super().__init__(self._counts, CADU)
        self._pending = bytearray(_MARGIN)
        self._mender: Mender | None = None
        self._rescued = 0

    def _mend_with(self, mender: Mender) -> None:
        self._mender, self._counts.ask = mender, True

    @property
    def _oldest(self) -> int:
        """The first bit of the stream that may still matter."""
        return 8 * (self._spent - _MARGIN)

    def _mend(self, buffer: bytearray) -> bool:
        at = self._counts.failed_at
        if at < 0 or self._mender is None:
            return False
        span, shift = slice(at // 8, at // 8 + CADU + len(MARKER) + 1), at % 8
        bits = np.unpackbits(np.frombuffer(buffer[span], np.uint8))
        block = self._mender(self._oldest + at, bits[shift : shift + 8 * (CADU + len(MARKER))])
        if block is not None:
            place = bits[shift + 8 * len(MARKER) : shift + 8 * CADU]
            self._counts.mended = int(np.count_nonzero(np.packbits(place) != block))
            place[:] = np.unpackbits(block)
            buffer[span] = np.packbits(bits).tobytes()
            self._rescued += 1
        return True

    def finish(self) -> bytes:
        self._pending += bytes(_MARGIN)
        return super().finish()


class VcduAligner(_Scanner):
    """Finds whole VCDUs in a recording that starts within one, slips, or holds junk."""

    def __init__(self) -> None:
        self._counts = framing.VcduFinder()
        super().__init__(self._counts, VCDU)
