"""Tells an input's level from its content."""

from pathlib import PurePath

from xrit.chain._levels import STREAM_LEVELS, check_level
from xrit.files._file import declared_size
from xrit.storage._samples import FORMATS, format_of_name, is_wav

PICTURE_SUFFIXES = {".png": "png", ".tif": "tif", ".tiff": "tif", ".pgm": "pgm", ".npy": "npy"}
_PICTURE_SIGNATURES = (b"\x89PNG\r\n\x1a\n", b"II*\0", b"MM\0*", b"\x93NUMPY", b"P5\n", b"P5 ", b"P5\r", b"P5\t")
_MAX_HEADERS = 1 << 24

HEAD_SIZES = (64, 1 << 16, 1 << 22)
"""How much to look at in turn. A recording may begin with seconds of junk."""


def split_level(text: str | None) -> tuple[str | None, str | None]:
    """A level, or a format of samples, which stands for iq."""
    if text and text.strip().lower() in FORMATS:
        return "iq", text.strip().lower()
    return check_level(text) if text else None, None


def level_of_name(path: PurePath) -> str | None:
    if format_of_name(path):
        return "iq"
    suffix = path.suffix.lower()
    return "image" if suffix in PICTURE_SUFFIXES else suffix[1:] if suffix[1:] in STREAM_LEVELS else None


def level_of_content(head: bytes, *, whole: bool) -> str | None:
    """`whole` says that nothing follows `head`."""
    if head.startswith(_PICTURE_SIGNATURES):
        return "image"
    if is_wav(head):
        return "iq"
    if declared_size(head) is not None and int.from_bytes(head[4:8]) < _MAX_HEADERS:
        return "xrit"
    if len(head) <= HEAD_SIZES[0] and not whole:
        return None
    # Only streams need the lower layers, which take a while to load.
    from xrit.storage._streams import level_of_stream

    return level_of_stream(head, whole=whole)
