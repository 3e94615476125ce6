"""The functions at the top of the package."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

from xrit._errors import FormatError, UsageError
from xrit._types import Bytes, Pixels
from xrit.chain import ReceivedFile, Receiver, Transmitter
from xrit.chain._pictures import PictureCollector
from xrit.chain._session import decode_pixels
from xrit.files import XritFile
from xrit.imagery import Image
from xrit.missions._registry import parse
from xrit.storage._inputs import find_inputs, read_bytes

__all__ = ["Image", "ReceivedFile", "Receiver", "Transmitter", "XritFile", "open_image", "pixels", "read"]

Readable: TypeAlias = str | os.PathLike[str] | Bytes | XritFile


def read(source: Readable) -> XritFile:
    """Parse a whole xRIT file, given as a path or as bytes."""
    if isinstance(source, XritFile):
        return source
    if isinstance(source, bytes | bytearray | memoryview):
        file, label = parse(source), "the data"
    else:
        file, label = parse(read_bytes(Path(source))), os.fspath(source)
    if fault := file._fault():
        raise FormatError(f"{label} is not a whole xRIT file: {fault}")
    return file


def pixels(file: Readable) -> Pixels:
    """The counts of one image file, in file order. Damage is an error here; `open_image` masks it instead."""
    file = read(file)
    decoded = decode_pixels(file)
    if decoded.damaged_lines:
        raise FormatError(
            f"{len(decoded.damaged_lines)} lines of {file.name!r} are damaged; xrit.open_image gives the others"
        )
    return decoded.pixels


def open_image(paths: Readable | Iterable[Readable]) -> Image:
    """Join the segments of one picture, given in any order as files, folders, bytes or `XritFile`s."""
    sources = [paths] if isinstance(paths, str | os.PathLike | bytes | bytearray | memoryview | XritFile) else paths
    collector = PictureCollector()
    for source in sources:
        found: list[Readable] = [source]
        if isinstance(source, str | os.PathLike) and Path(source).is_dir():
            found = [item.path for item in find_inputs([Path(source)]).found if item.level == "xrit" and item.path]
        for item in found:
            collector.hold(ReceivedFile(read(item)))
    pictures = collector.finish()
    if len(pictures) != 1:
        names = ", ".join(picture.name for picture in pictures[:4]) + ", ..." * (len(pictures) > 4)
        raise UsageError(f"give the segments of one picture; these files hold {len(pictures)} ({names or 'no image'})")
    image, failures = pictures[0].join()
    if image is None:
        raise failures[0][1]
    return image
