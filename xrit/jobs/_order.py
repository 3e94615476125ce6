"""Which cycle and picture a stored file belongs to, from its headers alone."""

from contextlib import suppress
from typing import NamedTuple

from xrit._errors import XritError
from xrit.missions._conventions import EPILOGUE, PROLOGUE
from xrit.missions._keys import KEY_MESSAGE
from xrit.missions._mission import Mission
from xrit.missions._registry import mission_of, parse
from xrit.storage._inputs import Input

_HEADERS = 1 << 14  # enough of a stored file to tell


class Belonging(NamedTuple):
    """Sorted by this, key messages come first, and then cycle after cycle, so that few pictures are open at a time."""

    after_keys: bool = True
    cycle: str = ""
    picture: str = ""
    stage: int = 1
    """0 for a prologue, 2 for an epilogue."""


def belonging(item: Input, mission: Mission | None) -> Belonging:
    if item.level == "xrit" and item.size:
        with suppress(XritError):
            head = item.head(_HEADERS)
            if _HEADERS < (length := int.from_bytes(head[4:8])) < 1 << 20:
                head = item.head(length)
            file = parse(head, mission)
            conventions = (mission or mission_of(file)).conventions
            if conventions.has_pixels(file):
                layout = conventions.place(file).layout
                return Belonging(True, layout.cycle or "", layout.identity)
            stage = {PROLOGUE: 0, EPILOGUE: 2}.get(file.file_type or 0, 1)
            return Belonging(file.file_type != KEY_MESSAGE, conventions.cycle(file) or "", "", stage)
    return Belonging()
