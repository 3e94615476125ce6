"""Transmit and receive LRIT/HRIT. See docs/api.md."""

from importlib import import_module
from typing import TYPE_CHECKING

from xrit._errors import FormatError, UsageError, WrongKeyError, XritError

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

    def __getattr__(name: str) -> object:
        # Loading on first use lets a command, or a program that needs one layer, start quickly.
        if name in __all__:
            return getattr(import_module("xrit._api"), name)
        raise AttributeError(f"module 'xrit' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
