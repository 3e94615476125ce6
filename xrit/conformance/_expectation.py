"""What a decoder must make of a case, and its form in a manifest."""

import io
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from xrit._counters import runs
from xrit._types import Pixels
from xrit.storage._counts import decode_picture
from xrit.storage._outputs import safe_name

SEGMENTS, FILES, PICTURES = KINDS = "segments", "files", "pictures"
"""What a decoder may give: image files, other files, and joined pictures."""

Store = Callable[[str, bytes], str]
"""From a name and contents to the path that a manifest gives."""
Load = Callable[[str], bytes]


def _lines(spans: list[list[int]]) -> list[int]:
    return [line for first, last in spans for line in range(max(0, int(first)), min(int(last), 1 << 16) + 1)]


@dataclass
class ExpectedFile:
    name: str
    kind: str
    forms: list[bytes]
    """As sent, and then decrypted and decompressed where those differ. The last is the plainest."""
    required: bool = True
    contents: list[bytes] = field(default_factory=list)
    """What it unpacks to."""
    tolerance: int = 0
    spoilt_lines: list[int] = field(default_factory=list)
    """In file order. They may hold anything."""

    def to_json(self, store: Store) -> dict[str, object]:
        stored = {key: [store(self.name, data) for data in getattr(self, key)] for key in ("forms", "contents")}
        facts = {key: getattr(self, key) for key in ("name", "kind", "required", "tolerance")}
        return facts | stored | {"spoilt_lines": runs(self.spoilt_lines)}

    @classmethod
    def from_json(cls, entry: dict[str, Any], load: Load) -> Self:
        first, *forms = map(load, entry["forms"])
        stored = [first, *forms], bool(entry["required"]), list(map(load, entry["contents"]))
        return cls(
            str(entry["name"]), str(entry["kind"]), *stored, int(entry["tolerance"]), _lines(entry["spoilt_lines"])
        )


@dataclass
class ExpectedPicture:
    name: str
    counts: Pixels
    """North up, west left."""
    bits: int
    tolerance: int = 0
    absent_lines: list[int] = field(default_factory=list)
    """Never sent, so they must be blank."""
    spoilt_lines: list[int] = field(default_factory=list)
    """They may hold anything."""
    grid: tuple[int, int] | None = None
    """The lines above it and in all, if a decoder may put it on a taller grid."""

    def to_json(self, store: Store) -> dict[str, object]:
        np.save(out := io.BytesIO(), self.counts)
        facts = {key: getattr(self, key) for key in ("name", "bits", "tolerance", "grid")}
        lines = {key: runs(getattr(self, key)) for key in ("absent_lines", "spoilt_lines")}
        return facts | lines | {"counts": store(f"{safe_name(self.name)}.npy", out.getvalue())}

    @classmethod
    def from_json(cls, entry: dict[str, Any], load: Load) -> Self:
        counts, grid = decode_picture(load(entry["counts"]))[0], entry["grid"]
        absent, spoilt = (
            [n for n in _lines(entry[key]) if n < len(counts)] for key in ("absent_lines", "spoilt_lines")
        )
        facts = str(entry["name"]), counts, min(16, max(1, int(entry["bits"]))), int(entry["tolerance"])
        return cls(*facts, absent, spoilt, (int(grid[0]), int(grid[1])) if grid else None)


@dataclass
class Expectation:
    files: list[ExpectedFile] = field(default_factory=list)
    pictures: list[ExpectedPicture] = field(default_factory=list)
    others_allowed: bool = False
    """Whether something malformed was sent too, which may come out in any state."""
    pictures_suffice: bool = False
    """Whether a decoder that gives the pictures need not give their segments: it may keep those encrypted."""
    forbidden: str = ""
    """How the names begin of files that must not appear beside the output folder."""

    @property
    def needs(self) -> set[str]:
        """The kinds of output that it can be judged by."""
        return {file.kind for file in self.files if file.required} | ({PICTURES} if self.pictures else set())

    def to_json(self, store: Store) -> dict[str, object]:
        listed = {key: [each.to_json(store) for each in getattr(self, key)] for key in ("files", "pictures")}
        return listed | {key: getattr(self, key) for key in ("others_allowed", "pictures_suffice", "forbidden")}

    @classmethod
    def from_json(cls, entry: dict[str, Any], load: Load) -> Self:
        files = [ExpectedFile.from_json(each, load) for each in entry["files"]]
        pictures = [ExpectedPicture.from_json(each, load) for each in entry["pictures"]]
        return cls(
            files, pictures, bool(entry["others_allowed"]), bool(entry["pictures_suffice"]), str(entry["forbidden"])
        )
