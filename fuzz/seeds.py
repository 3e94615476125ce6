"""Small sound inputs for each target to start from."""

import bz2
import gzip
import io
import tarfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime

import numpy as np

import xrit
from xrit.chain import Encryptor
from xrit.chain._compression import Compression
from xrit.chain._session import compress
from xrit.files import XritFile
from xrit.missions._mission import Mission
from xrit.missions._registry import MISSIONS
from xrit.storage._pictures import FORMATS, picture_parts
from xrit.storage._wav import wav_header

_NOON = datetime(2024, 3, 20, 12, tzinfo=UTC)
_COUNTS = (np.add.outer(np.arange(24), np.arange(40)) * 9 + np.random.default_rng(0).integers(0, 40, (24, 40))).astype(
    "u2"
)
_TEXTS = (
    'format = "xrit-mission"\nformat_version = 1\nbase = "cgms"\nlongitude = -30.0\nline_code = "nrz-m"\n'
    'data_rate = 9000\n[priorities]\n0 = 20\n[[channels]]\nname = "IR"\nwavelength = 10.8\nsize = 99\nbits = 12\n',
    "20 March 2024 12:00:30 pm UTC+2",
    "tcp://[::1]:5004?listen&retry=2.5",
    "jpeg:quality=80,precision=8,restart=3,huffman=annex-k",
    "offset=3000,clock=80,fade=3",
    "lost-frames:count=3,at=40",
    "$HALFTONE:=8\r_NAME:=x\r_UNIT:=K\r0:=170\r255:=340\r$OVERLAY:=1\r",
    xrit.Keys.generate("jma-lrit", seed=1).to_text(),
    f".WRI_40{'01' * 24}0000\r",
)


def _coded(bits: int, *codings: str) -> Iterator[bytes]:
    for coding in codings:
        yield bytes([0, 24, 0, 40, bits - 1]) + Compression.parse(coding).encode(_COUNTS >> 10 - bits, bits).data


def _segments(mission: Mission, coding: str) -> Iterator[XritFile]:
    channel = mission.channel(None).fitted(24, 40, 8)
    for segment in channel.segments(_NOON, 12):
        counts = (_COUNTS[:12] >> 2).astype("u1")
        yield compress(
            mission.conventions.segment_file(mission, segment, counts, calibrated=True), Compression.parse(coding)
        )


def _files() -> Iterator[bytes]:
    for mission in MISSIONS.values():
        conventions = mission.conventions
        files = [*_segments(mission, mission.compression), *_segments(mission, "none")]
        files += [file for kind in conventions.examples(mission, _NOON, 0).values() for file in kind[:2]]
        if mission.key_scheme:
            files += Encryptor(xrit.Keys.generate(mission.name, seed=1)).send(files[0])
        files += conventions.opening(mission, mission.channels[:1], _NOON)
        yield from (b"\1" + data for file in files if len(data := file.to_bytes()) < 60_000)


def _stream(level: str, name: str = "msg-hrit") -> bytes:
    transmitter, mission = xrit.Transmitter(name, level, fill=0), MISSIONS[name]
    files = [*_segments(mission, mission.compression), mission.conventions.text_file(mission, _NOON, b"x" * 9000)]
    return b"".join(map(transmitter.send, files[: 1 if level in ("soft", "iq") else 3])) + transmitter.finish()


def _streams() -> Iterator[bytes]:
    for name in "msg-hrit", "goes-hrit", "gk2a-lrit", "cgms":
        for number, level in enumerate(("packets", "vcdu", "cadu", "bits")):
            yield bytes([number, 3, 0]) + _stream(level, name)


def _signals() -> Iterator[bytes]:
    samples = _stream("iq")
    yield from (b"\0" + _stream("soft", name) for name in ("msg-hrit", "jma-lrit"))
    yield from (b"\1" + (np.frombuffer(samples, "f4") * 127).astype("i1").tobytes(), b"\2" + samples[:40_000])


def _stored() -> Iterator[bytes]:
    data = b"".join(file.to_bytes() for file in _segments(MISSIONS["msg-hrit"], "wavelet"))
    members = {
        "a/b.gz": gzip.compress(data, mtime=0),
        "c.sigmf-meta": b'{"global": {"core:datatype": "ci16_le", "core:sample_rate": 1e6}, "captures": [{}]}',
        "c.sigmf-data": bytes(range(40)),
    }
    tar, zipped = io.BytesIO(), io.BytesIO()
    with tarfile.open(fileobj=tar, mode="w") as first, zipfile.ZipFile(zipped, "w") as second:
        for name, contents in members.items():
            (info := tarfile.TarInfo(name)).size = len(contents)
            first.addfile(info, io.BytesIO(contents))
            second.writestr(zipfile.ZipInfo(name), contents)
    yield from (data, bz2.compress(data), tar.getvalue()[:4096], gzip.compress(tar.getvalue()), zipped.getvalue())
    yield from (wav_header(48000, 40) + bytes(range(40)), b"P2 2 1 9 3 4", _stream("vcdu")[:3000])
    yield from (b"".join(picture_parts(_COUNTS[:5, :6].copy(), 10, form)) for form in FORMATS)


SEEDS: dict[str, Callable[[], Iterable[bytes]]] = {
    "wavelet": lambda: _coded(10, "wavelet", "wavelet:block=16,restart=2,predictor=C", "wavelet:block=none,lossy=7"),
    "jpeg": lambda: _coded(10, "jpeg", "jpeg:precision=8,restart=0", "jpeg-lossless", "jpeg-lossless:predictor=6"),
    "t4": lambda: _coded(1, "t4"),
    "files": _files,
    "streams": _streams,
    "signals": _signals,
    "stored": _stored,
    "text": lambda: (bytes([number]) + text.encode() for number, text in enumerate(_TEXTS)),
}
