"""Finds the inputs that a command names, also in folders and archives, and tells what each holds."""

import atexit
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from xrit._errors import FormatError, XritError, reason
from xrit.files._file import SIGNATURE
from xrit.storage._address import Address
from xrit.storage._inputs import DAMAGED, Input
from xrit.storage._packing import check_expansion, packing_of
from xrit.storage._recognition import describe_samples, is_archive, recognise, split_level

MAX_DEPTH = 4  # of archives within archives
TEXT = "text"
"""In place of a level, for a message that is to be sent."""
_XRIT_NAME = re.compile(r"[HL]-\d{3}-.*|.*\.[hl]rit", re.IGNORECASE)


class Given(NamedTuple):
    """What the options say about every input."""

    level: str | None = None
    sample_rate: float | None = None
    messages: bool = False
    """Whether a .txt file that is named itself is a message."""


@dataclass
class Inputs:
    found: list[Input] = field(default_factory=list)
    unreadable: list[tuple[str, str]] = field(default_factory=list)
    """Names, each with the reason."""
    ignored: list[str] = field(default_factory=list)
    """Other things that lay in a folder or an archive."""
    notes: list[str] = field(default_factory=list)

    @property
    def size(self) -> int | None:
        sizes = [item.size for item in self.found]
        return None if None in sizes else sum(filter(None, sizes))

    @property
    def count(self) -> int:
        return len(self.found) + len(self.unreadable)

    def add(self, item: Input, given: Given, sizes: list[int] | None = None) -> None:
        """`sizes` has that of the archive on disk, and the sum of the members met in it so far."""
        try:
            item = item if item.address or item.is_stored else _kept(item)
            if not item.address and is_archive(item):
                self._add_members(item, given, sizes or [item.size or 0, 0])
            else:
                self._add_file(item, given)
        except OSError as error:
            self.unreadable.append((str(item), f"it cannot be read: {reason(error)}"))
        except XritError as error:
            if (
                item.in_folder
                and isinstance(error, FormatError)
                and not (item.level or _XRIT_NAME.fullmatch(item.name.name))
            ):
                self.ignored.append(str(item))
            else:
                self.unreadable.append((str(item), str(error)))

    def _add_file(self, item: Input, given: Given) -> None:
        level, form = split_level(given.level)
        if not item.head(1):
            raise FormatError("it is empty")
        is_text = given.messages and not item.in_folder and item.name.suffix.lower() == ".txt"
        if is_text and not level and item.head(3) != SIGNATURE:
            level = TEXT
        item.level = ("xrit" if level == "plain" else level) or recognise(item)
        if item.level == "iq":
            self.notes += [f"{item}: {note}" for note in describe_samples(item, form, overruled=bool(level))]
            item.sample_rate = given.sample_rate or item.sample_rate
        self.found.append(item)

    def _add_members(self, item: Input, given: Given, sizes: list[int]) -> None:
        from xrit.storage._archives import archive_at  # tarfile and zipfile take a while to load

        assert item.path
        if len(item.members) == MAX_DEPTH:
            raise XritError(f"it lies deeper than the limit of {MAX_DEPTH} archives; unpack them yourself")
        archive, before, ignored = archive_at(item.path, item.members), self.count, len(self.ignored)
        sizes[1] += sum(512 + max(0, member.size) for member in archive.members)
        check_expansion(*sizes)
        for index, member in sorted(enumerate(archive.members), key=lambda each: each[1].name):
            *folders, name = PurePosixPath(member.name).parts or [""]
            inner = Input(item.path, in_folder=True, members=(*item.members, index), label=f"{item}/{member.name}")
            if member.name.endswith("/") or _is_passed_over(name) or any(map(_is_hidden, folders)):
                continue
            if member.is_file and DAMAGED not in folders:
                self.add(inner, given, sizes)
            else:
                self.ignored.append(str(inner))
        if archive.fault:
            raise XritError(archive.fault)
        if self.count == before:
            del self.ignored[ignored:]
            raise FormatError("this archive holds nothing that xrit recognises")


def _kept(pipe: Input) -> Input:
    """A pipe that brings an archive or something packed is no live stream, and is saved to be read as a file."""
    if not (packing_of(pipe.head(10)) or is_archive(pipe)):
        return pipe
    import tempfile

    with tempfile.NamedTemporaryFile(prefix="xrit-", delete=False) as copy:
        atexit.register(Path(copy.name).unlink, missing_ok=True)
        copy.writelines(pipe.pieces())
    return Input(Path(copy.name), label=str(pipe))


def _is_hidden(name: str) -> bool:
    return (name.startswith(".") and name != "..") or name == "__MACOSX"


def _is_passed_over(name: str) -> bool:
    return _is_hidden(name) or name.lower().endswith(".sigmf-meta")


def candidates(path: Path, inputs: Inputs) -> Iterator[Input]:
    """What a path stands for, before anything is read. `inputs` is told what a folder holds besides."""

    def complain(error: OSError) -> None:
        inputs.unreadable.append((str(error.filename), f"it cannot be read: {reason(error)}"))

    if (address := Address.parse(str(path))) or str(path) == "-":
        yield Input(None, address=address)
        return
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises for a name that is too long)
        yield Input(path.with_suffix(".sigmf-data") if path.suffix == ".sigmf-meta" else path)
        return
    seen = set()
    for parent, folders, names in os.walk(path, onerror=complain, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:
            folders.clear()
            continue
        seen.add(real)
        # What an earlier run set aside has zeros in its gaps, and would pass for sound.
        inputs.ignored += [str(Path(parent, name)) for name in folders if name == DAMAGED]
        folders[:] = sorted(name for name in folders if name != DAMAGED and not _is_hidden(name))
        for member in (Path(parent, name) for name in sorted(names) if not _is_passed_over(name)):
            if os.path.isfile(member):  # noqa: PTH113
                yield Input(member, in_folder=True)
            else:
                inputs.ignored.append(str(member))


def find_inputs(
    paths: Iterable[Path], level: str | None = None, sample_rate: float | None = None, *, messages: bool = False
) -> Inputs:
    """Each file's level is recognised unless `level` gives it."""
    inputs, given = Inputs(), Given(level, sample_rate, messages)
    split_level(level)
    for path in paths:
        before = inputs.count
        for item in candidates(path, inputs):
            inputs.add(item, given)
        if inputs.count == before:
            inputs.unreadable.append((str(path), "this folder holds nothing that xrit recognises"))
    return inputs
