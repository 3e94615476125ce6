"""Writes picture files. TIFF, PGM and NPY hold counts as they are; PNG holds them shifted left, with an sBIT chunk."""

import io
import sys
import zlib

import numpy as np
from PIL import Image, PngImagePlugin

from xrit._types import Bytes, Pixels

FORMATS = ("png", "tif", "pgm", "npy")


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
