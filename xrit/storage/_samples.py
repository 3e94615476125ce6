"""Baseband samples on disk and on the wire. Inside xrit they are complex float32."""

from collections.abc import Iterable, Iterator
from pathlib import PurePath
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xrit._types import Bytes

RAW = {"cf32": "<f4", "cs16": "<i2", "cs8": "<i1", "cu8": "<u1"}
FORMATS = (*RAW, "wav", "sigmf-data")
HELD_IN = {"wav": "cs16", "sigmf-data": "cf32"}  # as xrit writes them
_LOOKED_AT = 1 << 18  # bytes
_SIGNAL = 0.08  # neighbouring samples correlate by 0.15 at Eb/N0 = 2 dB and two samples a symbol, and noise by 0.01


class Recording(NamedTuple):
    kind: str
    """Of I and of Q, as NumPy has it, or "<i3" for 24 bits."""
    sample_rate: float | None = None
    start: int = 0
    """Of the samples, in bytes."""
    length: int | None = None

    @property
    def format(self) -> str:
        """The raw format that holds such samples."""
        return next((form for form, kind in RAW.items() if kind == self.kind), "cf32")


def format_of_name(path: PurePath) -> str | None:
    suffix = path.suffix.lower()[1:]
    return "sigmf-data" if suffix == "sigmf-meta" else suffix if suffix in FORMATS else None


def sample_size(form: str) -> int:
    return 2 * int(RAW[HELD_IN.get(form, form)][2])


def _range(kind: str) -> tuple[int, int]:
    """Zero and full scale, as SatDump takes them."""
    scale = 1 if kind[1] == "f" else (1 << 8 * int(kind[2]) - 1) - 1
    return scale * (kind[1] == "u"), scale


def to_format(samples: bytes, form: str) -> bytes:
    zero, scale = _range(kind := RAW[HELD_IN.get(form, form)])
    values = np.frombuffer(samples, np.float32)
    return (values if scale == 1 else np.rint(values.clip(-1, 1) * scale) + zero).astype(kind, copy=False).tobytes()


def _values(data: bytes, kind: str) -> NDArray[np.float32]:
    """Of the whole samples."""
    count = len(data) // (2 * int(kind[2])) * 2
    if kind[2] == "3":
        wide = np.zeros((count, 4), np.uint8)
        wide[:, 1:] = np.frombuffer(data, np.uint8, 3 * count).reshape(-1, 3)[:, :: 1 if kind[0] == "<" else -1]
        return _values(wide.tobytes(), "<i4")
    zero, scale = _range(kind)
    with np.errstate(over="ignore", invalid="ignore"):
        values: NDArray[np.float32] = np.frombuffer(data, kind, count).astype(np.float32, copy=False)
    if zero:
        values -= np.float32(zero)
    if scale != 1:
        values *= np.float32(1 / scale)
    return values


def from_format(pieces: Iterable[bytes], recording: Recording) -> Iterator[tuple[Bytes, int]]:
    """Each piece as complex float32, with the bytes that it had."""
    size, skip, left, rest = 2 * int(recording.kind[2]), recording.start, recording.length, b""
    for piece in pieces:
        data, skip = piece[skip:][:left], max(0, skip - len(piece))
        left = None if left is None else left - len(data)
        data = rest + data
        rest = data[len(data) - len(data) % size :]
        yield _values(data, recording.kind).view(np.uint8).data, len(piece)


def _likeness(data: bytes, kind: str) -> float:
    """How much each sample is like the next. Read in another format, a signal is wild or looks like noise."""
    values = _values(data, kind)
    if len(values) < 4096 or not np.isfinite(values).all():
        return 0
    samples = values.astype(float).view(complex)
    offset, samples = abs(samples.mean()), samples - samples.mean()
    size = np.abs(samples)
    power = float(np.mean(size**2))
    wild = size.max() > 50 * np.median(size) if kind[1] == "f" else power > 0.5 or offset > 0.2
    return 0 if wild or offset**2 >= 4 * power else float(abs(np.vdot(samples[:-1], samples[1:]))) / len(size) / power


def format_of_content(head: bytes, named: str | None) -> tuple[str, int] | None:
    """The format in which the end of `head` is a signal, and the bytes before the first whole number."""
    data = head[max(0, len(head) - _LOOKED_AT) // 8 * 8 :]
    scores = {(form, at): _likeness(data[at:], kind) for form, kind in RAW.items() for at in range(int(kind[2]))}
    low, high = np.frombuffer(data, np.int8, len(data) // 2 * 2).reshape(-1, 2).T
    if not low.any() or np.mean(high == low >> 7) > 0.9:  # words that use only one of their bytes
        scores["cs8", 0] = 0
    # Bytes taken for words still look like a signal, but not the other way round.
    best = max(
        scores, key=lambda key: scores[key] * (1.3 if key[0].endswith("8") else 1) * (1 + (key[0] == named) / 20)
    )
    return best if scores[best] > _SIGNAL else None
