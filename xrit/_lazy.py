"""Packages whose public names load on first use, so that a command that needs few of them starts quickly."""

import sys
from collections.abc import Callable
from importlib import import_module


def on_first_use(package: str, *modules: str) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """The package's `__getattr__` and `__dir__`. Each name of its `__all__` is sought in `modules`, in order."""
    own = vars(sys.modules[package])

    def find(name: str) -> object:
        for module in modules if name in own["__all__"] else ():
            if (value := getattr(import_module(f"{package}.{module}"), name, None)) is not None:
                return own.setdefault(name, value)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find, lambda: sorted({*own, *own["__all__"]})
