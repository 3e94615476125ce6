"""Meteosat's wavelet codec (MSG 5.3.2.1), bit-exact with EUMETSAT's in both directions."""

from collections.abc import Sequence
from typing import NamedTuple, Self

from numpy.typing import ArrayLike

from xrit._errors import FormatError, UsageError, XritError, check_range
from xrit._types import Bytes, Span
from xrit.compression._common import Decoded, blank, check_counts, clear_lost, result
from xrit.compression._restart import Intervals
from xrit_c import wavelet as _kernel

__all__ = ["decode", "encode"]

_START_OF_IMAGE, _START_OF_DATA, _END_OF_IMAGE = b"\xff\x01", b"\xff\x02", b"\xff\x03"
_FIRST_RESTART = 0xE0
_HEADER_SIZE = 12
_PREDICTORS = (None, "A", "B", "C")
_BLOCKS = (16, 32, 64, None)


class _Frame(NamedTuple):
    """The frame header."""

    bits: int
    columns: int
    lines: int
    levels: int
    predictor: str | None
    block: int | None
    restart: int
    lossy: int

    @classmethod
    def parse(cls, data: bytes) -> Self:
        if data[:2] != _START_OF_IMAGE or data[10:_HEADER_SIZE] != _START_OF_DATA:
            raise FormatError("the data does not begin with a wavelet header")
        word = int.from_bytes(data[2:10])
        frame = cls(
            word >> 60 or 16,
            word >> 44 & 0xFFFF,
            word >> 28 & 0xFFFF,
            (word >> 26 & 3) + 3,
            _PREDICTORS[word >> 24 & 3],
            _BLOCKS[word >> 22 & 3],
            word >> 6 & 0xFFFF,
            word >> 2 & 15,
        )
        if frame.block and not frame.block >> frame.levels:
            raise FormatError(f"the wavelet header asks for {frame.levels} levels in blocks of {frame.block}")
        return frame

    def to_bytes(self) -> bytes:
        word = self.bits % 16 << 60 | self.columns << 44 | self.lines << 28 | self.levels - 3 << 26
        word |= _PREDICTORS.index(self.predictor) << 24 | _BLOCKS.index(self.block) << 22
        return _START_OF_IMAGE + (word | self.restart << 6 | self.lossy << 2).to_bytes(8) + _START_OF_DATA

    @property
    def coding(self) -> tuple[int, int, int, int]:
        return self.levels, _PREDICTORS.index(self.predictor), self.block or 0, self.lossy

    @property
    def interval(self) -> int:
        """With the whole image as one block, the restart interval is stored but has no effect."""
        return self.restart if self.block else 0


def encode(
    counts: ArrayLike,
    bits: int = 10,
    levels: int = 4,
    predictor: str | None = "B",
    block: int | None = 64,
    restart: int = 0,
    lossy: int = 0,
) -> bytes:
    """Compress an image. The defaults are what Meteosat broadcasts.

    Args:
        counts: Integers in lines and columns.
        bits: Their depth, 1 to 16.
        levels: 3 to 6; at most 4 in blocks of 16, and 5 in blocks of 32.
        predictor: None, "A", "B" or "C".
        block: 16, 32, 64, or None for the whole image.
        restart: Blocks between restart markers; 0 for none.
        lossy: 0 for lossless, up to 15.
    """
    pixels = check_counts(counts, bits)
    if predictor not in _PREDICTORS:
        raise UsageError(f"predictor must be A, B, C or none, not {predictor!r}")
    if block not in _BLOCKS:
        raise UsageError(f"block must be 16, 32, 64 or none (the whole image), not {block!r}")
    block = _BLOCKS[_BLOCKS.index(block)]
    most = block.bit_length() - 1 if block else 6
    frame = _Frame(
        int(bits),
        pixels.shape[1],
        pixels.shape[0],
        check_range(f"levels, in blocks of {block}," if most < 6 else "levels", levels, 3, most),
        predictor,
        block,
        check_range("restart", restart, 0, 65535),
        check_range("lossy", lossy, 0, 15),
    )
    return frame.to_bytes() + _kernel.Encoder(pixels, *frame.coding).encode(frame.interval) + _END_OF_IMAGE


def decode(data: Bytes, shape: tuple[int, ...], bits: int, *, suspect: Sequence[Span] = ()) -> Decoded:
    """Decompress an image, resuming after damage at the next restart marker.

    `bits` overrules the depth in the data, which half of all real segments understate. `suspect` lists byte ranges
    known to be lost or corrupt; the blocks of an interval that lie before one are kept.
    """
    data = bytes(data)
    pixels = blank(shape, bits)
    frame = _Frame.parse(data)
    lines, columns = pixels.shape
    if (frame.lines, frame.columns) != (lines, columns):
        raise FormatError(f"the wavelet data holds {frame.columns} x {frame.lines} pixels, not {columns} x {lines}")
    height, width = frame.block or lines, frame.block or columns
    blocks = -(-columns // width) * -(-lines // height)
    step = frame.interval or blocks
    count = -(-blocks // step)
    decoder = _kernel.Decoder(data, pixels, bits, *frame.coding)

    def interval(start: int, stop: int, index: int, store: bool) -> tuple[int, int]:
        return decoder.interval(start, stop, index * step, min(step, blocks - index * step), store)

    # A full interval is followed by its marker even at the end of the image.
    full = frame.interval and blocks % step == 0
    closing = bytes([0xFF, _FIRST_RESTART + (count - 1) % 16] if full else []) + _END_OF_IMAGE
    intervals = Intervals(data, count, interval, _FIRST_RESTART, 16, closing, suspect)
    return result(pixels, bits, clear_lost(pixels, intervals.read(_HEADER_SIZE), step, height, width))


def _decode_pair(images: Sequence[tuple[bytes, tuple[int, int], int]]) -> list[Decoded | None]:
    """Two images, each its data, shape and depth, in little more than the time of one.

    None stands for one that has restart markers, a single block or any damage, which is for `decode`.
    """
    try:
        frames = [_Frame.parse(data) for data, _, _ in images]
        pixels = [blank(shape, bits) for _, shape, bits in images]
    except (XritError, MemoryError):
        return [None, None]
    if any(
        frame.interval or not frame.block or (frame.lines, frame.columns) != shape or len(data) <= _HEADER_SIZE
        for frame, (data, shape, _) in zip(frames, images, strict=True)
    ):
        return [None, None]
    first, second = (
        _kernel.Decoder(data, own, bits, *frame.coding)
        for (data, _, bits), own, frame in zip(images, pixels, frames, strict=True)
    )
    return [
        result(own, bits) if end >= 0 and data.startswith(_END_OF_IMAGE, end) else None
        for (data, _, bits), own, end in zip(images, pixels, first.whole_with(second, _HEADER_SIZE), strict=True)
    ]
