"""Packages that only some features need."""

from importlib import import_module
from types import ModuleType

from xrit._errors import XritError


def extra(name: str, package: str | None = None) -> ModuleType:
    try:
        return import_module(package or name)
    except ImportError:
        raise XritError(
            f"this needs the extra {name!r}; install it with `pip install '.[{name}]'` in xrit's source folder"
        ) from None
