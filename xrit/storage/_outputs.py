"""Writes files whole or not at all, under names that are safe whatever was received."""

import hashlib
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from xrit._errors import XritError, reason
from xrit._types import Bytes
from xrit.storage._inputs import DAMAGED

IMAGES, PRODUCTS = "images", "products"
_RESERVED = re.compile(rf"{DAMAGED}|{IMAGES}|{PRODUCTS}|(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_REMEMBERED = 4096  # names that have come more than once
_SUFFIX = re.compile(r"\.[A-Za-z][A-Za-z0-9]{1,4}$")


def safe_name(text: str) -> str:
    """One component of a path, which is neither hidden nor like an option."""
    name = re.sub(r"[^A-Za-z0-9_.,+=@-]|^[.-]|\.$", "_", text[:180])
    return f"_{name}" if not name or _RESERVED.fullmatch(name) else name


@contextmanager
def writing(path: Path, *, private: bool = False, exclusive: bool = False) -> Iterator[BinaryIO]:
    """The file takes its name only if the block ends well. `-` is standard output.

    If `exclusive`, a name that is in use by then raises `Taken`.
    """
    if str(path) == "-":
        with _explained("standard output"):
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        return
    with _explained(str(path)):
        if path.exists() and not path.is_file():  # a named pipe or a device
            with path.open("wb") as file:
                yield file
            return
        target = path.resolve() if path.is_symlink() else path
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary, mode = target.with_name(f".xrit-{os.urandom(6).hex()}.part"), 0o600 if private else 0o666
        try:
            with _draft(temporary, mode) as file:
                yield file
            _publish(temporary, target) if exclusive else temporary.replace(target)
        finally:
            with suppress(OSError):
                temporary.unlink()


class Taken(Exception):
    pass


@contextmanager
def _draft(path: Path, mode: int) -> Iterator[BinaryIO]:
    """Where the system allows, the file has no name until it is whole, so that a kill leaves nothing behind."""
    try:
        descriptors = os.open("/proc/self/fd", os.O_DIRECTORY)
    except OSError:
        descriptors = None
    with ExitStack() as stack:
        nameless = None
        if descriptors is not None:
            stack.callback(os.close, descriptors)
            with suppress(OSError, AttributeError):
                nameless = os.open(path.parent, os.O_TMPFILE | os.O_WRONLY, mode)
        with open(path if nameless is None else nameless, "xb", opener=partial(os.open, mode=mode)) as file:
            yield file
            if nameless is not None:
                file.flush()
                os.link(str(nameless), path, src_dir_fd=descriptors, follow_symlinks=True)


def _publish(temporary: Path, target: Path) -> None:
    """A link never replaces a file, whatever another process is doing. Some file systems have none."""
    try:
        os.link(temporary, target)
    except OSError:
        if os.path.lexists(target):
            raise Taken from None
        temporary.replace(target)


def write_stream(path: Path, pieces: Iterable[bytes]) -> int:
    """Returns the bytes written. If there are none, no file is made or replaced."""
    present = filter(None, pieces)
    first = next(present, None)
    size = 0
    if first:
        with writing(path) as out:
            for piece in chain([first], present):
                size += out.write(piece)
                out.flush()
    return size


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = "a file is in the way" if isinstance(error, FileExistsError | NotADirectoryError) else reason(error)
        raise XritError(f"cannot write {name}: {cause}; choose another output or make room") from None


class Folder:
    """Never replaces a file: different contents under one name are kept as NAME, NAME.2, NAME.3 and so on."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._copies: dict[Path, dict[bytes, Path]] = {}  # by digest, for the names that have come more than once

    def put(self, name: str, data: bytes | Sequence[Bytes], subfolder: str = "") -> Path:
        while True:
            with suppress(Taken):  # by another process, since we looked
                return self._put(safe_name(name), [data] if isinstance(data, bytes) else data, subfolder)
            self._copies.clear()

    def _put(self, name: str, parts: Sequence[Bytes], subfolder: str) -> Path:
        path = first = self.path / subfolder / name
        if os.path.lexists(first):
            suffix = match[0] if (match := _SUFFIX.search(name)) else ""
            if len(self._copies) > _REMEMBERED:
                del self._copies[next(iter(self._copies))]
            copies = self._copies.setdefault(first, {})
            hashed = hashlib.sha256()
            for part in parts:
                hashed.update(part)
            digest = hashed.digest()
            number = len(copies) + 1
            while digest not in copies:
                path = first if number == 1 else first.with_name(f"{name.removesuffix(suffix)}.{number}{suffix}")
                if not os.path.lexists(path):
                    copies[digest] = path
                    break
                copies.setdefault(_digest(path), path)
                number += 1
            else:
                return copies[digest]
        with writing(path, exclusive=True) as file:
            file.writelines(parts)
        return path


def _digest(path: Path) -> bytes:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").digest()
    return os.fsencode(path)
