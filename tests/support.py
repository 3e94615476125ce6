"""Data and strategies that tests share."""

import hashlib
import io
import json
import tarfile
import zipfile
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import xrit
from xrit.chain._compression import Compression
from xrit.chain._session import compress
from xrit.files import Annotation, XritFile
from xrit.missions._registry import MISSIONS

ROOT = Path(__file__).parents[1]
VECTORS = ROOT / "vectors"
NOON = datetime(2024, 3, 20, 12, tzinfo=UTC)

seeds = st.integers(0, 2**32 - 1)
cut_points = st.lists(st.floats(0, 1), max_size=12)


def sha256(data):
    return hashlib.sha256(data).hexdigest()


def cases(codec):
    return json.loads((VECTORS / codec / "index.json").read_text())


def read_pgm(path):
    data = path.read_bytes()
    width, height, ceiling = map(int, data.split(None, 4)[1:4])
    kind = np.dtype(">u2" if ceiling > 255 else "u1")
    return np.frombuffer(data[-width * height * kind.itemsize :], kind).reshape(height, width)


def texture(lines, columns, bits=10, seed=0):
    """A slope with noise, which no flip or shift leaves as it is."""
    random = np.random.default_rng(seed)
    y, x = np.mgrid[:lines, :columns]
    level = 0.1 + 0.5 * y / lines + 0.3 * x / columns + random.normal(0, 0.01, (lines, columns))
    return np.round(level.clip(0, 1) * ((1 << bits) - 1)).astype(np.uint8 if bits <= 8 else np.uint16)


@st.composite
def images(draw, bits=st.integers(1, 16), largest=70):  # noqa: B008
    """(counts, bits)"""
    depth, lines, columns, seed = draw(bits), draw(st.integers(1, largest)), draw(st.integers(1, largest)), draw(seeds)
    random, top = np.random.default_rng(seed), (1 << depth) - 1
    kinds = (
        lambda: random.integers(0, top + 1, (lines, columns)),
        lambda: random.integers(0, 2, (lines, columns)) * top,
        lambda: (random.random((lines, columns)) < 0.02) * top,
        lambda: np.full((lines, columns), seed & top),
        lambda: texture(lines, columns, depth, seed),
    )
    return draw(st.sampled_from(kinds))().astype(np.uint16), depth


def pieces(data, fractions):
    cuts = sorted(int(fraction * len(data)) for fraction in fractions)
    return [data[start:stop] for start, stop in pairwise([0, *cuts, len(data)])]


def through(stage, data, fractions=()):
    return b"".join(stage.feed(piece) for piece in pieces(data, fractions)) + stage.finish()


def text_file(name, size, seed=0):
    """No byte of the data is zero, so that a filled gap shows."""
    data = np.random.default_rng([seed, size]).integers(1, 256, size, np.uint8).tobytes()
    return XritFile.build(2, [Annotation(name)], data)


def segments(counts, lines, bits=10, compression="none", time=NOON, mission="msg-hrit"):
    profile = MISSIONS[mission]
    channel = profile.channel(None).fitted(*counts.shape, bits)
    ordered = channel.scan.turn(counts)
    files = (
        profile.conventions.segment_file(profile, part, ordered[part.top : part.top + part.lines], calibrated=False)
        for part in channel.segments(time, lines)
    )
    return [compress(file, Compression.parse(compression)) for file in files]


def transmit(files, level, mission="msg-hrit", **options):
    transmitter = xrit.Transmitter(mission, level=level, **options)
    return b"".join(transmitter.send(file) for file in files) + transmitter.finish()


def receive(stream, level, fractions=()):
    """(files, report)"""
    receiver = xrit.Receiver(level=level)
    files = [file for piece in pieces(stream, fractions) for file in receiver.feed(piece)] + receiver.finish()
    return files, receiver.report


def save(files, folder):
    Path(folder).mkdir(parents=True, exist_ok=True)
    for file in files:
        Path(folder, file.name).write_bytes(file.to_bytes())


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def tarred(members):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w") as archive:
        for name, data in members.items():
            (info := tarfile.TarInfo(name)).size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return out.getvalue()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()
