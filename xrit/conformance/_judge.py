"""Holds a decoder's output folder against what was sent. Outputs are known by their contents, not by their names."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from xrit._errors import XritError
from xrit.chain._session import decode_pixels
from xrit.conformance._differences import Counts, comparable, distance, explain, judged_lines, listed
from xrit.conformance._expectation import PICTURES, SEGMENTS, Expectation, ExpectedFile, ExpectedPicture
from xrit.files import XritFile
from xrit.missions._registry import mission_of, parse
from xrit.storage._counts import decode_picture
from xrit.storage._inputs import DAMAGED
from xrit.storage._recognition import PICTURE_SUFFIXES

PASS, LOST, WRONG, CRASH, HANG, NOT_APPLICABLE = VERDICTS = (
    "pass", "lost data", "wrong data", "crash", "hang", "not applicable",
)  # fmt: skip
_MAX_OUTPUTS = 2000
_MAX_FILE = 64 << 20  # far above any case's
_KNOWN_BY = 256  # the first bytes of a message, by which a spoilt copy is known


class Where(NamedTuple):
    """Patterns below the output folder. Whatever is in a folder called `damaged` does not pass for sound."""

    files: str = "**/*"
    pictures: str = "**/*"


class Difference(NamedTuple):
    expected: ExpectedPicture
    actual: Counts | None


@dataclass
class Judgement:
    faults: list[tuple[str, str, str]] = field(default_factory=list)
    """Each a verdict, a kind of output and a phrase."""
    delivered: set[str] = field(default_factory=set)
    """The kinds of which something was right."""
    differences: list[Difference] = field(default_factory=list)
    pictures_suffice: bool = False

    def only(self, kinds: Iterable[str]) -> "Judgement":
        """A decoder loses nothing of a kind that it never gives, but what it does give must be right."""
        wanted = set(kinds)
        wanted -= {SEGMENTS} if self.pictures_suffice and PICTURES in wanted else set()
        faults = [fault for fault in self.faults if fault[1] in wanted or (fault[0] == WRONG and fault[1] != PICTURES)]
        return Judgement(faults, self.delivered, self.differences if PICTURES in wanted else [])

    @property
    def verdict(self) -> str:
        return next((verdict for verdict in (WRONG, LOST) if any(fault[0] == verdict for fault in self.faults)), PASS)

    @property
    def details(self) -> list[str]:
        return [phrase for _, _, phrase in sorted(self.faults, key=lambda fault: fault[0] != WRONG)]


def _found(folder: Path, pattern: str) -> list[Path]:
    paths = (path for path in folder.glob(pattern) if path.is_file() and DAMAGED not in path.relative_to(folder).parts)
    return sorted(path for path, _ in zip(paths, range(_MAX_OUTPUTS), strict=False))


def _same(first: bytes, second: bytes) -> bool:
    """Zeros may follow: ciphers and frames are padded."""
    return first.rstrip(b"\0") == second.rstrip(b"\0") and len(first) >= len(second)


def _identity(file: XritFile) -> tuple[str, int]:
    """What decrypting and decompressing leave as it is."""
    conventions = mission_of(file).conventions
    with suppress(XritError):
        if conventions.has_pixels(file):
            place = conventions.place(file)
            return place.layout.identity, place.number
    fields = conventions.describe_name(file)
    return "-".join(fields.values()) or file.name, 0


class _Files:
    def __init__(self, expected: Expectation) -> None:
        self._expected = expected
        self._forms = [(entry, [parse(data) for data in entry.forms]) for entry in expected.files]
        self._identities = [_identity(forms[0]) for _, forms in self._forms]
        self._delivered: set[int] = set()
        self._short: dict[int, str] = {}
        self._faulted: set[int] = set()
        self.judgement = Judgement(pictures_suffice=expected.pictures_suffice)

    def take(self, data: bytes) -> None:
        file = parse(data)
        if file.file_type is None:
            self._take_contents(data)
            return
        identity = _identity(file)
        own = [index for index, other in enumerate(self._identities) if other == identity]
        right = [index for index in own if self._is_right(file, data, *self._forms[index])]
        self._delivered.update(right)
        if fault := file._fault():  # its own header gives it away
            self._short |= dict.fromkeys(own, fault)
        elif own and not right:
            entry, forms = self._forms[own[0]]
            self._wrong(own[0], f"{entry.name} passes for sound, but {self._what_differs(file, entry, forms)}")
        elif not own and not self._expected.others_allowed:
            self.judgement.faults.append((WRONG, "", f"{file.name or 'a file without a name'} was never sent"))

    def _wrong(self, index: int, phrase: str) -> None:
        self._faulted.add(index)
        self.judgement.faults.append((WRONG, self._forms[index][0].kind, phrase))

    def _take_contents(self, data: bytes) -> None:
        """A data field without its headers."""
        for index, (entry, forms) in enumerate(self._forms):
            sent = forms[-1].data
            if entry.kind == SEGMENTS:
                continue
            if any(_same(data, each) for each in (sent, *entry.contents)):
                self._delivered.add(index)
            elif len(sent) > _KNOWN_BY and data.startswith(sent[:_KNOWN_BY]) and not sent.startswith(data):
                self._wrong(index, f"the data of {entry.name} passes for sound, but {_bytes_differ(data, sent)}")

    @staticmethod
    def _wrong_lines(file: XritFile, entry: ExpectedFile, plain: XritFile) -> list[int] | None:
        """None if its pixels cannot be compared."""
        with suppress(XritError):
            got, sent = decode_pixels(file), decode_pixels(plain).pixels
            if got.pixels.shape == sent.shape:
                wrong = (distance(got.pixels, sent) > entry.tolerance).any(axis=1)
                return sorted({*np.flatnonzero(wrong).tolist(), *got.damaged_lines} - set(entry.spoilt_lines))
        return None

    def _is_right(self, file: XritFile, data: bytes, entry: ExpectedFile, forms: list[XritFile]) -> bool:
        if _same(data, entry.forms[0]):
            return True
        if file._fault():
            return False
        # Once a decoder has decrypted or decompressed it, the headers are for the decoder to settle.
        changed = forms[1:] or self._identities.count(_identity(forms[0])) > 1
        if changed and any(_same(file.data, form.data) for form in forms):
            return True
        return (
            entry.kind == SEGMENTS
            and bool(forms[1:] or entry.spoilt_lines)
            and self._wrong_lines(file, entry, forms[-1]) == []
        )

    def _what_differs(self, file: XritFile, entry: ExpectedFile, forms: list[XritFile]) -> str:
        if entry.kind == SEGMENTS and (lines := self._wrong_lines(file, entry, forms[-1])):
            return f"its pixels differ in {listed(lines)}"
        like = min(forms, key=lambda form: abs(len(form.data) - len(file.data)))
        return "its headers differ" if _same(file.data, like.data) else _bytes_differ(file.data, like.data)

    def finish(self) -> Judgement:
        for index, (entry, _) in enumerate(self._forms):
            if index in self._delivered and entry.required:
                self.judgement.delivered.add(entry.kind)
            elif entry.required and index not in self._faulted:
                number = self._identities[index][1]
                name = entry.name + f" (segment {number})" * bool(number)
                self.judgement.faults.append(
                    (LOST, entry.kind, f"{name}: {self._short.get(index, 'it did not come out')}")
                )
        return self.judgement


def _bytes_differ(got: bytes, sent: bytes) -> str:
    size = min(len(got), len(sent))
    places = np.flatnonzero(np.frombuffer(got, np.uint8, size) != np.frombuffer(sent, np.uint8, size))
    if not len(places):
        return f"it has {len(got):,} bytes of data, not {len(sent):,}"
    return f"{len(places):,} of its {len(sent):,} bytes of data differ, from offset {places[0]:,}"


def _read_picture(path: Path) -> Counts | None:
    """As stored: whatever shift a PNG has is found by comparing."""
    with suppress(Exception), warnings.catch_warnings():  # a decoder may write anything
        warnings.simplefilter("ignore")
        if path.suffix.lower() == ".npy":
            counts = np.load(path, mmap_mode="r")
        elif path.suffix.lower() == ".pgm":
            counts = decode_picture(path.read_bytes())[0]
        else:
            with Image.open(path, formats=["PNG", "TIFF"]) as picture:
                counts = np.asarray(picture.convert("RGB") if picture.mode == "P" else picture)
        if counts.ndim == 3 and (counts.shape[2] < 3 or (counts[..., 1:3] == counts[..., :1]).all()):
            counts = counts[..., 0]
        if counts.dtype.kind != "u" or counts.itemsize > 2:
            counts = np.rint(np.nan_to_num(counts.astype(np.float32))).clip(0, 65535).astype(np.uint16)
        return counts if counts.ndim == 2 and counts.size else None
    return None


def _right_lines(actual: Counts, expected: ExpectedPicture) -> Counts:
    if actual.shape != expected.counts.shape:
        return np.zeros(len(expected.counts), bool)
    return np.asarray((distance(actual, expected.counts) <= expected.tolerance).all(axis=1) & judged_lines(expected))


def _picture_faults(actual: Counts, expected: ExpectedPicture) -> Iterator[tuple[str, str]]:
    right, judged = _right_lines(actual, expected), judged_lines(expected)
    unlike = actual.shape != expected.counts.shape or (right.sum() < judged.sum() / 2 and np.ptp(actual))
    if unlike and (cause := explain(actual, expected)):
        yield WRONG, cause
        return
    blank = np.ptp(actual, axis=1) == 0
    if wrong := np.flatnonzero(judged & ~right & ~blank).tolist():
        yield WRONG, f"{listed(wrong)} differ, by up to {distance(actual[wrong], expected.counts[wrong]).max()} counts"
    if filled := [line for line in expected.absent_lines if not blank[line]]:
        yield WRONG, f"{listed(filled)} were never sent, but hold data"
    if lost := np.flatnonzero(judged & ~right & blank).tolist():
        yield LOST, f"{listed(lost)} are blank"


def _judge_pictures(paths: list[Path], expectation: Expectation, judgement: Judgement) -> None:
    """The closest pairs of an expected picture and an output are taken first."""
    outputs = [counts for path in paths if (counts := _read_picture(path)) is not None]
    pairs = []
    for index, expected in enumerate(expectation.pictures):
        for number, output in enumerate(outputs):
            actual = comparable(output, expected)
            faults = list(_picture_faults(actual, expected))
            likeness = int(_right_lines(actual, expected).sum()) + (actual.shape == expected.counts.shape)
            explained = actual.shape == expected.counts.shape and any(phrase.startswith("it") for _, phrase in faults)
            # Beside a malformed picture, an output with no likeness at all may well be that one.
            if likeness > 1 or explained or not expectation.others_allowed:
                pairs.append(((bool(faults), -likeness - explained), index, number, actual, faults))
    matched, used = {}, set()
    for _, index, number, actual, faults in sorted(pairs, key=lambda pair: pair[:3]):
        if index not in matched and number not in used:
            matched[index] = actual, faults
            used.add(number)
    for (_, unlikeness), index, number, actual, faults in pairs:  # a further output that is partly this picture
        if number not in used and unlikeness < -1 and not matched[index][1] and any(f[0] == WRONG for f in faults):
            matched[index] = actual, faults
    for index, expected in enumerate(expectation.pictures):
        found, faults = matched.get(index, (None, [(LOST, "it did not come out")]))
        judgement.faults += [(verdict, PICTURES, f"picture {expected.name}: {phrase}") for verdict, phrase in faults]
        if faults:
            judgement.differences.append(Difference(expected, found))
        else:
            judgement.delivered.add(PICTURES)


def judge(folder: Path, expected: Expectation, where: Where) -> Judgement:
    files = _Files(expected)
    for path in _found(folder, where.files):
        with suppress(OSError):
            if path.stat().st_size <= _MAX_FILE:
                files.take(path.read_bytes())
    judgement = files.finish()
    if expected.pictures:
        paths = [path for path in _found(folder, where.pictures) if path.suffix.lower() in PICTURE_SUFFIXES]
        _judge_pictures(paths, expected, judgement)
    if expected.forbidden:
        beside = (path for above in folder.resolve().parents[:2] for path in sorted(above.iterdir()))
        names = [path.name for path in beside if path.name.startswith(expected.forbidden)]
        judgement.faults += [(WRONG, "", f"{name} was written outside the output folder") for name in names]
    return judgement
