"""A streaming soft-decision decoder that finds which symbols belong together, and their polarity."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xrit._errors import UsageError
from xrit._types import Bytes
from xrit.physical._nrzm import NrzmDecoder
from xrit_c import framing, viterbi

_WINDOW = 2 * viterbi.WINDOW_BITS  # symbols
_OVERLAP = viterbi.LEAD_SYMBOLS + viterbi.TAIL_SYMBOLS + 1
_BATCH = 64  # windows to a call of the kernel
# The share of the symbols' magnitude that the best path contradicts is below 0.058 down to Eb/N0 = 1.5 dB, and
# above 0.068 for noise or wrongly paired symbols.
_DOUBTFUL = 0.06
_MARKERS = {"nrz-l": 0x1ACFFC1D, "nrz-m": 0x137557E9}
_PATIENCE = 1 << 16  # bytes to hold back while no marker has shown the polarity


class _Windows(NamedTuple):
    bits: NDArray[np.uint8]
    costs: NDArray[np.uint8]
    totals: NDArray[np.int64]
    doubtful: NDArray[np.bool_]


def _decode(kernel: viterbi.Decoder, soft: NDArray[np.int8], count: int) -> _Windows:
    bits = np.empty((count, viterbi.WINDOW_BITS // 8), np.uint8)
    costs = np.empty((count, viterbi.WINDOW_BITS // viterbi.SLICE_BITS), np.uint8)
    weights = np.empty(count, np.uint32)
    kernel.decode(soft, bits, costs, weights)
    totals = costs.sum(axis=1, dtype=np.int64)
    return _Windows(bits, costs, totals, totals > _DOUBTFUL * weights)


class ViterbiDecoder:
    """Takes int8 symbols of any scale, in pieces of any size, and returns the bits, highest first.

    The pairing is found again whenever a symbol is lost or gained. The code cannot tell a stream from its inverse,
    so the polarity is that of the first frame marker; later inversions are left to the frame synchroniser.
    """

    def __init__(self, line_code: str | None = None) -> None:
        """`line_code` is "nrz-l" or "nrz-m"; by default the first marker shows which. NRZ-M is decoded too."""
        if line_code is not None and line_code not in _MARKERS:
            raise UsageError(f"the line code must be nrz-l or nrz-m, not {line_code!r}")
        self._line_codes = [line_code] if line_code else list(_MARKERS)
        self._nrzm: NrzmDecoder | None = None
        self._soft = bytes(viterbi.LEAD_SYMBOLS)
        self._symbols = self._returned = 0
        self._pairing = 0
        self._kernel = viterbi.Decoder()
        self._last: tuple[NDArray[np.int8], NDArray[np.uint8]] | None = None  # held, as a slip in it may show later
        self._inverted: bool | None = None
        self._unoriented = b""
        self._slips = 0

    def feed(self, symbols: Bytes) -> bytes:
        data = memoryview(symbols).cast("B")
        self._symbols += len(data)
        size = _BATCH * _WINDOW  # a copy of this size stays in the cache
        pieces = (self._soft + data[at : at + size] for at in range(0, len(data), size))
        return b"".join(self._orient(self._advance(piece)) for piece in pieces)

    def finish(self) -> bytes:
        waiting = len(self._soft) - viterbi.LEAD_SYMBOLS
        bits = self._advance(self._soft + bytes(-waiting % _WINDOW + viterbi.TAIL_SYMBOLS + 1), final=True)
        if self._last:
            bits += self._last[1].tobytes()
            self._last = None
        total = -(-((self._symbols - self._pairing) // 2) // 8)
        return self._orient(bits[: max(0, total - self._returned)], final=True)

    def _advance(self, data: bytes, *, final: bool = False) -> bytes:
        soft = np.frombuffer(data, np.int8)
        parts = []
        while count := min(_BATCH, max(0, len(soft) - _OVERLAP) // _WINDOW):
            parts += self._batch(soft[: count * _WINDOW + _OVERLAP], count)
            soft = soft[count * _WINDOW :]
        self._soft = soft.tobytes()
        bits = b"".join(parts)
        self._returned += 0 if final else len(bits)
        return bits

    def _batch(self, soft: NDArray[np.int8], count: int) -> list[bytes]:
        tried = {self._pairing: _decode(self._kernel, soft[self._pairing :], count)}
        bits = tried[self._pairing].bits
        window = 0
        while (doubts := np.flatnonzero(tried[self._pairing].doubtful[window:]) + window).size:
            other = 1 - self._pairing
            if other not in tried:
                tried[other] = _decode(self._kernel, soft[other:], count)
                bits = bits.copy()
            better = doubts[tried[other].totals[doubts] < 0.85 * tried[self._pairing].totals[doubts]]
            if not better.size:
                break
            window = int(better[0])
            bits[window:] = tried[other].bits[window:]
            if window or self._last:
                self._splice(soft, bits, window)
            self._pairing = other
            window += 1
        before = [self._last[1].tobytes()] if self._last else []
        self._last = soft[(count - 1) * _WINDOW :].copy(), bits[-1].copy()
        return [*before, bits[:-1].tobytes()]

    def _splice(self, soft: NDArray[np.int8], bits: NDArray[np.uint8], window: int) -> None:
        """Change pairing at the best place in this window or the one before, so that a slip spoils one frame only."""
        self._slips += 1
        held = self._last if window == 0 else None
        earlier_soft, earlier = held or (soft[(window - 1) * _WINDOW :], bits[window - 1])
        both = np.concatenate([earlier_soft[:_WINDOW], soft[window * _WINDOW :][: _WINDOW + _OVERLAP]])
        old, new = _decode(self._kernel, both[self._pairing :], 2), _decode(self._kernel, both[1 - self._pairing :], 2)
        excess = np.cumsum(old.costs.reshape(-1).astype(np.int64) - new.costs.reshape(-1))
        split = (int(np.argmin(excess)) + 1) * viterbi.SLICE_BITS // 8
        earlier[split:] = new.bits[0, split:]
        kept = max(0, split - len(earlier))
        bits[window, :kept] = old.bits[1, :kept]

    def _orient(self, bits: bytes, *, final: bool = False) -> bytes:
        if self._inverted is None:
            searched = max(0, len(self._unoriented) - 4)
            bits = self._unoriented + bits
            finds = ((framing.find_marker(bits[searched:], _MARKERS[code]), code) for code in self._line_codes)
            found = min(((*place, code) for place, code in finds if place), default=None)
            if found is None:
                release = len(bits) if final else max(0, len(bits) - 4) // _PATIENCE * _PATIENCE
                self._unoriented = bits[release:]
                return bits[:release]
            # What would have been released unoriented from smaller pieces is released so from this one.
            start = max(0, searched + (found[0] + 31) // 8 - 4) // _PATIENCE * _PATIENCE
            self._inverted, self._unoriented = found[1], b""
            self._nrzm = NrzmDecoder() if found[2] == "nrz-m" else None
            return bits[:start] + self._orient(bits[start:])
        bits = (~np.frombuffer(bits, np.uint8)).tobytes() if self._inverted else bits
        return self._nrzm.feed(bits) if self._nrzm else bits
