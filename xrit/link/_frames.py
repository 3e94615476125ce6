"""CADUs (MSG 8.4.3 to 8.4.5): making them, and finding them again."""

import numpy as np

from xrit._types import Bytes
from xrit.link._layout import CADU, MARKER, VCDU, rows
from xrit_c import framing, reed_solomon

_MASK = np.frombuffer(bytes(len(MARKER)) + framing.RANDOMISER, np.uint8)
_MARGIN = 4  # zeros around a stream, so that a frame lacking a few bits at either end is still found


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
        self._pending = b""
        self._read = self._found = 0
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
            buffer = buffer[spent:]
            parts.append(frames[:count].tobytes())
            self._found += count
            if count < room:
                self._pending = buffer
                return b"".join(parts)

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
        self._pending = bytes(_MARGIN)

    def finish(self) -> bytes:
        self._pending += bytes(_MARGIN)
        return super().finish()


class VcduAligner(_Scanner):
    """Finds whole VCDUs in a recording that starts within one, slips, or holds junk."""

    def __init__(self) -> None:
        self._counts = framing.VcduFinder()
        super().__init__(self._counts, VCDU)
