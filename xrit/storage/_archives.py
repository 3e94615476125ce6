"""Reads the members of tar and zip archives. Nothing is extracted under a member's name."""

import io
import os
import tarfile
import tempfile
import threading
import weakref
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import IO, Any, NamedTuple

from xrit._errors import XritError, reason
from xrit.storage._packing import CutShort, packing_of, unpacked

MAX_MEMBERS = 500_000  # a month of MSG has 340,000 files
_PIECE = 1 << 20


class Member(NamedTuple):
    name: str
    size: int
    is_file: bool
    """Links and devices are not."""


@contextmanager
def _explained(what: str) -> Iterator[None]:
    try:
        yield
    except XritError:
        raise
    except Exception as error:  # tarfile and zipfile raise many kinds
        raise XritError(f"{what} is cut short or damaged ({reason(error)[:80]}); fetch it again") from None


class _Contents(io.RawIOBase):
    """Of one member. The members of a tar archive share its position, hence the lock."""

    def __init__(self, file: IO[bytes], lock: threading.Lock) -> None:
        self._file, self._lock = file, lock

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with self._lock, _explained("its archive"):
            data = self._file.read(min(len(buffer), 4 * _PIECE))
        buffer[: len(data)] = data
        return len(data)


class Archive:
    def __init__(self, file: IO[bytes], fault: str | None = None) -> None:
        """Takes over a seekable file."""
        weakref.finalize(self, file.close)
        self.fault = fault
        """Why `members` may not be all."""
        self.members: list[Member] = []
        self._lock = threading.Lock()
        self._entries: list[Any] = []
        self._archive: zipfile.ZipFile | tarfile.TarFile
        file.seek(0)
        is_tar = file.read(262)[257:] == b"ustar"
        file.seek(0)
        try:
            with _explained("the archive"):
                self._list_tar(file) if is_tar else self._list_zip(file)
        except XritError as error:
            self.fault = fault or str(error)

    def _add(self, entry: object, member: Member) -> None:
        if len(self.members) == MAX_MEMBERS:
            raise XritError(f"it has more than the limit of {MAX_MEMBERS:,} members; unpack it yourself")
        self._entries.append(entry)
        self.members.append(member)

    def _list_zip(self, file: IO[bytes]) -> None:
        self._archive = zipfile.ZipFile(file)
        for entry in self._archive.infolist():
            is_link = entry.external_attr >> 28 == 0xA
            self._add(entry, Member(entry.filename.replace("\\", "/"), entry.file_size, not is_link))

    def _list_tar(self, file: IO[bytes]) -> None:
        size = os.fstat(file.fileno()).st_size
        self._archive = tar = tarfile.TarFile(fileobj=file, tarinfo=_TarHeader)
        for entry in tar:
            name = entry.name + "/" * entry.isdir()
            self._add(entry, Member(name, entry.size, entry.isfile() and entry.size >= 0))
            if not entry.offset < tar.offset:
                raise ValueError("a member has a negative size")
        # tarfile takes a spoilt or missing header for the end.
        if tar.offset + 512 > size or os.pread(file.fileno(), 512, tar.offset).strip(b"\0"):
            raise ValueError(f"there is no header at byte {tar.offset:,}")
        if os.pread(file.fileno(), 1 << 16, tar.offset).strip(b"\0"):
            raise XritError("more follows the end of the archive; give joined archives one by one")

    def open(self, index: int) -> io.BufferedReader:
        entry = self._entries[index]
        with self._lock, _explained("its archive"):
            if isinstance(self._archive, tarfile.TarFile):
                file = self._archive.extractfile(entry)
            elif entry.flag_bits & 1:
                raise XritError("it is locked with a password; unpack the archive yourself")
            elif entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                # zipfile expands the other methods without a bound.
                raise XritError("it is zipped by another method than deflate; unpack the archive yourself")
            else:
                file = self._archive.open(entry)
        assert file
        return io.BufferedReader(_Contents(file, self._lock))


class _TarHeader(tarfile.TarInfo):
    @classmethod
    def frombuf(cls, buf: bytes | bytearray, encoding: str, errors: str) -> "_TarHeader":
        """tarfile reads a long name or an extended header whole, at whatever size it declares."""
        header = super().frombuf(buf, encoding, errors)
        if header.type in b"LKxgX" and not 0 <= header.size <= _PIECE:
            raise ValueError("a header is too long")
        return header


def open_member(path: Path, members: tuple[int, ...]) -> tuple[io.BufferedReader, int]:
    """By its number in each archive on the way to it. Returns its size too."""
    outer = archive_at(path, members[:-1])
    if members[-1] >= len(outer.members):
        raise XritError("its archive has changed meanwhile")
    return outer.open(members[-1]), outer.members[members[-1]].size


def archive_at(path: Path, members: tuple[int, ...]) -> Archive:
    status = path.stat()
    return _archive(path.absolute(), members, (status.st_ino, status.st_size, status.st_mtime_ns))


@lru_cache(64)
def _archive(path: Path, members: tuple[int, ...], version: object) -> Archive:
    """One that is packed, or lies in another, is copied to a temporary file without a name, to be read in any order."""
    file, size = open_member(path, members) if members else (path.open("rb"), path.stat().st_size)
    if not members and not packing_of(file.peek(10)):
        return Archive(file)
    copy, fault = tempfile.TemporaryFile(), None  # noqa: SIM115
    try:
        with closing(file):
            copy.writelines(unpacked(file, size, _PIECE))
    except CutShort as error:
        fault = str(error)
    except OSError as error:
        raise XritError(f"it cannot be unpacked in {tempfile.gettempdir()}: {reason(error)}; set TMPDIR") from None
    return Archive(copy, fault)
