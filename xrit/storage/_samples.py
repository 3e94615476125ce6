"""Baseband samples on disk and on the wire. Inside xrit they are complex float32."""

import struct
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePath
from typing import NamedTuple

import numpy as np

from xrit._errors import FormatError
from xrit._extras import extra
from xrit._types import Bytes

# Each format's type, zero and full scale, as SatDump takes them
_RAW = {"cf32": ("<f4", 0, 1), "cs16": ("<i2", 0, 32767), "cs8": ("i1", 0, 127), "cu8": ("u1", 127, 127)}
_SIGMF = {"cf32_le": "cf32", "ci16_le": "cs16", "ci8": "cs8", "cu8": "cu8"}
_WAV = {(1, 8): "cu8", (1, 16): "cs16", (3, 32): "cf32"}  # by format tag and bits
FORMATS = (*_RAW, "wav", "sigmf-data")
HELD_IN = {"wav": "cs16", "sigmf-data": "cf32"}  # as xrit writes them


class Recording(NamedTuple):
    format: str
    sample_rate: float | None = None
    start: int = 0
    """Of the samples, in bytes."""
    length: int | None = None


def format_of_name(path: PurePath) -> str | None:
    suffix = path.suffix.lower()[1:]
    return "sigmf-data" if suffix == "sigmf-meta" else suffix if suffix in FORMATS else None


def sample_size(form: str) -> int:
    return 2 * np.dtype(_RAW[HELD_IN.get(form, form)][0]).itemsize


def to_format(samples: bytes, form: str) -> bytes:
    kind, zero, scale = _RAW[HELD_IN.get(form, form)]
    values = np.frombuffer(samples, np.float32)
    return (values if scale == 1 else np.rint(values.clip(-1, 1) * scale) + zero).astype(kind, copy=False).tobytes()


def from_format(pieces: Iterable[bytes], recording: Recording) -> Iterator[tuple[Bytes, int]]:
    """Each piece as complex float32, with the bytes that it had."""
    kind, zero, scale = _RAW[recording.format]
    size, skip, left, rest = sample_size(recording.format), recording.start, recording.length, b""
    for piece in pieces:
        data, skip = piece[skip:][:left], max(0, skip - len(piece))
        left = None if left is None else left - len(data)
        data = rest + data
        rest = data[len(data) - len(data) % size :]
        values = np.frombuffer(data, kind, len(data) // size * 2)
        values = values.astype(np.float32, copy=False)
        if zero:
            values -= np.float32(zero)
        if scale != 1:
            values *= np.float32(1 / scale)
        yield values.view(np.uint8).data, len(piece)


def wav_header(sample_rate: float, size: int | None) -> bytes:
    """16-bit stereo with I on the left. A length that is unknown, or too large, is given as the largest."""
    rate, length = round(sample_rate), 0xFFFFFFFF if size is None else min(size, 0xFFFFFFFF)
    layout = struct.pack("<IHHIIHH", 16, 1, 2, rate, min(4 * rate, 0xFFFFFFFF), 4, 16)
    return (
        b"RIFF"
        + min(length + 36, 0xFFFFFFFF).to_bytes(4, "little")
        + b"WAVEfmt "
        + layout
        + b"data"
        + length.to_bytes(4, "little")
    )


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64") and head[8:12] == b"WAVE"


def read_wav_header(head: bytes) -> Recording:
    at, form, rate = 12, None, 0
    while is_wav(head) and at + 8 <= len(head):
        name, size = struct.unpack_from("<4sI", head, at)
        body = head[at + 8 : at + 8 + min(size, 40)]
        if name == b"fmt " and len(body) >= 16:
            tag, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", body)
            form = _WAV.get((int.from_bytes(body[24:26], "little") if tag == 0xFFFE else tag, bits))
            if channels != 2 or form is None:
                raise FormatError("a WAV recording has I and Q as two channels of 8 or 16 bits, or of 32-bit floats")
        if name == b"data" and form:
            return Recording(form, rate, at + 8, size if 0 < size < 0xFFFFFFF0 else None)
        at += 8 + size + size % 2
    raise FormatError("its WAV header is unreadable")


def read_sigmf(path: Path) -> Recording:
    sigmf = extra("sigmf")
    meta = path.with_suffix(".sigmf-meta")
    try:
        recording = sigmf.SigMFFile(metadata=meta.read_text("utf-8-sig"))
        kind, rate = (recording.get_global_field(f"core:{key}") for key in ("datatype", "sample_rate"))
        channels, captures = recording.get_global_field("core:num_channels", 1), recording.get_captures()
        start, rate = int(captures[0].get("core:header_bytes", 0)) if captures else 0, rate and float(rate)
    except Exception:  # the package raises many kinds
        raise FormatError(f"its description {meta.name} is missing or unreadable") from None
    if str(kind) not in _SIGMF or channels != 1:
        raise FormatError(f"its samples are {kind}; xrit reads one channel of {', '.join(_SIGMF)}")
    return Recording(_SIGMF[kind], rate, start)


def sigmf_description(sample_rate: float, text: str) -> bytes:
    fields = {
        "core:datatype": "cf32_le",
        "core:sample_rate": sample_rate,
        "core:description": text,
        "core:recorder": "xrit",
    }
    recording = extra("sigmf").SigMFFile(global_info=fields)
    recording.add_capture(0)
    return str(recording.dumps()).encode() + b"\n"
