"""MSG's own header records (4.3.2.8 to 4.3.2.10)."""

import struct
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from xrit.files import Header

LINE_ENTRY = np.dtype(
    [
        ("Line_Number_in_Grid", ">i4"),
        ("Line_Mean_Acquisition", [("days", ">u2"), ("milliseconds", ">u4")]),
        ("Line_Validity", "u1"),
        ("Line_Radiometric_Quality", "u1"),
        ("Line_Geometric_Quality", "u1"),
    ]
)
MAX_LINE_ENTRIES = (0xFFFF - 3) // LINE_ENTRY.itemsize


@dataclass(frozen=True)
class KeyHeader(Header):
    TYPE, TITLE, LAYOUT = 7, "key header", ">BQ"
    Key_Number: int
    Seed: int


@dataclass(frozen=True)
class SegmentIdentification(Header):
    TYPE, TITLE, LAYOUT = 128, "segment identification", ">HBHHHB"
    GP_SC_ID: int
    Spectral_Channel_ID: int
    Segm_Seq_No: int
    Planned_Start_Segm_Seq_No: int
    Planned_End_Segm_Seq_No: int
    Data_Field_Representation: int = 0
    """0 none, 1 JPEG, 2 T.4, 3 wavelet."""


@dataclass(frozen=True, eq=False, repr=False)
class LineQuality(Header):
    TYPE, TITLE = 129, "image segment line quality"
    Line_Quality_Entries: NDArray[np.void]
    """One record for each line, with the fields of table 4-13."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LineQuality) and self._pack() == other._pack()

    def __hash__(self) -> int:
        return hash(self._pack())

    def __repr__(self) -> str:
        return f"LineQuality({len(self.Line_Quality_Entries)} lines)"

    @classmethod
    def _unpack(cls, body: bytes) -> Self:
        if len(body) % LINE_ENTRY.itemsize:
            raise struct.error("not whole entries")
        return cls(np.frombuffer(body, LINE_ENTRY))

    def _pack(self) -> bytes:
        return np.asarray(self.Line_Quality_Entries, LINE_ENTRY).tobytes()

    def _describe(self) -> dict[str, object]:
        entries = self.Line_Quality_Entries
        numbers = entries["Line_Number_in_Grid"]
        described: dict[str, object] = {"lines": len(entries)}
        if len(entries):
            described["Line_Number_in_Grid"] = [int(numbers[0]), int(numbers[-1])]
        for name in "Line_Validity", "Line_Radiometric_Quality", "Line_Geometric_Quality":
            described[name] = {str(value): int(n) for value, n in enumerate(np.bincount(entries[name])) if n}
        return described
