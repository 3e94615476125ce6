"""One input, and how it is read."""

import os
import re
import select
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePath

from xrit._errors import FormatError, XritError, reason
from xrit._interrupt import stopping
from xrit._types import Bytes
from xrit.files._file import PRIMARY_SIZE, declared_size
from xrit.storage._address import Address
from xrit.storage._packing import SUFFIXES, CutShort, packing_of, unpacked
from xrit.storage._samples import Recording, from_format

PIECE = 1 << 20
MAX_FILE = 1 << 30  # of an xRIT file or a picture; real ones reach a few tens of megabytes
MAX_JUNK = 16 << 20  # after an xRIT file
DAMAGED = "damaged"
_TOO_LARGE = f"it is larger than the limit of {MAX_FILE >> 20} MB for one file"
# A primary header with sane lengths, and then a secondary header that files usually begin with.
_FILE_START = re.compile(rb"\0\0\x10.\0\0..\0{4}.{4}(?:\x01\0\x09|\x04\0[\x04-\x80]|\x05\0\x0a)", re.DOTALL)
_PADDING = re.compile(rb"\0*(?=\0\0\x10)")


def read_bytes(path: Path) -> bytes:
    try:
        return Input(path).read()
    except XritError as error:
        raise type(error)(f"{path}: {error}") from None


def _only_zeros(buffer: bytearray, start: int) -> bool:
    return buffer.endswith(bytes(len(buffer) - start))


def _next_file(buffer: bytearray, *, final: bool) -> int | None:
    """Where the second file in `buffer` begins, once that is certain."""
    size = declared_size(buffer) or 0
    if size and declared_size(buffer[size : size + PRIMARY_SIZE]):
        return size
    if not final and len(buffer) < (size if size <= MAX_FILE else 0) + PIECE:
        return None
    # A whole file with nothing but padding after it is believed, even if it carries another file inside.
    if size and size <= len(buffer) and _only_zeros(buffer, size):
        return None
    if size and (padded := _PADDING.match(buffer, size)):
        return padded.end()
    match = _FILE_START.search(buffer, 1)
    return match.start() if match else None


@dataclass
class Input:
    """A file, a member of an archive, a socket, or with neither standard input. Errors do not repeat its name."""

    path: Path | None
    """On disk; for a member, that of the outermost archive."""
    level: str = ""
    in_folder: bool = False
    """Or in an archive."""
    size: int | None = None
    """As stored; None for a pipe."""
    address: Address | None = None
    members: tuple[int, ...] = ()
    """Its number in each archive on the way to it."""
    label: str = ""
    packed: bool = False
    recording: Recording | None = None
    """How the samples of the level iq are stored."""
    sample_rate: float | None = None
    _pipe: Iterator[bytes] | None = None
    _head: bytes = b""  # already taken from the pipe

    def __str__(self) -> str:
        return self.label or str(self.address or self.path or "standard input")

    @property
    def name(self) -> PurePath:
        """Without its folder and any suffix of packing."""
        name = PurePath(PurePath(str(self)).name)
        return PurePath(name.stem) if name.suffix.lower() in SUFFIXES else name

    @property
    def is_stored(self) -> bool:
        return self.path is not None and os.path.isfile(self.path)  # noqa: PTH113 (Path.is_file may raise)

    def head(self, size: int) -> bytes:
        """The first bytes, which `pieces` gives again."""
        if self.is_stored:
            return next(self._read(size), b"")
        self._pipe = self._pipe or self._read(PIECE)
        parts, held = [self._head], len(self._head)
        while held < size and (piece := next(self._pipe, b"")):
            parts.append(piece)
            held += len(piece)
        self._head = b"".join(parts)
        return self._head[:size]

    def pieces(self, size: int = PIECE) -> Iterator[bytes]:
        if self._head:
            yield self._head
        yield from self._pipe or self._read(size)

    def converted(self, pieces: Iterable[bytes] | None = None) -> Iterator[tuple[Bytes, int]]:
        """The stream as its level has it, each piece with the bytes that it took here."""
        pieces = self.pieces() if pieces is None else pieces
        return from_format(pieces, self.recording) if self.recording else ((piece, len(piece)) for piece in pieces)

    def _read(self, size: int) -> Iterator[bytes]:
        if self.address:
            from xrit.storage._subscriber import subscribe

            yield from subscribe(self.address, stopping)
            return
        try:
            yield from self._read_stored(size) if self.is_stored else self._read_live(size)
        except OSError as error:
            raise XritError(f"it cannot be read: {reason(error)}") from None

    def _read_stored(self, size: int) -> Iterator[bytes]:
        assert self.path
        if self.members:
            from xrit.storage._archives import open_member

            file, self.size = open_member(self.path, self.members)
        else:
            file, self.size = self.path.open("rb"), self.path.stat().st_size
        with file:
            self.packed = bool(packing_of(file.peek(10)))
            for piece in unpacked(file, self.size, size):
                if stopping.is_set():
                    return
                yield piece

    def _read_live(self, size: int) -> Iterator[bytes]:
        with open(self.path or sys.stdin.fileno(), "rb", 0, closefd=bool(self.path)) as file:
            while not stopping.is_set():
                if select.select([file], [], [], 0.2)[0]:
                    if not (piece := file.read(size)):
                        return
                    yield piece

    def read(self) -> bytes:
        with suppress(OSError):
            self.size = self.size or (self.path.stat().st_size if self.path and self.is_stored else None)
        if (self.size or 0) > MAX_FILE:
            raise FormatError(_TOO_LARGE)
        parts, total = [], 0
        for piece in self.pieces(max(self.size or 0, PIECE)):
            parts.append(piece)
            if (total := total + len(piece)) > MAX_FILE:
                raise FormatError(_TOO_LARGE)
        return b"".join(parts)

    def xrit_files(self) -> Iterator[bytes]:
        """The files that stand back to back here. Each may be cut short, or have junk after it."""
        buffer, fault = bytearray(), None
        try:
            for piece in self.pieces(4 * PIECE):
                buffer += piece
                yield from _whole_files(buffer, final=False)
                size = declared_size(buffer) or 0
                if size > MAX_FILE and len(buffer) > MAX_JUNK:
                    raise FormatError(f"its header declares {size:,} bytes, above the limit of {MAX_FILE >> 20} MB")
                if len(buffer) > size + 2 * PIECE and _only_zeros(buffer, size):
                    del buffer[size + PIECE :]  # padding takes no memory, however long it is
                if len(buffer) > size + MAX_JUNK:
                    raise CutShort(f"it has more than {MAX_JUNK >> 20} MB in a row that are no xRIT file")
        except CutShort as error:
            fault = error
        yield from _whole_files(buffer, final=True)
        yield bytes(buffer)
        if fault:
            raise fault


def _whole_files(buffer: bytearray, *, final: bool) -> Iterator[bytes]:
    while end := _next_file(buffer, final=final):
        yield bytes(buffer[:end])
        del buffer[:end]
