"""Text files as people's editors save them."""

import codecs
from pathlib import Path

from xrit._errors import FormatError, XritError
from xrit.chain._keys import Keys
from xrit.storage._inputs import Input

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


def read_keys(path: Path) -> Keys:
    try:
        data = Input(path).head(_MAX_TEXT + 1)
        if len(data) > _MAX_TEXT:
            raise FormatError("it is far too large for a key file")
        return Keys.parse(decode_text(data))
    except XritError as error:
        raise type(error)(f"{path}: {error}") from None
