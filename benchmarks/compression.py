"""The image codecs, beside EUMETSAT's."""

from collections.abc import Iterator

from pyPublicDecompWT import xRITDecompress

import xrit
from benchmarks.measure import REAL_DATA, Row, compare, require
from xrit.chain._compression import Compression
from xrit.chain._session import compress
from xrit.compression import packed, wavelet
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
    yield compare(f"Wavelet decode, {kind} segment", "Mpixel/s", size, decode, "pyPublicDecompWT", theirs)
    yield compare(
        f"Wavelet encode, {kind} segment", "Mpixel/s", size, lambda: wavelet.encode(counts), "its decoder", theirs
    )
