"""Files that were packed with gzip or bzip2, as archives and HimawariCast have them."""

import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import BinaryIO

from xrit._errors import XritError

_SIGNATURES = re.compile(rb"(?P<gzip>\x1f\x8b\x08[\0-\x1f])|(?P<bz2>BZh[1-9]1AY&SY)")


@contextmanager
def unpacking(path: Path) -> Iterator[BinaryIO]:
    """The file's contents, whatever its name. A pipe is read as it comes."""
    with path.open("rb", -1 if (regular := path.is_file()) else 0) as file:
        packed = _SIGNATURES.match(file.read(10)) if regular else None
        if regular:
            file.seek(0)
        if packed is None:
            yield file
            return
        try:
            with import_module(str(packed.lastgroup)).open(file) as contents:
                yield contents
        except (EOFError, OSError, zlib.error) as error:
            state = "cut short" if isinstance(error, EOFError) else "damaged"
            raise XritError(f"its {packed.lastgroup} packing is {state}; fetch the file again") from None
