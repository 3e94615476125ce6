"""Files that were packed with gzip, bzip2 or xz, as archives and HimawariCast have them."""

import re
from collections.abc import Iterator
from importlib import import_module
from io import BufferedReader

from xrit._errors import XritError

SUFFIXES = (".gz", ".bz2", ".xz")
_SIGNATURES = re.compile(rb"(?P<gzip>\x1f\x8b\x08[\0-\x1f])|(?P<bz2>BZh[1-9]1AY&SY)|(?P<lzma>\xfd7zXZ\0)")
_ALLOWANCE, _RATIO = 256 << 20, 200  # a blank HRV picture has 248 MB; real data packs by less than 10


class CutShort(XritError):
    """What came before this error is sound."""


def packing_of(head: bytes) -> str | None:
    """The module that unpacks it."""
    return match.lastgroup if (match := _SIGNATURES.match(head)) else None


def check_expansion(packed: int, unpacked: int) -> None:
    if unpacked > _ALLOWANCE + _RATIO * packed:
        limit = f"{_ALLOWANCE >> 20} MB and {_RATIO} times its own size"
        raise XritError(f"it unpacks to more than the limit of {limit}; if that is meant, unpack it yourself")


def unpacked(file: BufferedReader, size: int, piece: int) -> Iterator[bytes]:
    """The contents of a file of `size` bytes, in pieces that are full but for the last."""
    packing = packing_of(file.peek(10))
    if packing is None:
        yield from iter(lambda: file.read(piece), b"")
        return
    held, total, cut = bytearray(), 0, False
    with import_module(packing).open(file) as contents:
        while True:
            try:
                part = contents.read1(min(piece - len(held), 1 << 20))
            except XritError:
                raise
            except Exception as error:  # each module has its own
                cut, part = isinstance(error, EOFError), b""
                if not (cut or "Not a gzipped file" in str(error)):  # that is padding, after a good CRC
                    raise XritError(f"its {packing} packing is damaged; fetch the file again") from None
            check_expansion(size, total := total + len(part))
            held += part
            if held and (len(held) == piece or not part):
                yield bytes(held)
                held.clear()
            if cut:
                raise CutShort(f"its {packing} packing is cut short; fetch the file again")
            if not part:
                break
    if len(file.read(1 << 18).strip(b"\0")) > 1 << 16:  # the modules take a spoilt further stream for padding
        raise CutShort(f"much more follows its {packing} packing, and is damaged or something else")
