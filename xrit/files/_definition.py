"""The data definition block of header #3 (CGMS 4.3)."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from xrit._errors import FormatError, UsageError
from xrit._types import Pixels

KINDS = ("HALFTONE", "DISCRETE", "OVERLAY")
_TYPE = re.compile(rf"[$S]?({'|'.join(KINDS)})")  # GK-2A leaves out the $, and JMA's text prints an S
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")
_COUNT = re.compile(r"[0-9]{1,9}")


@dataclass(frozen=True)
class Subimage:
    """Some neighbouring bit planes of each pixel, and what their counts mean."""

    kind: str
    planes: int
    name: str | None = None
    unit: str | None = None
    values: Mapping[int, float | str] = field(default_factory=dict)

    def table(self) -> NDArray[np.float32]:
        """The numeric value of each count, or NaN. A halftone's gaps are bridged linearly."""
        if not 1 <= self.planes <= 16:
            raise FormatError(f"a subimage of {self.planes} bit planes has no table; the most is 16")
        counts = np.arange(1 << self.planes)
        points = sorted((c, v) for c, v in self.values.items() if not isinstance(v, str) and 0 <= c < len(counts))
        table = np.full(len(counts), np.nan)
        if points:
            known, values = np.array(points).T
            table = np.interp(counts, known, values, np.nan, np.nan)
            if self.kind != "HALFTONE":
                table[~np.isin(counts, known)] = np.nan
        table[
            [count for count, value in self.values.items() if isinstance(value, str) and 0 <= count < len(counts)]
        ] = np.nan
        return table.clip(-3e38, 3e38).astype(np.float32)

    def _statements(self) -> list[str]:
        if self.kind not in KINDS or not 1 + (self.kind == "HALFTONE") <= self.planes <= 255:
            raise UsageError(f"a subimage cannot be {self.kind} with {self.planes} bit planes")
        if self.kind == "OVERLAY" and self.unit is not None:
            raise UsageError("an overlay has no unit")
        items = [("_NAME", self.name), ("_UNIT", self.unit)]
        for count, value in sorted(self.values.items()):
            if not 0 <= count < 1 << self.planes or not (isinstance(value, str) or np.isfinite(value)):
                raise UsageError(f"a subimage of {self.planes} bit planes cannot give count {count} the value {value}")
            items.append((str(count), value if isinstance(value, str) else np.format_float_positional(value, trim="-")))
        for key, text in items:
            if text is not None and not (len(text) <= 64 and text.isascii() and text.isprintable()):
                raise UsageError(f"the value of {key} must be at most 64 printable ASCII characters")
        return [f"${self.kind}:={self.planes}", *(f"{key}:={text}" for key, text in items if text is not None)]


@dataclass(frozen=True)
class DataDefinition:
    """The subimages of a pixel, from its highest bits down."""

    subimages: tuple[Subimage, ...]

    @classmethod
    def parse(cls, text: str) -> Self:
        """Statements end with CR, and LF is then blank space. Where there is no CR, as on GK-2A, LF ends them."""
        text = text.rstrip("\0")
        subimages: list[Subimage] = []
        values: dict[int, float | str] = {}
        for statement in filter(str.strip, text.replace("\n", "").split("\r") if "\r" in text else text.split("\n")):
            match = re.fullmatch(r"([^:]*):\s*=(.*)", statement, re.DOTALL)
            key, value = ("".join(match[1].split()).upper(), match[2].strip()) if match else ("", "")
            packed = "".join(value.split())
            if (kind := _TYPE.fullmatch(key)) and _COUNT.fullmatch(packed):
                subimages.append(Subimage(kind[1], int(packed), values=(values := {})))
            elif subimages and key.lstrip("_") == "NAME":
                subimages[-1] = replace(subimages[-1], name=value)
            elif subimages and key.lstrip("_") == "UNIT":
                subimages[-1] = replace(subimages[-1], unit=value)
            elif subimages and _COUNT.fullmatch(key):
                values[int(key)] = float(packed) if _NUMBER.fullmatch(packed) else value
            elif not re.fullmatch(r"[A-Z_]+", key) or kind:  # COMS adds statements of its own, such as CHANNEL
                raise FormatError(
                    f"the data definition block has a statement that is not understood: {statement[:40]!r}"
                )
        if not subimages:
            raise FormatError("the data definition block is empty")
        return cls(tuple(subimages))

    def to_text(self, end: str = "\r") -> str:
        return "".join(statement + end for subimage in self.subimages for statement in subimage._statements())

    def _at_depth(self, old: int, new: int) -> Self:
        """For the same counts in more bits, or shifted right into fewer."""
        if len(self.subimages) > 1:
            raise FormatError(f"its pixels have several subimages, which {new} bits in place of {old} would break")
        (own,), shift = self.subimages, max(0, old - new)
        values = own.values
        if shift:
            table, kept = own.table()[:: 1 << shift], {count >> shift for count in own.values}
            values = {
                count: round(float(table[count]), 4)
                for count in kept
                if count < len(table) and np.isfinite(table[count])
            }
        return type(self)((replace(own, planes=new, values=values),))

    def extract(self, counts: Pixels, index: int = 0) -> Pixels:
        """One subimage's counts."""
        if not 0 <= index < len(self.subimages):
            raise UsageError(f"there is no subimage {index}; there are {len(self.subimages)}, counted from 0")
        below = sum(subimage.planes for subimage in self.subimages[index + 1 :])
        mask = ((1 << self.subimages[index].planes) - 1) & np.iinfo(counts.dtype).max
        return np.asarray(counts >> min(below, 8 * counts.itemsize) & mask, counts.dtype)
