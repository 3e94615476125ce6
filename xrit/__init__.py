"""Transmit and receive LRIT/HRIT. See docs/api.md."""

from typing import TYPE_CHECKING

from xrit._errors import FormatError, UsageError, WrongKeyError, XritError
from xrit._lazy import on_first_use

if TYPE_CHECKING:
    from xrit._api import (
        Image,
        Keys,
        ReceivedFile,
        Receiver,
        Transmitter,
        XritFile,
        open_image,
        pixels,
        read,
        read_keys,
        read_mission,
    )

__version__ = "0.1.0"
__all__ = [
    "FormatError",
    "Image",
    "Keys",
    "ReceivedFile",
    "Receiver",
    "Transmitter",
    "UsageError",
    "WrongKeyError",
    "XritError",
    "XritFile",
    "open_image",
    "pixels",
    "read",
    "read_keys",
    "read_mission",
]

if not TYPE_CHECKING:
    __getattr__, __dir__ = on_first_use(__name__, "_api")
