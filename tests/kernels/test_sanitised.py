"""Shows that `make test-sanitised` runs the kernels it means to."""

import os
from importlib import import_module
from pathlib import Path

from tests.support import ROOT


def test_the_kernels_are_sanitised_only_when_asked():
    wanted = bool(os.environ.get("XRIT_SANITISED"))
    for source in ROOT.glob("xrit_c/*.pyx"):
        library = Path(import_module(f"xrit_c.{source.stem}").__file__).read_bytes()
        assert (b"__asan_report" in library, b"__ubsan_handle" in library) == (wanted, wanted)
