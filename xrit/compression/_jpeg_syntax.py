"""The marker segments before a JPEG scan (ISO 10918-1, annex B; MSG 5.3.2.2)."""

import re
import struct
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray

from xrit._errors import FormatError
from xrit.compression._jpeg_tables import is_huffman_table

START, END = b"\xff\xd8", b"\xff\xd9"
FIRST_RESTART = 0xD0
_BASELINE, _EXTENDED, _LOSSLESS = 0xC0, 0xC1, 0xC3
_HUFFMAN, _SCAN, _QUANTISATION, _RESTART = 0xC4, 0xDA, 0xDB, 0xDD
_UNSUPPORTED = (
    {0xC2: "progressive", 0xF7: "JPEG-LS"}
    | dict.fromkeys((0xC5, 0xC6, 0xC7, 0xDE), "hierarchical")
    | dict.fromkeys((0xC9, 0xCA, 0xCB, 0xCC, 0xCD, 0xCE, 0xCF), "arithmetic-coded")
)
_MARKER = re.compile(rb"\xff+([^\x00\xff])")
_MAX_SEGMENTS = 4096


def _segment(code: int, body: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, code, len(body) + 2) + body


@dataclass
class Frame:
    lossless: bool
    precision: int
    lines: int
    columns: int
    restart: int = 0
    """Blocks, or for the lossless process samples."""
    predictor: int = 0
    point_transform: int = 0
    steps: NDArray[np.uint16] | None = None
    huffman: list[bytes] = field(default_factory=list)
    starts: tuple[int, ...] = ()
    """Where the entropy-coded data may begin."""

    def to_bytes(self) -> bytes:
        """In the order and form of EUMETSAT's encoder. Its decoder needs component 1 and Ls = 8, unlike the tables."""
        size = struct.pack(">BHH", self.precision, self.lines, self.columns)
        scan = (self.predictor, 0, self.point_transform) if self.lossless else (0, 63, 0)
        return b"".join(
            [
                START,
                b"" if self.steps is None else _segment(_QUANTISATION, b"\x10" + self.steps.astype(">u2").tobytes()),
                _segment(_RESTART, self.restart.to_bytes(2)),
                _segment(_LOSSLESS if self.lossless else _EXTENDED, size + bytes([1, 1, 0x11, 0])),
                _segment(_HUFFMAN, b"".join(bytes([16 * kind]) + table for kind, table in enumerate(self.huffman))),
                _segment(_SCAN, bytes([1, 1, 0, *scan])),
            ]
        )

    @classmethod
    def parse(cls, data: bytes) -> Self:
        segments, start = _segments(data)
        frames = [(code, body) for code, body in segments if code in (_BASELINE, _EXTENDED, _LOSSLESS)]
        if len(frames) != 1 or len(frames[0][1]) < 9 or len(segments[-1][1]) < 6:
            raise FormatError("the JPEG data lacks a sound frame or scan header")
        (code, header), scan = frames[0], segments[-1][1]
        precision, lines, columns, components, _, _, table = struct.unpack_from(">BHHBBBB", header)
        if components != 1 or scan[0] != 1:
            raise FormatError(f"the JPEG data is in colour, with {components} components; xRIT has only one")
        frame = cls(code == _LOSSLESS, precision, lines, columns)
        frame.restart = next((int.from_bytes(body[:2]) for code, body in reversed(segments) if code == _RESTART), 0)
        # Table 5-12 gives Ls = 9 for fields that add up to 8, so a ninth byte may or may not be there.
        frame.starts = (start - 1, start) if len(scan) == 7 else (start,)
        huffman, steps = _tables(segments)
        try:
            frame.huffman = [huffman[key] for key in (scan[2] >> 4, 16 + (scan[2] & 15))[: 1 if frame.lossless else 2]]
            frame.steps = None if frame.lossless else steps[table]
        except KeyError:
            raise FormatError("the JPEG data lacks a Huffman or quantisation table that its scan uses") from None
        if frame.lossless:
            frame.predictor, frame.point_transform = scan[3], scan[5] & 15
        frame._check()
        return frame

    def _check(self) -> None:
        if not self.lossless and self.precision not in (8, 12):
            raise FormatError(f"the JPEG data has a precision of {self.precision}; the DCT process has 8 or 12")
        if self.lossless and not (1 <= self.predictor <= 7 and self.point_transform < self.precision <= 16):
            raise FormatError("the lossless JPEG data has an impossible precision, predictor or point transform")
        if self.lossless and self.columns and self.restart % self.columns:
            raise FormatError("the lossless JPEG data has a restart interval that is not whole lines")


def _segments(data: bytes) -> tuple[list[tuple[int, bytes]], int]:
    """The segments up to the scan header, and where that ends."""
    if not data.startswith(START):
        raise FormatError("the data does not begin with a JPEG marker")
    segments: list[tuple[int, bytes]] = []
    at = len(START)
    while not segments or segments[-1][0] != _SCAN:
        match = _MARKER.match(data, at)
        length = int.from_bytes(data[match.end() : match.end() + 2]) if match else 0
        if not match or length < 2 or match.end() + length > len(data) or len(segments) > _MAX_SEGMENTS:
            raise FormatError(f"the JPEG header is damaged or cut short at byte {at}")
        if kind := _UNSUPPORTED.get(match[1][0]):
            raise FormatError(f"the JPEG data is {kind}; xRIT uses only sequential JPEG with Huffman coding")
        at = match.end() + length
        segments.append((match[1][0], data[match.end() + 2 : at]))
    return segments, at


def _tables(segments: list[tuple[int, bytes]]) -> tuple[dict[int, bytes], dict[int, NDArray[np.uint16]]]:
    huffman, steps = {}, {}
    for code, body in segments:
        while body and code == _HUFFMAN:
            size = 17 + sum(body[1:17])
            if not is_huffman_table(body[1:size]):
                raise FormatError("a Huffman table of the JPEG data is damaged")
            huffman[body[0]], body = body[1:size], body[size:]
        while body and code == _QUANTISATION:
            kind = np.dtype(">u2" if body[0] >> 4 else "u1")
            if len(body) <= 64 * kind.itemsize:
                raise FormatError("a quantisation table of the JPEG data is cut short")
            steps[body[0] & 15] = np.frombuffer(body, kind, 64, 1).astype(np.uint16)
            body = body[1 + 64 * kind.itemsize :]
    return huffman, steps
