"""What all codecs share: checks of their arguments, and their result."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xrit._errors import UsageError, check_range
from xrit._types import MAX_PIXELS, Pixels


@dataclass(frozen=True, eq=False)
class Decoded:
    pixels: Pixels
    """uint8 for up to 8 bits, otherwise uint16. What could not be decoded is 0."""
    damaged_lines: list[int]
    """The lines, counted from 0, in which any pixel is missing or may be wrong."""


def check_shape(shape: tuple[int, ...]) -> tuple[int, int]:
    if len(shape) != 2:
        raise UsageError(f"an image has two dimensions, lines and columns, not {len(shape)}")
    lines = check_range("the number of lines", shape[0], 1, 65535)
    columns = check_range("the number of columns", shape[1], 1, 65535)
    if lines * columns > MAX_PIXELS:
        raise UsageError(f"{columns} x {lines} pixels is above the limit of {MAX_PIXELS:,}")
    return lines, columns


def check_counts(counts: ArrayLike, bits: int) -> NDArray[np.uint16]:
    """The counts as most kernels take them."""
    array = np.asarray(counts)
    check_shape(array.shape)
    return check_array(np.ascontiguousarray(array), bits).astype(
        np.uint16, copy=False
    )  # a turned view is slow to check


def check_array(counts: ArrayLike, bits: int) -> NDArray[Any]:
    """Nothing is rounded or clipped."""
    bits = check_range("bits", bits, 1, 16)
    array = np.asarray(counts)
    check_shape(array.shape)
    if array.dtype.kind not in "uib":
        raise UsageError(f"counts must be integers, not {array.dtype}; scale and round them first")
    if (array.dtype.kind == "i" and array.min() < 0) or int(array.max()) >> bits:
        raise UsageError(f"counts from {array.min()} to {array.max()} do not fit {bits} bits; give more bits")
    return array


def blank(shape: tuple[int, ...], bits: int) -> NDArray[np.uint16]:
    check_range("bits", bits, 1, 16)
    return np.zeros(check_shape(shape), np.uint16)


def clear_lost(
    pixels: NDArray[np.uint16], damaged: dict[int, int], step: int, height: int, width: int
) -> NDArray[np.bool_]:
    """Zero the blocks that damaged intervals of `step` blocks lost, and return which lines they lie in."""
    lines, columns = pixels.shape
    grid = np.zeros((-(-lines // height), -(-columns // width)), bool)
    for index, kept in damaged.items():
        grid.reshape(-1)[index * step + kept : (index + 1) * step] = True
    for row in np.flatnonzero(grid.any(axis=1)):
        pixels[row * height : (row + 1) * height, grid[row].repeat(width)[:columns]] = 0
    return np.repeat(grid.any(axis=1), height)[:lines]


def result(pixels: NDArray[np.uint16], bits: int, damaged: NDArray[np.bool_] | None = None) -> Decoded:
    lines = [] if damaged is None else np.flatnonzero(damaged).tolist()
    return Decoded(pixels.astype(np.uint8) if bits <= 8 else pixels, lines)
