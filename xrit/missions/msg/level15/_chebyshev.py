"""What the prologue gives as Chebyshev series: orbit, attitude (appendix A) and stray light (appendix B)."""

from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xrit._errors import FormatError, UsageError
from xrit.files import CdsTime
from xrit.missions.msg.level15._fields import DAY, Record, channel_index
from xrit.missions.msg.level15._records import check_prologue

_LEVEL_10_COLUMNS = 3834


def satellite_position(prologue: Record, time: datetime) -> tuple[float, float, float]:
    """(x, y, z) in km, fixed to the Earth: x points to longitude 0 and z to the north. A naive time is UTC."""
    check_prologue(prologue)
    return _vector(prologue["SatelliteStatus"]["Orbit"]["OrbitPolynomial"], ("X", "Y", "Z"), time, "orbit")


def attitude(prologue: Record, time: datetime) -> tuple[float, float, float]:
    """The direction of the spin axis, in the frame of `satellite_position`."""
    check_prologue(prologue)
    table = prologue["SatelliteStatus"]["Attitude"]["AttitudePolynomial"]
    return _vector(table, ("XofSpinAxis", "YofSpinAxis", "ZofSpinAxis"), time, "attitude")


def straylight(prologue: Record, channel: str, lines: ArrayLike, columns: ArrayLike) -> NDArray[np.float64]:
    """The stray light correction that was applied; `lines` and `columns` are broadcast against each other.

    They count in the Level 1.0 frame, not in the picture's grid: columns from 1 to 3834, and lines from
    3 * ScanFirstLine - 3 to 3 * ScanLastLine - 3.
    """
    check_prologue(prologue)
    matrix = prologue["RadiometricProcessing"]["RadProcMTFAdaptation"]["StraylightCorrection"][channel_index(channel)]
    if not np.isfinite(matrix).all():
        raise FormatError(f"the prologue's stray light coefficients for {channel} are not finite")
    settings = prologue["ImageAcquisition"]["RadiometerSettings"]
    first, last = (3 * int(settings[name]) - 3 for name in ("ScanFirstLine", "ScanLastLine"))
    if last <= first:
        raise FormatError("the prologue's scan does not end after its first line")
    # Appendix B indexes in IDL's order, so the degree along the line is the index that runs fastest.
    of_line = _basis(_scaled("lines", lines, first, last)) @ matrix.astype(np.float64)
    of_column = _basis(_scaled("columns", columns, 1, _LEVEL_10_COLUMNS))
    try:
        return np.asarray(np.einsum("...l,...l->...", of_line, of_column), np.float64)
    except ValueError:
        shapes = f"{of_line.shape[:-1]} and {of_column.shape[:-1]}"
        raise UsageError(f"lines and columns of shapes {shapes} cannot be broadcast together") from None


def _scaled(name: str, values: ArrayLike, first: int, last: int) -> NDArray[np.float64]:
    """Maps `first` to -1 and `last` to 1."""
    problem = UsageError(f"{name} must be numbers from {first} to {last}")
    try:
        numbers = np.asarray(values, np.float64)
    except (TypeError, ValueError):
        raise problem from None
    if not ((first <= numbers) & (numbers <= last)).all():
        raise problem
    return (2 * numbers - first - last) / (last - first)


def _basis(position: NDArray[np.float64]) -> NDArray[np.float64]:
    """T0 to T7 along a new last axis. T0 is halved, because the first coefficient counts half."""
    basis: NDArray[np.float64] = np.cos(np.arccos(position)[..., None] * np.arange(8))
    basis[..., 0] = 0.5
    return basis


def _vector(table: Record, axes: tuple[str, str, str], time: datetime, what: str) -> tuple[float, float, float]:
    if not isinstance(time, datetime):
        raise UsageError(f"time must be a datetime, not {time!r}")
    stamp = CdsTime.from_datetime(time)
    now = stamp.days * DAY + stamp.milliseconds
    starts, ends = (
        table[name]["days"].astype(np.int64) * DAY + table[name]["milliseconds"] for name in ("StartTime", "EndTime")
    )
    when = f"{stamp.to_datetime():%Y-%m-%d %H:%M:%S}"
    covering = np.flatnonzero((starts <= now) & (now <= ends) & (starts < ends))
    if not len(covering):
        raise FormatError(f"the prologue's {what} table has a gap at {when}")
    newest = covering[np.argmax(starts[covering])]  # entries overlap before a manoeuvre
    basis = _basis(_scaled("time", now, int(starts[newest]), int(ends[newest])))
    with np.errstate(all="ignore"):
        x, y, z = (float((table[axis][newest] * basis).sum()) for axis in axes)
    if not np.isfinite([x, y, z]).all():
        raise FormatError(f"the prologue's {what} coefficients for {when} are not finite")
    if x == y == z == 0:
        raise FormatError(f"the prologue's {what} coefficients for {when} are zero")
    return x, y, z
