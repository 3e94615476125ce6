"""Finds the inputs that a command names, and reads them."""

import os
import re
import select
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from xrit._errors import FormatError, XritError, reason
from xrit._interrupt import stopping
from xrit._types import Bytes
from xrit.files._file import PRIMARY_SIZE, declared_size
from xrit.storage._address import Address
from xrit.storage._packing import unpacking
from xrit.storage._recognition import HEAD_SIZES, level_of_content, level_of_name, split_level
from xrit.storage._samples import Recording, format_of_name, from_format, is_wav, read_sigmf, read_wav_header

PIECE = 1 << 20
MAX_FILE = 1 << 30  # of an xRIT file or a picture; real ones reach a few tens of megabytes
_TOO_LARGE = f"it is larger than the limit of {MAX_FILE >> 20} MB for one file"
DAMAGED = "damaged"
# A primary header with sane lengths, and then a secondary header that files usually begin with.
_FILE_START = re.compile(rb"\0\0\x10.\0\0..\0{4}.{4}(?:\x01\0\x09|\x04\0[\x04-\x80]|\x05\0\x0a)", re.DOTALL)
_PADDING = re.compile(rb"\0+?(?=\0\0\x10)")
_XRIT_NAME = re.compile(r"[HL]-\d{3}-.*|.*\.[hl]rit", re.IGNORECASE)


def read_bytes(path: Path) -> bytes:
    try:
        return Input(path).read()
    except XritError as error:
        raise type(error)(f"{path}: {error}") from None


def _next_file(buffer: bytearray, *, final: bool) -> int | None:
    """Where the second file in `buffer` begins, once that is certain."""
    size = declared_size(buffer) or 0
    if size and declared_size(buffer[size : size + PRIMARY_SIZE]):
        return size
    if not final and len(buffer) < size + PIECE:
        return None
    # A whole file with nothing but padding after it is believed, even if it carries another file inside.
    if size and size <= len(buffer) and not buffer[size:].strip(b"\0"):
        return None
    if size and (padded := _PADDING.match(buffer, size)):
        return padded.end()
    match = _FILE_START.search(buffer, 1)
    return match.start() if match else None


@dataclass
class Input:
    """A file, a socket, or with neither standard input. Errors do not repeat its name."""

    path: Path | None
    level: str = ""
    in_folder: bool = False
    size: int | None = None
    """None for a pipe."""
    address: Address | None = None
    recording: Recording | None = None
    """How the samples of the level iq are stored."""
    sample_rate: float | None = None
    _pipe: Iterator[bytes] | None = None
    _head: bytes = b""  # already taken from the pipe

    def __str__(self) -> str:
        return str(self.address or self.path or "standard input")

    def head(self, size: int) -> bytes:
        """The first bytes, which `pieces` gives again."""
        try:
            if self.path and self.path.is_file():
                self.size = self.path.stat().st_size
                with unpacking(self.path) as file:
                    return file.read(size)
        except OSError as error:
            raise XritError(f"it cannot be read: {reason(error)}") from None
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
            live = not (self.path and self.path.is_file())
            with unpacking(self.path) if self.path else open(sys.stdin.fileno(), "rb", 0, closefd=False) as file:
                while not stopping.is_set():
                    if live and not select.select([file], [], [], 0.2)[0]:
                        continue
                    if not (piece := file.read(size)):
                        return
                    yield piece
        except OSError as error:
            raise XritError(f"it cannot be read: {reason(error)}") from None

    def read(self) -> bytes:
        parts, total = [], 0
        if (self.size or 0) > MAX_FILE:
            raise FormatError(_TOO_LARGE)
        for piece in self.pieces(min(max(self.size or 0, 16 * PIECE), MAX_FILE + 1)):
            parts.append(piece)
            total += len(piece)
            if total > MAX_FILE:
                raise FormatError(_TOO_LARGE)
        return b"".join(parts)

    def xrit_files(self) -> Iterator[bytes]:
        """The files that stand back to back here. Each may be cut short, or have junk after it."""
        buffer = bytearray()
        for piece in chain(self.pieces(4 * PIECE), [b""]):
            buffer += piece
            while end := _next_file(buffer, final=not piece):
                yield bytes(buffer[:end])
                del buffer[:end]
            if len(buffer) > MAX_FILE:
                raise FormatError(_TOO_LARGE)
        yield bytes(buffer)

    def describe_samples(self, form: str | None, sample_rate: float | None) -> None:
        """Raw samples have no signature: their format comes from `form` or the name, and is otherwise cf32."""
        form = form or ("wav" if is_wav(self.head(12)) else format_of_name(self.path) if self.path else None) or "cf32"
        if form == "sigmf-data" and self.path:
            self.recording = read_sigmf(self.path)
        else:
            self.recording = (
                read_wav_header(self.head(1 << 16)) if form == "wav" else Recording(form.replace("sigmf-data", "cf32"))
            )
        self.sample_rate = sample_rate or self.recording.sample_rate

    def recognise(self) -> str:
        named = self.path and format_of_name(self.path)
        for size in HEAD_SIZES:
            head = self.head(size)
            if not head:
                raise FormatError("it is empty")
            if level := level_of_content(head, whole=len(head) < size):
                return level
            if len(head) < size or (named and size > HEAD_SIZES[0]):
                break
        if self.path and (level := level_of_name(self.path)):
            return level
        raise FormatError("it is not an xRIT file, a stream or a picture that xrit recognises; --from gives the level")


@dataclass
class Inputs:
    found: list[Input] = field(default_factory=list)
    unreadable: list[tuple[str, str]] = field(default_factory=list)
    """Names, each with the reason."""
    ignored: list[str] = field(default_factory=list)
    """Other things that lay in a folder."""

    @property
    def size(self) -> int | None:
        sizes = [item.size for item in self.found]
        return None if None in sizes else sum(filter(None, sizes))


def find_inputs(paths: Iterable[Path], level: str | None = None, sample_rate: float | None = None) -> Inputs:
    """Look into folders, and recognise each file's level unless `level` gives it."""
    inputs, source = Inputs(), (*split_level(level), sample_rate)
    for path in paths:
        if address := Address.parse(str(path)):
            _add(inputs, Input(None, address=address), *source)
        elif str(path) == "-":
            _add(inputs, Input(None), *source)
        elif os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises for a name that is too long)
            before = len(inputs.found) + len(inputs.unreadable)
            for member in _walk(path, inputs):
                _add(inputs, Input(member, in_folder=True), *source)
            if before == len(inputs.found) + len(inputs.unreadable):
                inputs.unreadable.append((str(path), "this folder holds nothing that xrit recognises"))
        else:
            data = path.with_suffix(".sigmf-data") if path.suffix == ".sigmf-meta" else path
            _add(inputs, Input(data), *source)
    return inputs


def _walk(folder: Path, inputs: Inputs) -> Iterator[Path]:
    def complain(error: OSError) -> None:
        inputs.unreadable.append((str(error.filename), f"it cannot be read: {reason(error)}"))

    for parent, folders, names in os.walk(folder, onerror=complain):
        # What an earlier run set aside has zeros in its gaps, and would pass for sound.
        inputs.ignored += [str(Path(parent, name)) for name in folders if name == DAMAGED]
        folders[:] = sorted(name for name in folders if name != DAMAGED and not name.startswith("."))
        paths = (
            Path(parent, name)
            for name in sorted(names)
            if not name.startswith(".") and not name.endswith(".sigmf-meta")
        )
        yield from (path for path in paths if path.is_file())


def _add(inputs: Inputs, item: Input, level: str | None, form: str | None, sample_rate: float | None) -> None:
    try:
        if level and not item.head(1):
            raise FormatError("it is empty")
        item.level = ("xrit" if level == "plain" else level) or item.recognise()
        if item.level == "iq":
            item.describe_samples(form, sample_rate)
        inputs.found.append(item)
    except XritError as error:
        if item.in_folder and isinstance(error, FormatError) and not _XRIT_NAME.fullmatch(Path(str(item)).name):
            inputs.ignored.append(str(item))
        else:
            inputs.unreadable.append((str(item), str(error)))
