"""What `-o` and `--to` mean together."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from xrit._errors import UsageError
from xrit._extras import extra
from xrit.chain._levels import STREAM_LEVELS
from xrit.storage._address import Address
from xrit.storage._inputs import Input
from xrit.storage._recognition import PICTURE_SUFFIXES, level_of_name, split_level
from xrit.storage._samples import HELD_IN, format_of_name

_NOT_WRITTEN = {".jpg", ".jpeg"}


@dataclass(frozen=True)
class Target:
    path: Path
    level: str | None
    """None for a folder that gets all there is."""
    is_folder: bool
    picture_format: str = "png"
    sample_format: str = "cf32"
    address: Address | None = None

    def __str__(self) -> str:
        return str(self.address or ("standard output" if str(self.path) == "-" else self.path))

    @classmethod
    def choose(cls, path: Path, level: str | None = None, picture_format: str | None = None) -> Self:
        is_folder = os.path.isdir(path)  # noqa: PTH112 (Path.is_dir raises for a name that is too long)
        named = None if is_folder else level_of_name(path)
        if level is None and not is_folder and path.suffix.lower() in _NOT_WRITTEN:
            raise UsageError(
                f"xrit does not write {path.suffix}; use a folder, a stream, or .png, .tif, .pgm, .npy or .nc"
            )
        level, samples = split_level(level)
        level = level or named
        samples = _sample_format(path, samples) if level == "iq" else "cf32"
        path = path.with_suffix(".sigmf-data") if path.suffix == ".sigmf-meta" else path
        form = _picture_format(path if named == level == "image" else None, picture_format)
        if form == "nc":
            extra("xarray", "h5netcdf")
        address = Address.parse(str(path))
        if str(path) == "-" or address:
            if level is None:
                raise UsageError(f"{address or 'standard output'} has no extension to give the level; add --to LEVEL")
            if samples == "sigmf-data" or (address and (samples == "wav" or level == "image")):
                raise UsageError(f"{samples if level == 'iq' else 'a picture'} goes into a file; name one with -o")
            return cls(path, level, False, form, samples, address)
        single = level in STREAM_LEVELS or named == level == "image"
        if single and is_folder:
            raise UsageError(f"{path} is a folder, but {level} goes into one file; use a name such as out.{level}")
        if not single and not is_folder and os.path.lexists(path):
            raise UsageError(f"{path} is a file, but this output needs a folder; choose another name")
        return cls(path, level, not single, form, samples)

    def beside(self, suffix: str) -> Path | None:
        """For a file about the output. Never inside a folder of xRIT files, where other programs would trip over it."""
        if (
            str(self.path) == "-"
            or self.address
            or (self.path.exists() and not (self.path.is_file() or self.is_folder))
        ):
            return None
        whole = self.path if self.path.name not in ("", "..") else self.path.resolve()
        return whole.with_name(f"{whole.name}.{suffix}") if whole.name else None

    def protect(self, inputs: Iterable[Input]) -> None:
        if not self.is_folder:
            check_not_an_input(self.path, inputs)


def _sample_format(path: Path, asked: str | None) -> str:
    """Samples carry no sign of their format, so a name must not contradict it."""
    named = format_of_name(path)
    if named and asked not in (None, named, HELD_IN.get(named)):
        raise UsageError(f"{path} would hold {HELD_IN.get(named, named)}, not {asked}; use a name such as out.{asked}")
    return named or asked or "cf32"


def protect(output: Path, *others: str | Path | None) -> None:
    """`others` are the values of options that may name a file to read."""
    check_not_an_input(output, (Input(Path(other)) for other in others if other and os.path.isfile(other)))  # noqa: PTH113


def check_not_an_input(path: Path, inputs: Iterable[Input]) -> None:
    if str(path) == "-" or not os.path.isfile(path):  # noqa: PTH113
        return
    for item in inputs:
        read = [item.path.stat()] if item.path else [] if item.address else [os.fstat(0)]
        if item.path and item.path.suffix == ".sigmf-data" and (meta := item.path.with_suffix(".sigmf-meta")).is_file():
            read.append(meta.stat())
        if any(os.path.samestat(path.stat(), each) for each in read):
            raise UsageError(f"{path} is also an input, and would be lost; choose another output")


def _picture_format(path: Path | None, asked: str | None) -> str:
    named = PICTURE_SUFFIXES[path.suffix.lower()] if path else None
    form = PICTURE_SUFFIXES.get("." + asked.strip().lower()) if asked else named or "png"
    if form is None:
        raise UsageError(f"the format must be png, tif, pgm, npy or nc, not {asked!r}")
    if named and named != form:
        raise UsageError(f"{path} is not the name of a {form} file; change it or leave out --format")
    return form
