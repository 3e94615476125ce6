"""Sequential JPEG of one component (MSG 5.3.2.2): the DCT at 8 and 12 bits, and lossless at 2 to 16."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xrit._errors import FormatError, UsageError, check_range
from xrit._types import Bytes, Span
from xrit.compression._common import Decoded, blank, check_counts, check_shape, clear_lost, result
from xrit.compression._jpeg_syntax import END, FIRST_RESTART, Frame
from xrit.compression._jpeg_tables import huffman_tables, quantisation
from xrit.compression._restart import Intervals
from xrit_c import jpeg_dct, jpeg_lossless

__all__ = ["decode", "encode"]

_FILL = re.compile(rb"\xff{0,256}(?=\xff[\xd0-\xd7\xd9])")  # any marker may have FF bytes before it
_SPARE_RESTART = re.compile(rb"\xff[\xd0-\xd7](?=\xff\xd9)")


def encode(
    counts: ArrayLike,
    bits: int = 8,
    *,
    lossless: bool = False,
    restart: int | None = None,
    huffman: str | Sequence[bytes] = "fitted",
    predictor: int | None = None,
    point_transform: int | None = None,
    quality: int | None = None,
    quant_table: Sequence[int] | None = None,
    precision: int | None = None,
    rounding: int | None = None,
) -> bytes:
    """Compress an image.

    Args:
        counts: Integers in lines and columns.
        bits: Their depth: up to 12, or 16 if lossless.
        lossless: Use the predictive process instead of the DCT.
        restart: Blocks, or if lossless lines, between markers; 0 for none. By default eight lines (MSG table 5-16).
        huffman: "fitted", "annex-k", or the DC and (for the DCT) AC table, each 16 counts and then the symbols.
        predictor: Lossless only: 1 (the default) to 7.
        point_transform: Lossless only: low bits to drop.
        quality: DCT only: 1 to 100; by default 75, or with `quant_table` 50, which leaves that as it is.
        quant_table: DCT only: 64 steps in zigzag order; by default those of annex K.
        precision: DCT only: 8 or 12; by default the least that holds `bits`. With 8, deeper counts are shifted right.
        rounding: DCT only: added before that shift; by default half a step.
    """
    pixels = check_counts(counts, bits)
    of_dct = {"quality": quality, "quant_table": quant_table, "precision": precision, "rounding": rounding}
    for name, value in (of_dct if lossless else {"predictor": predictor, "point_transform": point_transform}).items():
        if value is not None:
            raise UsageError(f"{name} is not an option of {'lossless' if lossless else 'DCT'} JPEG")
    if lossless:
        frame = Frame(True, max(2, int(bits)), *pixels.shape[:2])
        frame.predictor = check_range("predictor", 1 if predictor is None else predictor, 1, 7)
        frame.point_transform = check_range("point_transform", point_transform or 0, 0, int(bits) - 1)
        return _encode_lossless(pixels, frame, restart, huffman)
    if precision not in (None, 8, 12):
        raise UsageError(f"precision must be 8 or 12, not {precision!r}")
    if bits > 12 and precision != 8:
        raise UsageError(f"the DCT holds 12 bits, not {bits}; use lossless JPEG, or precision=8 to keep the top 8")
    frame = Frame(False, int(precision or (8 if bits <= 8 else 12)), *pixels.shape[:2])
    frame.steps = quantisation(quality, quant_table)
    shift = max(0, int(bits) - frame.precision)
    offset = check_range("rounding", (1 << shift) // 2 if rounding is None else rounding, 0, (1 << shift) - 1)
    if shift:
        pixels = (np.minimum(pixels, (1 << bits) - 1 - offset) + offset) >> shift
    return _encode_dct(pixels, frame, restart, huffman)


def _encode_lossless(
    pixels: NDArray[np.uint16], frame: Frame, restart: int | None, huffman: str | Sequence[bytes]
) -> bytes:
    most = 65535 // frame.columns  # the interval is written in samples
    lines = next(n for n in (8, 4, 2, 1) if n <= most) if restart is None else restart
    frame.restart = check_range(f"restart, in lines of {frame.columns},", lines, 0, most) * frame.columns
    step = int(lines) or frame.lines
    differences, counts = np.empty(pixels.shape, np.int16), np.zeros((1, 256), np.int64)
    coding = frame.precision, frame.predictor, frame.point_transform
    jpeg_lossless.differences(pixels, *coding, step, differences, counts[0])
    frame.huffman = huffman_tables(huffman, counts)
    return frame.to_bytes() + jpeg_lossless.encode(differences, step, frame.huffman[0]) + END


def _encode_dct(pixels: NDArray[np.uint16], frame: Frame, restart: int | None, huffman: str | Sequence[bytes]) -> bytes:
    assert frame.steps is not None
    across = -(-frame.columns // 8)
    frame.restart = across if restart is None else check_range("restart", restart, 0, 65535)
    blocks, counts = np.empty((across * -(-frame.lines // 8), 64), np.int16), np.zeros((2, 256), np.int64)
    step = frame.restart or len(blocks)
    jpeg_dct.transform(pixels, frame.precision, frame.steps, step, blocks, counts)
    dc, ac = frame.huffman = huffman_tables(huffman, counts)
    return frame.to_bytes() + jpeg_dct.encode(blocks, step, dc, ac) + END


def decode(data: Bytes, shape: tuple[int, ...], bits: int, *, suspect: Sequence[Span] = ()) -> Decoded:
    """Decompress an image, resuming after damage at the next restart marker.

    The samples come as they were coded: 10-bit counts carried at 8 bits stay shifted, and at 12 may ring above 1023.
    Huffman codes fall back into step by themselves, so not all damage shows. Intervals that touch a `suspect` range
    of bytes always count as damaged.
    """
    data = bytes(data)
    lines, columns = check_shape(shape)
    frame = Frame.parse(data)
    if (frame.lines or lines, frame.columns) != (lines, columns):
        raise FormatError(f"the JPEG data holds {frame.columns} x {frame.lines} pixels, not {columns} x {lines}")
    results = [_decode_scan(data, frame, start, blank(shape, bits), suspect) for start in frame.starts]
    return results[0] if len(results) == 1 else min(results, key=_roughness)


def _roughness(decoded: Decoded) -> tuple[int, int]:
    """A scan read from one byte off may pass for sound, but then its first lines do not fit the rest."""
    top = decoded.pixels[:64].astype(np.int32)
    return len(decoded.damaged_lines), int(np.abs(np.diff(top, axis=0)).sum() + np.abs(np.diff(top, axis=1)).sum())


def _decode_scan(data: bytes, frame: Frame, start: int, pixels: NDArray[np.uint16], suspect: Sequence[Span]) -> Decoded:
    lines, columns = pixels.shape
    decoder: jpeg_dct.Decoder | jpeg_lossless.Decoder
    if frame.steps is None:
        coding = frame.precision, frame.predictor, frame.point_transform
        decoder = jpeg_lossless.Decoder(data, pixels, *coding, frame.huffman[0])
        height, width, units, step = 1, columns, lines, frame.restart // columns
    else:
        decoder = jpeg_dct.Decoder(data, pixels, frame.precision, frame.steps, frame.huffman[0], frame.huffman[1])
        height, width, units, step = 8, 8, -(-lines // 8) * -(-columns // 8), frame.restart
    step = step or units
    count = -(-units // step)

    def interval(first: int, stop: int, index: int, store: bool) -> tuple[int, int]:
        end, done = decoder.interval(first, stop, index * step, min(step, units - index * step), store)
        if end < 0 or any(low < end and first < high for low, high in suspect):
            return -1, done
        skipped = (index == count - 1 and _SPARE_RESTART.match(data, end)) or _FILL.match(data, end)
        return skipped.end() if skipped else end, done

    damaged = Intervals(data, count, interval, FIRST_RESTART, 8, END, suspect).read(start)
    if any(low < start for low, _ in suspect):  # the tables may be wrong
        damaged = dict.fromkeys(range(count), 0)
    return result(pixels, frame.precision, clear_lost(pixels, damaged, step, height, width))
