"""The functions at the top of the package."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

from xrit._errors import FormatError, UsageError, XritError
from xrit._parallel import ordered_map
from xrit._types import Bytes, Pixels
from xrit.chain import Decryptor, ReceivedFile, Receiver, Transmitter
from xrit.chain._keys import Keys
from xrit.chain._pictures import PictureCollector
from xrit.chain._session import decode_pixels
from xrit.files import XritFile
from xrit.files._file import IMAGE_FILE
from xrit.imagery import Image
from xrit.missions._mission import Mission
from xrit.missions._registry import parse
from xrit.storage import _text
from xrit.storage._finding import find_inputs
from xrit.storage._inputs import read_bytes

__all__ = [
    "Image",
    "Keys",
    "ReceivedFile",
    "Receiver",
    "Transmitter",
    "XritFile",
    "open_image",
    "pixels",
    "read",
    "read_keys",
    "read_mission",
]

Readable: TypeAlias = str | os.PathLike[str] | Bytes | XritFile
KeySource: TypeAlias = str | os.PathLike[str] | Keys | Decryptor | None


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


def read_keys(path: str | os.PathLike[str]) -> Keys:
    """Load a key file."""
    return _text.read_keys(Path(path))


def _decryptor(keys: KeySource) -> Decryptor | None:
    if keys is None or isinstance(keys, Decryptor):
        return keys
    return Decryptor(keys if isinstance(keys, Keys) else read_keys(keys))


def _in_the_clear(files: list[XritFile], keys: KeySource) -> list[XritFile]:
    """`files` decrypted with `keys` and with what the key messages among them hold."""
    if (decryptor := _decryptor(keys)) is None:
        return files
    for file in files:
        decryptor.learn(file)
    return list(ordered_map(lambda file: _decrypted(file, decryptor), files))


def _decrypted(file: XritFile, decryptor: Decryptor) -> XritFile:
    """Without its prologue, a picture still has its counts."""
    try:
        return decryptor.decrypt(file)
    except FormatError:
        if file.file_type == IMAGE_FILE:
            raise
        return file


def read_mission(path: str | os.PathLike[str]) -> Mission:
    """Load a mission profile, for `Transmitter` and `Receiver`."""
    return _text.read_mission(Path(path))


def pixels(file: Readable, keys: KeySource = None) -> Pixels:
    """The counts of one image file, in file order. Damage is an error here; `open_image` masks it instead."""
    (file,) = _in_the_clear([read(file)], keys)
    decoded = decode_pixels(file)
    if decoded.damaged_lines:
        raise FormatError(
            f"{len(decoded.damaged_lines)} lines of {file.name!r} are damaged; xrit.open_image gives the others"
        )
    return decoded.pixels


def _stored(path: Path) -> list[XritFile]:
    """The xRIT files of a file, a folder or an archive."""
    inputs = find_inputs([path])
    items = [item for item in inputs.found if item.level == "xrit"]
    files: list[XritFile] = []
    if not items and not path.is_dir():
        raise FormatError(f"{path}: {inputs.unreadable[0][1] if inputs.unreadable else 'it holds no xRIT file'}")
    for item in items:
        try:
            files += map(read, item.xrit_files())
        except XritError as error:
            raise type(error)(f"{item}: {error}") from None
    return files


def open_image(paths: Readable | Iterable[Readable], keys: KeySource = None, *, channel: str | None = None) -> Image:
    """Join the segments of one picture, given in any order as files, folders, archives, bytes or `XritFile`s.

    Where there are several pictures, `channel` picks the one with that in its name.
    """
    sources = [paths] if isinstance(paths, str | os.PathLike | bytes | bytearray | memoryview | XritFile) else paths
    files = []
    for source in sources:
        files += _stored(Path(source)) if isinstance(source, str | os.PathLike) else [read(source)]
    collector = PictureCollector()
    for file in _in_the_clear(files, keys):
        collector.hold(ReceivedFile(file))
    found_pictures = collector.finish()
    pictures = [picture for picture in found_pictures if (channel or "").upper() in picture.name.upper()]
    if found_pictures and not pictures:
        raise UsageError(f"no picture has {channel!r} in its name, such as {found_pictures[0].name}")
    if len(pictures) != 1:
        names = ", ".join(picture.name for picture in pictures[:4]) + ", ..." * (len(pictures) > 4)
        raise UsageError(
            f"give one picture's segments, or its channel; these files hold {len(pictures)} ({names or 'no image'})"
        )
    image, failures = pictures[0].join()
    if image is None:
        raise failures[0][1]
    return image
