"""Reads picture files. The counts come out as they are stored, or there is an error."""

import io
import math
import re
import sys
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFile, ImageOps, UnidentifiedImageError

from xrit._errors import FormatError
from xrit._types import MAX_PIXELS, Pixels

_GAP = rb"(?:\s|#[^\r\n]*[\r\n])+"
_NETPBM = re.compile(rb"P([2356])%b(\d{1,9})%b(\d{1,9})%b(\d{1,5})\s" % (_GAP, _GAP, _GAP))
_GREY_MODES = ("1", "L", "I", "I;16", "I;16B", "I;16L", "I;16N", "F")
_BITS_PER_SAMPLE, _SAMPLE_FORMAT = 258, 339  # TIFF's tags


def decode_picture(data: bytes) -> tuple[Pixels, int | None]:
    """The counts, and their depth if the file states it."""
    if re.match(rb"P[2356]", data):
        values, bits = _netpbm(data)  # Pillow would rescale the counts
    elif data.startswith(b"\x93NUMPY"):
        values, bits = _npy(data), None
    else:
        values, bits = _with_pillow(data)
    counts = _grey(values)
    if counts.dtype.kind not in "uibf" or (counts.dtype.kind == "f" and not np.array_equal(counts, np.rint(counts))):
        raise FormatError(f"it holds {counts.dtype} values that are no whole numbers; scale and round them first")
    if not np.can_cast(counts.dtype, np.uint16) and (counts.min() < 0 or counts.max() > 0xFFFF):
        raise FormatError(f"its values run from {counts.min()} to {counts.max()}; counts are 0 to 65535")
    bits = 1 if counts.dtype.kind == "b" else bits
    counts = counts.astype(np.uint8 if counts.itemsize == 1 else np.uint16, copy=False)
    return _unscaled(counts, data) if data.startswith(b"\x89PNG") and not bits else (counts, bits)


def _check_size(columns: int, lines: int) -> None:
    if columns * lines > MAX_PIXELS or max(columns, lines) > 65535:
        raise FormatError(f"it has {columns} x {lines} pixels; the limits are 65535 each way and {MAX_PIXELS:,} in all")


def _grey(values: NDArray[Any]) -> NDArray[Any]:
    """The one channel of grey, with or without alpha, or of colour whose three are equal."""
    if not (values.size and (values.ndim == 2 or (values.ndim == 3 and values.shape[2] <= 4))):
        raise FormatError(f"it has the shape {values.shape}; a picture has lines and columns of one channel")
    _check_size(values.shape[1], len(values))
    if values.ndim == 2:
        return values
    grey, planes = values[..., 0], values.shape[2]
    if planes > 2 and (values[..., 1:3] != values[..., :1]).any():
        raise FormatError("it is in colour; save one channel as greyscale")
    if planes % 2 == 0:
        alpha = values[..., -1]
        if not ((alpha == (1 << 8 * values.itemsize) - 1) | ((alpha == 0) & (grey == 0))).all():
            raise FormatError("it has transparency that hides or dims counts; flatten it, or drop its alpha channel")
    return grey


def _netpbm(data: bytes) -> tuple[NDArray[Any], int]:
    match = _NETPBM.match(data)
    if match is None or not 0 < int(match[4]) <= 0xFFFF:
        raise FormatError("its PGM header is unreadable")
    form, width, height, ceiling = map(int, match.groups())
    _check_size(width, height)
    shape, start = (height, width, 1 if form in (2, 5) else 3), match.end()
    kind, count = np.dtype(">u2" if ceiling > 255 else "u1"), math.prod(shape)
    if form < 4:
        words = re.sub(rb"#[^\r\n]*", b"", data[start:]).split(None, count)[:count]
        if not all(word.isdigit() and len(word) < 10 for word in words):
            raise FormatError("its pixels are not all whole numbers")
        values = np.fromiter(map(int, words), np.int64)
    else:
        # A header that ends in CR LF, as written in Windows' text mode, shows by its one byte too many.
        start += data[start - 1 : start + 1] == b"\r\n" and len(data) - start > count * kind.itemsize
        values = np.frombuffer(data, kind, min(count, (len(data) - start) // kind.itemsize), start)
    if len(values) < count:
        raise FormatError(f"it is cut short: a PGM of {width} x {height} pixels has more bytes")
    if count and values.max() > ceiling:
        raise FormatError(f"its counts exceed the maximum of {ceiling} that it states; PGM has the high byte first")
    return values.astype(kind, copy=False).reshape(shape), ceiling.bit_length()


def _npy(data: bytes) -> NDArray[Any]:
    """A view of `data`, so that a header cannot ask for memory."""
    file, npy = io.BytesIO(data), np.lib.format
    try:
        read = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
        shape, by_column, kind = read(file)
        if len(data) - file.tell() < math.prod(shape) * kind.itemsize:
            raise ValueError("it is cut short")
        counts = np.frombuffer(data, kind, math.prod(shape), file.tell())
        return counts.reshape(shape, order="F" if by_column else "C")
    except Exception as error:  # NumPy's parser raises many kinds
        raise FormatError(f"it is not a readable NPY file ({error})") from None


def _open(data: bytes) -> ImageFile.ImageFile:
    """Pillow's own limit on the size is below ours."""
    try:
        picture = Image.open(io.BytesIO(data), formats=["PNG", "TIFF", "JPEG", "PPM"])
    except Image.DecompressionBombError as error:
        raise FormatError(f"{error}".partition(",")[0] + "; larger pictures must be PGM or NPY") from None
    _check_size(*picture.size)
    return picture


def _with_pillow(data: bytes) -> tuple[NDArray[Any], int | None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow warns of pictures as large as HRV's
            return _planes(_open(data), data)
    except (FormatError, MemoryError):
        raise
    except Exception as error:  # so do Pillow's decoders
        cause = "" if isinstance(error, UnidentifiedImageError) else f" ({error})"
        raise FormatError(f"it is not a readable PNG, TIFF, 8-bit JPEG, PGM or NPY picture{cause}") from None


def _planes(picture: ImageFile.ImageFile, data: bytes) -> tuple[NDArray[Any], int | None]:
    tags = getattr(picture, "tag_v2", {})
    depth = data[24] if picture.format == "PNG" else int(np.max(tags.get(_BITS_PER_SAMPLE, 8)))
    if getattr(picture, "is_animated", False) and picture.format != "MPO":
        other = _open(data)
        other.seek(1)
        if other.size == picture.size:  # a smaller one is a preview
            raise FormatError("it holds several pictures; save each in a file of its own")
    if picture.mode not in _GREY_MODES and depth == 16:
        return _deep_planes(picture, data), None
    grey = picture.mode in _GREY_MODES
    ImageOps.exif_transpose(picture, in_place=True)
    values = np.asarray(picture if grey else picture.convert("RGBA"))
    if picture.mode == "L" and depth < 8:  # Pillow stretches these
        return values >> 8 - depth, depth
    return values.view(np.int8) if picture.mode == "L" and tags.get(_SAMPLE_FORMAT) == (2,) else values, None


def _deep_planes(picture: ImageFile.ImageFile, data: bytes) -> NDArray[Any]:
    """Of 16-bit colour or alpha, Pillow keeps the high bytes. Told the other byte order, it gives the low ones."""

    def read(change: dict[str, str]) -> NDArray[Any]:
        copy = _open(data)
        tiles: list[Any] = []
        for codec, box, offset, settings in copy.tile:
            mode, *rest = [settings] if isinstance(settings, str) else settings or ()
            if mode not in change:
                raise FormatError("it has 16-bit colour in a layout that xrit does not read; save it as greyscale")
            tile = codec, box, offset, (change[mode], *rest) if rest else change[mode]
            tiles.append(getattr(type(copy.tile[0]), "_make", tuple)(tile))
        copy.tile = tiles
        return np.asarray(copy).astype(np.uint16)

    if picture.format == "PNG" and data[25] == 4:  # grey and alpha: their four bytes pass for RGBA
        parts = read({"LA;16B": "RGBA"})
        return np.asarray(parts[..., ::2] << 8 | parts[..., 1::2])
    swaps = {"B": "L", "L": "B", "N": "B" if sys.byteorder == "little" else "L"}
    low = {f"{mode};16{old}": f"{mode};16{new}" for mode in ("RGB", "RGBA") for old, new in swaps.items()}
    return np.asarray(read({mode: mode for mode in low}) << 8 | read(low))


def _unscaled(counts: Pixels, png: bytes) -> tuple[Pixels, int | None]:
    """By the sBIT chunk, unless an editor has since put detail into the lower bits."""
    at, stored = 8, 8 * counts.itemsize
    while at + 9 <= len(png) and png[at + 4 : at + 8] not in (b"IDAT", b"sBIT"):
        at += 12 + int.from_bytes(png[at : at + 4])
    bits = png[at + 8] if at + 9 <= len(png) and png[at + 4 : at + 8] == b"sBIT" else 0
    if not 0 < bits <= stored:
        return counts, None
    own: NDArray[Any] = counts >> stored - bits
    if int(np.bitwise_or.reduce(counts, None)) % (1 << stored - bits):  # not shifted, so it must be stretched
        present = np.unique(counts).astype(int)
        if np.abs((present >> stored - bits) * ((1 << stored) - 1) / ((1 << bits) - 1) - present).max() > 1:
            return counts, None
    return own, bits
