"""WAV recordings: I on the left, Q on the right."""

import struct

from xrit._errors import FormatError
from xrit.storage._samples import Recording

_KINDS = {(1, 8): "u1", (1, 16): "i2", (1, 24): "i3", (1, 32): "i4", (3, 32): "f4", (3, 64): "f8"}  # by tag and bits
_EXTENSIBLE, _LARGEST = 0xFFFE, 0xFFFFFFFF
_TRAILER = 1 << 20  # more than any chunks after the samples take


def wav_header(sample_rate: float, size: int | None) -> bytes:
    """16 bits. A length that is unknown, or too large, is given as the largest."""
    rate, length = round(sample_rate), _LARGEST if size is None else min(size, _LARGEST)
    layout = struct.pack("<IHHIIHH", 16, 1, 2, rate, min(4 * rate, _LARGEST), 4, 16)
    return struct.pack("<4sI8s20s4sI", b"RIFF", min(length + 36, _LARGEST), b"WAVEfmt ", layout, b"data", length)


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def read_wav_header(head: bytes, size: int | None, notes: list[str]) -> Recording:
    """`size` is that of the file, if known."""
    at, kind, rate, order = 12, None, 0, ">" if head[:4] == b"RIFX" else "<"
    while is_wav(head) and at + 8 <= len(head):
        name, length = struct.unpack_from(f"{order}4sI", head, at)
        at += 8
        if name == b"fmt " and len(body := head[at : at + min(length, 40)]) >= 16:
            tag, channels, rate, _, _, bits = struct.unpack_from(f"{order}HHIIHH", body)
            tag = struct.unpack_from(f"{order}I", body, 24)[0] if tag == _EXTENSIBLE and len(body) >= 28 else tag
            if channels != 2:
                raise FormatError(f"it is a WAV file with {channels} channel(s); a recording has two, I and Q")
            if (kind := _KINDS.get((tag, bits))) is None:
                raise FormatError(f"its WAV samples are coded ({tag}, {bits} bits); save them as PCM or as floats")
        if name == b"data" and kind:
            return Recording(order + kind, rate or None, at, _length(length, size and size - at, notes))
        at += length + length % 2
    raise FormatError("its WAV header is unreadable, or cut short")


def _length(declared: int, present: int | None, notes: list[str]) -> int | None:
    """A recorder that was stopped leaves a length of 0 or an early one, and past 4 GB it wraps."""
    if not 0 < declared < _LARGEST - 16:
        return None
    if present and not declared <= present <= declared + _TRAILER:
        notes.append(f"its WAV header declares {declared:,} bytes of samples; the {present:,} that it has were read")
        return None
    return declared
