"""JMA's own header records (4.4.2.8 to 4.4.2.10)."""

from dataclasses import dataclass

from xrit.files import Header


@dataclass(frozen=True)
class KeyHeader(Header):
    TYPE, TITLE, LAYOUT = 7, "key header", ">I"
    Key_Number: int
    """Two bytes of group, one of file type, one of identifier."""


@dataclass(frozen=True)
class KeyMessageHeader(Header):
    TYPE, TITLE, LAYOUT = 129, "encryption key message", ">H"
    Station_Number: int
