"""Tells an input's level, and the format of its samples, from its content."""

import re
from pathlib import PurePath

from xrit._errors import FormatError, XritError
from xrit.chain._levels import STREAM_LEVELS, check_level
from xrit.files._file import declared_size
from xrit.storage._inputs import PIECE, Input
from xrit.storage._samples import FORMATS, RAW, Recording, format_of_content, format_of_name, sample_size
from xrit.storage._wav import is_wav, read_wav_header

PICTURE_SUFFIXES = {".png": "png", ".tif": "tif", ".tiff": "tif", ".pgm": "pgm", ".npy": "npy", ".nc": "nc"}
_PICTURE = re.compile(rb"\x89PNG\r\n\x1a\n|II[*+]\0|MM\0[*+]|\x93NUMPY|P[1-6]\s+[#0-9]|\xff\xd8\xff[\xc0-\xfe]")
_FOREIGN = {
    (
        b"\x28\xb5\x2f\xfd",
        b"7z\xbc\xaf",
        b"Rar!\x1a",
        b"\x1f\x9d",
    ): "packed with zstd, 7-Zip, RAR or compress; unpack it first",
    (b"GIF8", b"BM", b"\0\0\0\x0cjP"): "a GIF, BMP or JPEG 2000 picture, which xrit does not read; save it as PNG",
    (b"\x89HDF", b"CDF\1", b"CDF\2"): "NetCDF or HDF, which xrit does not read; save its counts as NPY or TIFF",
}
_MAX_HEADERS = 1 << 24

_HEAD_SIZES = (64, 1 << 16, 1 << 22)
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


def _level_of_content(head: bytes, *, whole: bool) -> str | None:
    """`whole` says that nothing follows `head`."""
    if _PICTURE.match(head):
        return "image"
    if is_wav(head):
        return "iq"
    if declared_size(head) is not None and int.from_bytes(head[4:8]) < _MAX_HEADERS:
        return "xrit"
    if (len(head) <= _HEAD_SIZES[0] and not whole) or head == bytes(len(head)):
        return None
    # Only streams need the lower layers, which take a while to load.
    from xrit.storage._streams import level_of_stream

    return level_of_stream(head, whole=whole)


def is_archive(item: Input) -> bool:
    head = item.head(16)
    if declared_size(head) is not None:  # a live stream of small files must not be waited for
        return False
    return head.startswith((b"PK\3\4", b"PK\5\6")) or item.head(263)[257:] in (b"ustar\0", b"ustar ")


def recognise(item: Input) -> str:
    named = level_of_name(item.name)
    for size in _HEAD_SIZES:
        head = item.head(size)
        if level := _level_of_content(head, whole=len(head) < size):
            return level
        if (
            len(head) != _HEAD_SIZES[0]
            and named in (None, "image")
            and (foreign := [what for start, what in _FOREIGN.items() if head.startswith(start)])
        ):
            raise FormatError(f"it is {foreign[0]}")
        # Smooth data of any kind can pass for samples, so a folder's strangers are left alone.
        if (named or not item.in_folder) and format_of_content(head, format_of_name(item.name)):
            return "iq"
        if len(head) < size:
            break
    if named is None or item.name.suffix.lower() == ".nc":
        raise FormatError("it is not an xRIT file, a stream or a picture that xrit recognises; --from gives the level")
    return named


def describe_samples(item: Input, form: str | None, *, overruled: bool) -> list[str]:
    """Set how its samples are stored: by `form`, a header, its content or its name. Returns remarks."""
    named, size = format_of_name(item.name), None if item.packed else item.size
    notes: list[str] = []
    if form == "wav" or (not form and is_wav(item.head(12))):
        item.recording = read_wav_header(item.head(PIECE if item.size else 1 << 16), size, notes)
    elif (form or named) == "sigmf-data" and item.size:
        item.recording = _described(item)
    elif form or (overruled and not item.size):
        item.recording = Recording(RAW.get(form or "", RAW["cf32"]))
    else:
        item.recording = _raw(item, named, size, notes)
    item.sample_rate = item.recording.sample_rate
    return notes


def _raw(item: Input, named: str | None, size: int | None, notes: list[str]) -> Recording:
    found = next(filter(None, (format_of_content(item.head(size), named) for size in _HEAD_SIZES[1:])), None)
    if named == "wav" and not found:
        raise FormatError("it has no WAV header; --from gives the format of raw samples")
    form, start = found or (named or "cf32", 0)
    if found and form != named:
        notes.append(f"read as {form}, which its content shows; --from overrules that")
    unit = sample_size(form)
    if start:
        # Only its length tells whether the first whole number is an I or a Q.
        start = size % unit if size and size % (unit // 2) == start else start
        notes.append(f"it begins within a sample, so its first {start} byte(s) were passed over")
    if size and (size - start) % unit:
        notes.append("it is not whole samples; if its start was cut and nothing locks, cut between two samples")
    return Recording(RAW[form], start=start)


def _described(item: Input) -> Recording:
    from xrit.storage._sigmf import read_sigmf
    from xrit.storage._text import text_of

    assert item.path
    name = item.name.with_suffix(".sigmf-meta").name
    meta = Input(item.path.with_name(name))
    if item.members:
        from xrit.storage._archives import archive_at

        names = [PurePath(member.name) for member in archive_at(item.path, item.members[:-1]).members]
        if (wanted := names[item.members[-1]].with_name(name)) not in names:
            raise FormatError(f"its description {name} is not in the archive")
        meta = Input(item.path, members=(*item.members[:-1], names.index(wanted)))
    try:
        text = text_of(meta)
    except XritError as error:
        raise FormatError(f"its description {name} is needed, but {error}") from None
    return read_sigmf(text)
