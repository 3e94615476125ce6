"""Text files as people's editors save them."""

import codecs
import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from xrit._errors import FormatError, XritError
from xrit.chain._keys import Keys
from xrit.missions._mission import Mission
from xrit.missions._registry import READABLE, SCHEMES, find_mission
from xrit.storage._inputs import Input

T = TypeVar("T")

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_LE: "utf-16",
    codecs.BOM_BE: "utf-16",
}
_MAX_TEXT = 16 << 20


def decode_text(data: bytes) -> str:
    """With any byte-order mark, and with LF for every kind of line end."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    return data.decode(encoding, "replace").replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")


def _bytes(item: Input) -> bytes:
    if len(data := item.head(_MAX_TEXT + 1)) > _MAX_TEXT:
        raise FormatError(f"it is larger than the limit of {_MAX_TEXT >> 20} MB for a text")
    return data


def _read(path: Path, parse: Callable[[bytes], T]) -> T:
    try:
        return parse(_bytes(Input(path)))
    except XritError as error:
        raise type(error)(f"{path}: {error}") from None


def text_of(item: Input) -> str:
    return decode_text(_bytes(item))


def read_text(path: Path) -> str:
    return _read(path, decode_text)


def _parse_keys(data: bytes) -> Keys:
    text = decode_text(data)
    # A binary one begins with a count below 256, and cannot be UTF-16 with an entry.
    binary = "xrit-keys" not in text.lower() and (
        (data[:1] == b"\0" and "=" not in text) or any(scheme.from_binary(data) for scheme in SCHEMES.values())
    )
    return Keys.from_bytes(data) if binary else Keys.parse(text)


def read_keys(path: Path) -> Keys:
    return _read(path, _parse_keys)


def read_mission(path: Path) -> Mission:
    from xrit.missions._profiles import parse_profile

    return _read(path, lambda data: parse_profile(decode_text(data)))


def mission_named(text: str) -> Mission:
    """A built-in mission, or else the path of a profile."""
    is_path = text.lower().endswith(".toml") or os.sep in text or os.path.isfile(text)  # noqa: PTH113
    return read_mission(Path(text)) if is_path and text.strip().lower() not in READABLE else find_mission(text)
