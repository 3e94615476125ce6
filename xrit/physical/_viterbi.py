"""A streaming soft-decision decoder that finds which symbols belong together, and their polarity."""

from collections import deque
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xrit._errors import UsageError
from xrit._parallel import threads
from xrit._types import Bytes
from xrit.physical._nrzm import NrzmDecoder
from xrit_c import framing, viterbi

_WINDOW = 2 * viterbi.WINDOW_BITS  # symbols
_OVERLAP = viterbi.LEAD_SYMBOLS + viterbi.TAIL_SYMBOLS + 1
_LANES = 32  # windows that the kernel takes at once
_BATCH = 4 * _LANES  # to a call of it
# The share of the symbols' magnitude that the best path contradicts is below 0.058 down to Eb/N0 = 1.5 dB, and
# above 0.068 for noise or wrongly paired symbols.
_DOUBTFUL = 0.06
_MARKERS = {"nrz-l": 0x1ACFFC1D, "nrz-m": 0x137557E9}
_PATIENCE = 1 << 16  # bytes to hold back while no marker has shown the polarity


class _Reading(NamedTuple):
    """One way to take symbols as pairs of G1 and G2. The last two undo a turned or mirrored QPSK constellation."""

    late: bool = False
    negated: bool = False
    swapped: bool = False

    def apply(self, soft: NDArray[np.int8]) -> NDArray[np.int8]:
        pairs = soft[self.late :][: (len(soft) - 1) // 2 * 2]
        if not (self.negated or self.swapped):
            return pairs
        viterbi.turn(pairs, self.negated, self.swapped, turned := np.empty_like(pairs))
        return turned


class _Windows(NamedTuple):
    bits: NDArray[np.uint8]
    costs: NDArray[np.uint8]
    totals: NDArray[np.int64]
    doubtful: NDArray[np.bool_]


class _TwoThreads:
    """A kernel that gives half of its windows to a second one."""

    def __init__(self) -> None:
        self._kernels, self._pool = (viterbi.Decoder(), viterbi.Decoder()), threads(1)

    def decode(
        self, soft: NDArray[np.int8], bits: NDArray[np.uint8], costs: NDArray[np.uint8], weights: NDArray[np.uint32]
    ) -> None:
        half = min(len(bits), -(-len(bits) // (2 * _LANES)) * _LANES)
        other = self._pool.submit(
            self._kernels[1].decode, soft[half * _WINDOW :], bits[half:], costs[half:], weights[half:]
        )
        self._kernels[0].decode(soft, bits[:half], costs[:half], weights[:half])
        other.result()


def _decode(kernel: "viterbi.Decoder | _TwoThreads", soft: NDArray[np.int8], count: int) -> _Windows:
    bits = np.empty((count, viterbi.WINDOW_BITS // 8), np.uint8)
    costs = np.empty((count, viterbi.WINDOW_BITS // viterbi.SLICE_BITS), np.uint8)
    weights = np.empty(count, np.uint32)
    kernel.decode(soft, bits, costs, weights)
    totals = costs.sum(axis=1, dtype=np.int64)
    return _Windows(bits, costs, totals, totals > _DOUBTFUL * weights)


class ViterbiDecoder:
    """Takes int8 symbols of any scale, in pieces of any size, and returns the bits, highest first.

    The pairing, and the phase and mirroring of QPSK, are found again after every slip. The code cannot tell a stream
    from its inverse, so the polarity is that of the first frame marker; later inversions are left to the frame
    synchroniser.
    """

    def __init__(self, line_code: str | None = None, *, quadrature: bool = True) -> None:
        """`line_code` is "nrz-l" or "nrz-m"; by default the first marker shows which. NRZ-M is decoded too.

        Without `quadrature`, the ambiguities of QPSK are not tried, which is quicker on noise.
        """
        if line_code is not None and line_code not in _MARKERS:
            raise UsageError(f"the line code must be nrz-l or nrz-m, not {line_code!r}")
        self._line_codes = [line_code] if line_code else list(_MARKERS)
        self._nrzm: NrzmDecoder | None = None
        self._soft = bytes(viterbi.LEAD_SYMBOLS)
        self._symbols = self._returned = 0
        self._readings = [
            _Reading(*flags) for flags in product((False, True), repeat=3) if quadrature or not any(flags[1:])
        ]
        self._reading = _Reading()
        self._windows = 0
        self._changes: deque[tuple[int, _Reading]] = deque(maxlen=4096)  # each from its bit on
        self._remembering = False
        self._history: deque[tuple[int, bytes]] = deque()  # pieces of input, each with the number of its first symbol
        self._kernel: viterbi.Decoder | _TwoThreads = viterbi.Decoder()
        self._least = 1  # windows worth a call of the kernel
        self._last: tuple[NDArray[np.int8], NDArray[np.uint8]] | None = None  # held, as a slip in it may show later
        self._inverted: bool | None = None
        self._unoriented = b""
        self._slips = 0

    def feed(self, symbols: Bytes) -> bytes:
        data = memoryview(symbols).cast("B")
        if self._remembering and data:
            self._history.append((self._symbols, symbols if isinstance(symbols, bytes) else bytes(data)))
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
        total = -(-((self._symbols - self._reading.late) // 2) // 8)
        return self._orient(bits[: max(0, total - self._returned)], final=True)

    def _advance(self, data: bytes, *, final: bool = False) -> bytes:
        soft = np.frombuffer(data, np.int8)
        parts = []
        least = 1 if final else self._least
        while count := min(_BATCH, max(0, len(soft) - _OVERLAP) // (least * _WINDOW) * least):
            parts += self._batch(soft[: count * _WINDOW + _OVERLAP], count)
            soft = soft[count * _WINDOW :]
        self._soft = soft.tobytes()
        bits = b"".join(parts)
        self._returned += 0 if final else len(bits)
        return bits

    def _batch(self, soft: NDArray[np.int8], count: int) -> list[bytes]:
        tried = {self._reading: _decode(self._kernel, self._reading.apply(soft), count)}
        bits = tried[self._reading].bits
        window = 0
        while (doubts := np.flatnonzero(tried[self._reading].doubtful[window:]) + window).size:
            if len(tried) == 1:
                tried |= {r: _decode(self._kernel, r.apply(soft), count) for r in self._readings if r not in tried}
                bits = bits.copy()
            totals = np.array([tried[reading].totals[doubts] for reading in self._readings])
            better = np.flatnonzero(totals.min(axis=0) < 0.85 * tried[self._reading].totals[doubts])
            if not better.size:
                break
            window, other = int(doubts[better[0]]), self._readings[int(totals[:, better[0]].argmin())]
            bits[window:] = tried[other].bits[window:]
            split = self._splice(soft, bits, window, other) if window or self._last else -viterbi.WINDOW_BITS
            self._changes.append(((self._windows + window) * viterbi.WINDOW_BITS + split, other))
            self._reading = other
            window += 1
        self._windows += count
        before = [self._last[1].tobytes()] if self._last else []
        self._last = soft[(count - 1) * _WINDOW :].copy(), bits[-1].copy()
        return [*before, bits[:-1].tobytes()]

    def _splice(self, soft: NDArray[np.int8], bits: NDArray[np.uint8], window: int, other: _Reading) -> int:
        """Change over at the best place in this window or the one before, so that a slip spoils one frame only.

        Returns that place, in bits from the start of this window.
        """
        self._slips += 1
        held = self._last if window == 0 else None
        earlier_soft, earlier = held or (soft[(window - 1) * _WINDOW :], bits[window - 1])
        both = np.concatenate([earlier_soft[:_WINDOW], soft[window * _WINDOW :][: _WINDOW + _OVERLAP]])
        old, new = (_decode(self._kernel, reading.apply(both), 2) for reading in (self._reading, other))
        excess = np.cumsum(old.costs.reshape(-1).astype(np.int64) - new.costs.reshape(-1))
        split = (int(np.argmin(excess)) + 1) * viterbi.SLICE_BITS // 8
        earlier[split:] = new.bits[0, split:]
        kept = max(0, split - len(earlier))
        bits[window, :kept] = old.bits[1, :kept]
        return 8 * split - viterbi.WINDOW_BITS

    def _share_work(self, count: int = 2) -> None:
        """For a recording, whose symbols can wait until they fill the lanes of one thread or of two."""
        self._kernel, self._least = _TwoThreads() if count == 2 else self._kernel, count * _LANES

    def _remember_from(self, bit: int) -> None:
        """Keep the symbols of this bit and all later ones, for `_symbols_of`."""
        self._remembering = True
        while self._history and self._history[0][0] + len(self._history[0][1]) < 2 * bit - _WINDOW:
            self._history.popleft()

    def _symbols_of(self, first: int, stop: int) -> tuple[NDArray[np.int8], bool]:
        """The symbols of some output bits, read as they were in the middle of them, and whether they are NRZ-M."""
        soft = np.zeros(2 * (stop - first) + 1, np.int8)
        for start, piece in tuple(self._history):  # a copy, as `feed` may be running on another thread
            low, high = max(start, 2 * first), min(start + len(piece), 2 * stop + 1)
            if low < high:
                soft[low - 2 * first : high - 2 * first] = np.frombuffer(piece, np.int8, high - low, low - start)
        reading = next((r for bit, r in reversed(tuple(self._changes)) if 2 * bit <= first + stop), _Reading())
        symbols = reading.apply(soft)[: 2 * (stop - first)]
        return -np.maximum(symbols, -127) if self._inverted else symbols, self._nrzm is not None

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
