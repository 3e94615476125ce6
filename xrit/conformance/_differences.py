"""Says how a picture differs from the one that was sent."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xrit._counters import runs
from xrit.conformance._expectation import ExpectedPicture

Counts = NDArray[Any]
_FITS = 0.98  # the share of pixels that an explanation must account for
_SAMPLED = 1 << 20  # pixels, beyond which explanations are tried on some lines only


def listed(lines: list[int]) -> str:
    """Counted from 1, from the top."""
    spans = [f"{first + 1}" if first == last else f"{first + 1}-{last + 1}" for first, last in runs(lines)]
    return f"line{'s' * (len(lines) > 1)} " + ", ".join(spans[:6]) + ", ..." * (len(spans) > 6)


def judged_lines(expected: ExpectedPicture) -> NDArray[np.bool_]:
    judged = np.ones(len(expected.counts), bool)
    judged[expected.absent_lines + expected.spoilt_lines] = False
    return judged


def distance(actual: Counts, expected: Counts) -> Counts:
    return np.abs(actual.astype(np.int32) - expected)


def comparable(actual: Counts, expected: ExpectedPicture) -> Counts:
    """Cut from a taller grid, and shifted back if its counts fill 8 or 16 bits, as is usual in a PNG."""
    lines, columns = expected.counts.shape
    if expected.grid and actual.shape == (expected.grid[1], columns):
        actual = actual[expected.grid[0] :][:lines]
    if actual.shape != expected.counts.shape:
        return actual
    judged = judged_lines(expected)
    shifts = [0, *(depth - expected.bits for depth in (8, 16) if expected.bits < depth <= 8 * actual.itemsize)]
    right = [
        np.count_nonzero(distance(actual[judged] >> n, expected.counts[judged]) <= expected.tolerance) for n in shifts
    ]
    overflows = int(actual.max()) >> expected.bits and not any(count > actual.size // 8 for count in right)
    return np.asarray(
        actual >> (shifts[-1] if overflows and _is_shifted(actual, shifts[-1]) else shifts[int(np.argmax(right))])
    )


def _is_shifted(actual: Counts, shift: int) -> bool:
    return not (actual & ((1 << shift) - 1)).any()


def _moved(actual: Counts, expected: Counts) -> tuple[int, int]:
    """Down and to the right, by the peak of the correlation."""
    first, second = (np.fft.rfft2(each[:1024, :1024] - each[:1024, :1024].mean()) for each in (actual, expected))
    product = first * second.conj()
    surface = np.fft.irfft2(product / (np.abs(product) + 1e-9), actual[:1024, :1024].shape)
    peak = np.unravel_index(surface.argmax(), surface.shape)
    down, right = ((int(at) + size // 2) % size - size // 2 for at, size in zip(peak, surface.shape, strict=True))
    return down, right


def _explanations(actual: Counts, expected: Counts, judged: NDArray[np.bool_]) -> Iterator[tuple[str, Counts, Counts]]:
    """Each a phrase, and the two things that are equal if it is true."""
    yield "it is upside down", actual[::-1][judged], expected[judged]
    yield "it is mirrored, east for west", actual[:, ::-1][judged], expected[judged]
    yield "it is turned by 180 degrees", actual[::-1, ::-1][judged], expected[judged]
    if actual.shape == actual.T.shape:
        for turns, phrase in enumerate(["transposed", "turned left", "transposed the other way", "turned right"]):
            undone = np.rot90(actual, -turns) if turns % 2 else np.rot90(actual, turns).T
            yield f"it is {phrase}", undone[judged], expected[judged]
    yield "its bytes are swapped", actual.astype(np.uint16).byteswap()[judged], expected[judged]
    down, right = _moved(actual, expected)
    if down or right:
        inner = np.zeros(actual.shape, bool)
        inner[max(0, -down) : min(0, -down) or None, max(0, -right) : min(0, -right) or None] = True
        inner &= judged[:, None]
        phrase = f"it is shifted by {down:+} lines and {right:+} columns"
        yield phrase, np.roll(actual, (-down, -right), (0, 1))[inner], expected[inner]


def _scaling(actual: Counts, expected: Counts) -> str | None:
    sent, got = (each.ravel()[:: 1 + each.size // _SAMPLED].astype(float) for each in (expected, actual))
    if not sent.size or not np.ptp(sent) or not np.ptp(got):
        return None
    factor, offset = np.polyfit(sent, got, 1)
    fits = np.abs(factor * sent + offset - got) <= 1 + abs(factor) / 2
    same = abs(factor - 1) < 0.002 and abs(offset) < 0.5
    return f"it is scaled: {factor:.4g} x count {offset:+.1f}" if fits.mean() > _FITS and not same else None


def explain(actual: Counts, expected: ExpectedPicture) -> str | None:
    """One cause for all that differs, if there is one."""
    counts, judged = expected.counts, judged_lines(expected)
    if actual.shape != counts.shape:
        return f"it has {actual.shape[1]} x {actual.shape[0]} pixels, not {counts.shape[1]} x {counts.shape[0]}"
    for phrase, undone, sent in _explanations(actual, counts, judged):
        if sent.size and (distance(undone, sent) <= expected.tolerance).mean() > _FITS:
            return phrase
    return _scaling(actual[judged], counts[judged])
