"""Which cycle and picture a stored file belongs to, from its headers alone."""

from contextlib import suppress
from typing import NamedTuple

from xrit._errors import XritError
from xrit.files import XritFile
from xrit.missions._conventions import EPILOGUE, PROLOGUE
from xrit.missions._keys import KEY_MESSAGE
from xrit.missions._mission import Mission
from xrit.missions._registry import mission_of, parse
from xrit.storage._inputs import Input

_HEADERS = 1 << 13  # bytes that hold most files' headers


class Belonging(NamedTuple):
    """Sorted by this, key messages come first, and then cycle after cycle, so that few pictures are open at a time."""

    after_keys: bool = True
    cycle: str = ""
    picture: str = ""
    stage: int = 1
    """0 for a prologue, 2 for an epilogue."""
    product: str = ""
    """If it is one of several segments."""


def headers_of(item: Input, mission: Mission | None) -> XritFile:
    """Its first file, with only the start of the data."""
    head = item.head(_HEADERS)
    length = int.from_bytes(head[4:8])
    return parse(item.head(length) if _HEADERS < length < 1 << 20 else head, mission)


def belonging(item: Input, mission: Mission | None) -> Belonging:
    if item.level == "xrit" and item.size:
        with suppress(XritError):
            file = headers_of(item, mission)
            conventions = (mission or mission_of(file)).conventions
            if conventions.has_pixels(file):
                layout = conventions.place(file).layout
                return Belonging(True, layout.cycle or "", layout.identity)
            stage = {PROLOGUE: 0, EPILOGUE: 2}.get(file.file_type or 0, 1)
            part = conventions.part(file)
            product = part.identity if part and len(part.numbers) > 1 else ""
            return Belonging(file.file_type != KEY_MESSAGE, conventions.cycle(file) or "", "", stage, product)
    return Belonging()
