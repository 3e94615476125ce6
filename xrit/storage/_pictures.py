"""Picture files. TIFF, PGM and NPY hold counts as they are; PNG holds them shifted left, with an sBIT chunk."""

import io
import math
import re
import sys
import warnings
import zlib

import numpy as np
from PIL import Image, PngImagePlugin, UnidentifiedImageError

from xrit._errors import FormatError
from xrit._types import MAX_PIXELS, Bytes, Pixels

FORMATS = ("png", "tif", "pgm", "npy")
_GAP = rb"(?:\s|#[^\r\n]*[\r\n])+"
_PGM = re.compile(rb"P5%b(\d{1,9})%b(\d{1,9})%b(\d{1,5})\s" % (_GAP, _GAP, _GAP))
_GREY_MODES = ("1", "L", "I", "I;16", "I;16B", "I;16L", "I;16N")


def picture_parts(counts: Pixels, bits: int, form: str) -> list[Bytes]:
    """The file, in pieces. `counts` are used up: a second copy of HRV would take 250 MB."""
    counts = np.ascontiguousarray(counts, np.uint8 if bits <= 8 else np.uint16)
    out = io.BytesIO()
    if form == "npy":
        np.lib.format.write_array_header_1_0(out, np.lib.format.header_data_from_array_1_0(counts))
        return [out.getvalue(), counts.data.cast("B")]
    if form == "pgm":
        samples = counts.byteswap(inplace=True) if sys.byteorder == "little" else counts
        return [b"P5\n%d %d\n%d\n" % (counts.shape[1], counts.shape[0], (1 << bits) - 1), samples.data.cast("B")]
    if form == "tif":
        Image.fromarray(counts).save(out, "TIFF")
    else:
        info = PngImagePlugin.PngInfo()
        info.add(b"sBIT", bytes([bits]))
        counts <<= 8 * counts.itemsize - bits
        # Sensor noise leaves nothing to gain from a search for repeats: runs alone are quicker, and smaller.
        Image.fromarray(counts).save(out, "PNG", pnginfo=info, compress_type=zlib.Z_RLE)
    return [out.getvalue()]


def decode_picture(data: bytes) -> tuple[Pixels, int | None]:
    """The counts, and their depth if the file states it."""
    if data.startswith(b"P5"):
        counts, bits = _pgm(data)  # Pillow would rescale the counts
    elif data.startswith(b"\x93NUMPY"):
        counts, bits = _npy(data), None
    else:
        counts, bits = _with_pillow(data)
    if counts.ndim != 2 or not counts.size:
        raise FormatError(f"it has the shape {counts.shape}; a picture has lines and columns of one channel")
    if counts.dtype.kind not in "uib":
        raise FormatError(f"it holds {counts.dtype} values; scale and round them to whole counts first")
    if not np.can_cast(counts.dtype, np.uint16) and (counts.min() < 0 or counts.max() > 0xFFFF):
        raise FormatError(f"its values run from {counts.min()} to {counts.max()}; counts are 0 to 65535")
    bits = 1 if counts.dtype.kind == "b" else bits
    return counts.astype(np.uint8 if counts.itemsize == 1 else np.uint16, copy=False), bits


def _pgm(data: bytes) -> tuple[Pixels, int]:
    match = _PGM.match(data)
    if match is None or not 0 < int(match[3]) <= 0xFFFF:
        raise FormatError("its PGM header is unreadable")
    width, height, ceiling = map(int, match.groups())
    kind = np.dtype(">u2" if ceiling > 255 else "u1")
    if len(data) - match.end() < width * height * kind.itemsize:
        raise FormatError(f"it is cut short: a PGM of {width} x {height} pixels has more bytes")
    return np.frombuffer(data, kind, width * height, match.end()).reshape(height, width), ceiling.bit_length()


def _npy(data: bytes) -> Pixels:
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


def _with_pillow(data: bytes) -> tuple[Pixels, int | None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow warns of pictures as large as HRV's
            picture = Image.open(io.BytesIO(data), formats=["PNG", "TIFF"])
            if picture.width * picture.height > MAX_PIXELS:
                raise ValueError(f"it has more than {MAX_PIXELS:,} pixels")
            grey = picture.mode in (*_GREY_MODES, "F")
            counts = np.asarray(picture if grey else picture.convert("RGBA"))
    except Exception as error:  # so do Pillow's decoders
        cause = "" if isinstance(error, UnidentifiedImageError) else f" ({error})"
        raise FormatError(f"it is not a readable PNG, TIFF, PGM or NPY picture{cause}") from None
    is_png = picture.format == "PNG"
    if not grey:
        depths = [data[24]] if is_png else np.ravel(getattr(picture, "tag_v2", {}).get(258, 8)).tolist()
        if max(depths) > 8 or (counts[..., 1:3] != counts[..., :1]).any() or (counts[..., 3] != 255).any():
            raise FormatError("it has colour, transparency or 16-bit colour channels; save one channel as greyscale")
        counts = counts[..., 0]
    if not is_png or picture.mode == "1":
        return counts, None
    stored = 16 if data[24] == 16 else 8
    bits = _significant_bits(data) or (data[24] if grey and data[24] < 8 else None)
    return (counts >> (stored - bits), bits) if bits and bits <= stored else (counts, None)


def _significant_bits(png: bytes) -> int | None:
    at = 8
    while at + 9 <= len(png) and png[at + 4 : at + 8] != b"IDAT":
        if png[at + 4 : at + 8] == b"sBIT":
            return png[at + 8]
        at += 12 + int.from_bytes(png[at : at + 4])
    return None
