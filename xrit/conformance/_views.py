"""Small pictures of what was expected, what came out, and where they differ."""

import io
from typing import NamedTuple

import numpy as np
from PIL import Image

from xrit.conformance._differences import Counts, distance
from xrit.conformance._expectation import ExpectedPicture

_LARGEST = 640  # pixels each way
_RED, _AMBER = (214, 40, 40), (240, 200, 90)


class View(NamedTuple):
    """The pictures are PNG files."""

    name: str
    expected: bytes
    actual: bytes | None = None
    difference: bytes | None = None


def _png(pixels: Counts) -> bytes:
    out = io.BytesIO()
    Image.fromarray(np.ascontiguousarray(pixels, np.uint8)).save(out, "PNG")
    return out.getvalue()


def _step(counts: Counts) -> int:
    return -(-int(max(counts.shape)) // _LARGEST)


def _grey(counts: Counts, bits: int) -> Counts:
    small = counts[:: _step(counts), :: _step(counts)].astype(np.uint32)
    return np.asarray(small * 255 // max((1 << bits) - 1, int(small.max())), np.uint8)


def view_of(expected: ExpectedPicture, actual: Counts | None) -> View:
    """In the difference, red is wrong, and amber is lines that may hold anything."""
    sent = expected.counts.copy()
    sent[expected.absent_lines] = 0
    grey, step = _grey(sent, expected.bits), _step(sent)
    if actual is None or actual.shape != sent.shape:
        return View(expected.name, _png(grey), None if actual is None else _png(_grey(actual, expected.bits)))
    wrong = distance(actual, sent) > expected.tolerance
    wrong[expected.absent_lines] = np.ptp(actual[expected.absent_lines], axis=1, keepdims=True) > 0
    wrong[expected.spoilt_lines] = False
    for axis in 0, 1:  # one wrong pixel must still show in the small picture
        wrong = np.logical_or.reduceat(wrong, np.arange(0, wrong.shape[axis], step), axis)
    marked = np.dstack([192 + grey // 4] * 3)
    marked[np.array(expected.spoilt_lines, int) // step] = _AMBER
    marked[wrong] = _RED
    return View(expected.name, _png(grey), _png(_grey(actual, expected.bits)), _png(marked))
