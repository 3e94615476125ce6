"""The document's basic types (7.1), and its times as `datetime`.

Names are the document's with their blanks taken out. Times have the field names of `CdsTime`.
"""

from datetime import datetime, timedelta
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from xrit._errors import UsageError
from xrit.files import CdsTime

Record: TypeAlias = NDArray[np.void] | np.void
Layout: TypeAlias = np.dtype[np.void]

BYTE, SHORT, UNSIGNED, INTEGER, REAL, DOUBLE = "u1", ">u2", ">u4", ">i4", ">f4", ">f8"
FLAG = BYTE  # not bool, which has no room for a damaged value
DETECTORS = 42
GRID, HRV_GRID, HRV_COLUMNS = 3712, 11136, 5568
DAY = 86_400_000  # milliseconds
CHANNELS = (
    "VIS006", "VIS008", "IR_016", "IR_039", "WV_062", "WV_073", "IR_087", "IR_097", "IR_108", "IR_120", "IR_134", "HRV",
)  # fmt: skip


def record(*fields: tuple[Any, ...]) -> Layout:
    """Each field is (name, type) or (name, type, shape)."""
    return np.dtype(list(fields))


def each(kind: object, names: str, *shape: int) -> list[tuple[Any, ...]]:
    """Consecutive fields of one type and shape."""
    return [(name, kind, shape) for name in names.split()]


CDS_SHORT = record(("days", SHORT), ("milliseconds", UNSIGNED))
CDS = record(("days", SHORT), ("milliseconds", UNSIGNED), ("microseconds", SHORT))
CDS_EXPANDED = record(("days", SHORT), ("milliseconds", UNSIGNED), *each(SHORT, "microseconds nanoseconds"))
CUC = record(("coarse", UNSIGNED), ("fine", BYTE, 3))
GENERALIZED = "S15"


def to_datetime(time: Record) -> datetime:
    """Any of the three CDS times, to the microsecond."""
    fine = int(time["microseconds"]) if "microseconds" in (time.dtype.names or ()) else 0
    return CdsTime(int(time["days"]), int(time["milliseconds"])).to_datetime() + timedelta(microseconds=fine)


def channel_index(channel: str) -> int:
    if not isinstance(channel, str) or channel not in CHANNELS:
        raise UsageError(f"SEVIRI has no channel {channel!r}; choose from {', '.join(CHANNELS)}")
    return CHANNELS.index(channel)
