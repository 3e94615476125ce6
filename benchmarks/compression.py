"""The image codecs, beside EUMETSAT's, libjpeg-turbo and libtiff."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

import imagecodecs
import numpy as np
from PIL import Image
from pyPublicDecompWT import xRITDecompress

import xrit
from benchmarks.measure import REAL_DATA, Row, compare, require
from xrit._types import Pixels
from xrit.chain._compression import Compression
from xrit.chain._session import compress
from xrit.compression import jpeg, packed, t4, wavelet
from xrit.jobs import _synth
from xrit.jobs._sources import Options
from xrit.missions._registry import MISSIONS

_REAL_SEGMENT = REAL_DATA / "msg" / "H-000-MSG4__-MSG4________-VIS006___-000004___-202105261200-C_"


def segment() -> tuple[str, xrit.XritFile]:
    if _REAL_SEGMENT.exists():
        return "real", xrit.read(_REAL_SEGMENT)
    options = Options(MISSIONS["msg-hrit"])
    sources = list(_synth.sources(_synth.plan(_synth.Request(["VIS006"]), options, []), options))
    return "synthetic", compress(sources[4].file, Compression.parse("wavelet"))


def wavelet_codec() -> Iterator[Row]:
    kind, file = segment()
    whole, counts = file.to_bytes(), xrit.pixels(file)

    def theirs() -> bytes:
        decompressor = xRITDecompress()
        decompressor.decompress(whole)
        return bytes(decompressor.data())

    def decode() -> bytes:
        return packed.encode(wavelet.decode(file.data, counts.shape, 10).pixels, 10)  # the peer packs its pixels too

    require(theirs().endswith(decode()), "the decoded pixels differ")
    require(wavelet.encode(counts) == file.data, "the encoded bytes differ")
    size = counts.size / 1e6
    yield compare(f"Wavelet decode, {kind} segment", "Mpixel/s", size, decode, "pyPublicDecompWT", theirs, 2.5)
    yield compare(
        f"Wavelet encode, {kind} segment", "Mpixel/s", size, lambda: wavelet.encode(counts), "its decoder", theirs, 3
    )


def _jpeg_rows(
    title: str, counts: Pixels, bits: int, target: float, ours: dict[str, Any], theirs: dict[str, Any]
) -> Iterator[Row]:
    """Both fit their Huffman tables to the picture, and both decode our data."""
    encode, peer_encode = (
        partial(jpeg.encode, counts, bits, **ours),
        partial(imagecodecs.jpeg8_encode, counts, **theirs),
    )
    data, slack = encode(), "lossless" not in ours  # two inverse transforms may round apart
    decode, peer_decode = partial(jpeg.decode, data, counts.shape, bits), partial(imagecodecs.jpeg8_decode, data)
    require(np.abs(decode().pixels.astype(int) - peer_decode()).max() <= slack, f"the {title} pixels differ")
    require(0.95 < len(data) / len(peer_encode()) < 1.05, f"the {title} sizes differ")
    size = counts.size / 1e6
    yield compare(f"{title} decode", "Mpixel/s", size, decode, "libjpeg-turbo", peer_decode, target)
    yield compare(f"{title} encode", "Mpixel/s", size, encode, "libjpeg-turbo", peer_encode, target)


def jpeg_codec() -> Iterator[Row]:
    counts = xrit.pixels(segment()[1])
    lossless, lossy = {"lossless": True, "predictor": 1}, {"level": 75, "optimize": True}
    yield from _jpeg_rows("JPEG lossless", counts, 12, 1.2, lossless, lossless | {"bitspersample": 12})
    yield from _jpeg_rows("JPEG 12-bit", counts, 12, 1.2, {}, lossy | {"bitspersample": 12})
    yield from _jpeg_rows("JPEG 8-bit", (counts >> 2).astype(np.uint8), 8, 0.7, {}, lossy)


def t4_codec() -> Iterator[Row]:
    counts = xrit.pixels(segment()[1])
    mask = (counts > np.median(counts)).astype(np.uint8)
    picture, data = Image.fromarray(mask.astype(bool)), t4.encode(mask)

    def peer_encode() -> bytes:
        picture.save(out := io.BytesIO(), "TIFF", compression="group3")
        return out.getvalue()

    def peer_decode() -> Image.Image:
        (decoded := Image.open(io.BytesIO(tiff))).load()
        return decoded

    tiff, size = peer_encode(), mask.size / 1e6
    require(np.array_equal(t4.decode(data, mask.shape).pixels, np.asarray(peer_decode())), "the T.4 pixels differ")
    yield compare("T.4 decode", "Mpixel/s", size, lambda: t4.decode(data, mask.shape), "libtiff", peer_decode, 1)
    yield compare("T.4 encode", "Mpixel/s", size, lambda: t4.encode(mask), "libtiff", peer_encode, 1)
