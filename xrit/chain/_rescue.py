"""A second look at a frame that failed Reed-Solomon, from its soft symbols.

Errors leave the Viterbi decoder in bursts that cross all four code words. Each word that can be corrected is therefore
pinned in the trellis, with the markers, which cuts the bursts short in the others. A word that still fails has its
least reliable symbols erased; that reliability already reflects the pinned neighbours.
"""

import numpy as np
from numpy.typing import NDArray

from xrit.link._layout import BLOCK, CADU, MARKER
from xrit.physical import ViterbiDecoder
from xrit_c import reed_solomon, trellis

_MARGIN = 40  # bits on either side, for the trellis to settle
_MARKER = np.unpackbits(np.frombuffer(MARKER, np.uint8))
_BODY = slice(_MARGIN + len(_MARKER), _MARGIN + 8 * CADU)
_MEAN = 20  # of the symbols' magnitude in the trellis
# With 16 erasures a wrong word passes once in 60,000 times. Its 8 changes fall anywhere, while true errors lie among
# the unreliable symbols, so asking for that as well leaves about one chance in 10^8.
_ERASURES = np.arange(2, 18, 2)
_PLAUSIBLE = 96


def rescue(viterbi: ViterbiDecoder, at: int, bits: NDArray[np.uint8]) -> NDArray[np.uint8] | None:
    """`bits` are the frame and the next marker as first decoded. Returns the block in the same polarity, or None."""
    symbols, differential = viterbi._symbols_of(at - _MARGIN, at + 8 * CADU + len(_MARKER) + _MARGIN)
    level = np.abs(symbols, dtype=np.int16).mean()
    if not level:
        return None
    soft = np.rint(np.clip(symbols * np.float32(_MEAN / level), -64, 64)).astype(np.int8)
    pins = np.zeros(len(soft) // 2, np.int8)
    _pin_markers(pins, bits)
    body = pins[_BODY].reshape(-1, 4, 8)
    words = np.packbits(bits[len(_MARKER) : 8 * CADU]).reshape(-1, 4)
    solved = _correct(words)
    margins = np.empty(len(pins), np.int16)
    while not solved.all():
        body[:, solved] = 2 * np.unpackbits(words[:, solved, None], axis=2).view(np.int8) - 1
        trellis.decode(soft, pins, differential, margins)
        words[:, ~solved] = np.packbits(margins[_BODY] > 0).reshape(-1, 4)[:, ~solved]
        now = _correct(words)
        if now.sum() <= solved.sum():
            now |= _correct_with_erasures(words, np.abs(margins[_BODY]).reshape(-1, 4, 8).min(axis=2), ~now)
        if now.sum() <= solved.sum():
            return None
        solved = now
    return words.reshape(-1)


def _pin_markers(pins: NDArray[np.int8], bits: NDArray[np.uint8]) -> None:
    """Those that are recognisable: after a slip or at the end, the second is not there."""
    for start in 0, 8 * CADU:
        found = bits[start : start + len(_MARKER)]
        wrong = int(np.count_nonzero(found != _MARKER)) if len(found) == len(_MARKER) else 16
        if abs(wrong - 16) >= 7:
            pins[_MARGIN + start :][: len(_MARKER)] = (2 * _MARKER.view(np.int8) - 1) * (1 if wrong < 16 else -1)


def _correct(words: NDArray[np.uint8]) -> NDArray[np.bool_]:
    counts = np.empty((1, 4), np.int8)
    reed_solomon.decode(words.reshape(1, BLOCK), None, counts)
    return np.asarray(counts[0] >= 0)


def _correct_with_erasures(
    words: NDArray[np.uint8], reliability: NDArray[np.int16], open_: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    ranks = reliability.argsort(axis=0, kind="stable").argsort(axis=0)
    trials = np.repeat(words[None], len(_ERASURES), axis=0)
    counts = np.empty((len(trials), 4), np.int8)
    erased = np.ascontiguousarray(ranks < _ERASURES[:, None, None])
    reed_solomon.decode(trials.reshape(-1, BLOCK), erased.view(np.uint8).reshape(-1, BLOCK), counts)
    good = (counts >= 0) & open_ & ~((trials != words) & (ranks >= _PLAUSIBLE)).any(axis=1)
    for word in np.flatnonzero(good.any(axis=0)):
        words[:, word] = trials[good[:, word].argmax(), :, word]
    return np.asarray(good.any(axis=0))
