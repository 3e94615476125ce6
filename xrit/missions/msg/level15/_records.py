"""Header, line and trailer as wholes (7.2 to 7.5), and reading them."""

import numpy as np
from numpy.typing import NDArray

from xrit._errors import FormatError, UsageError, check_range
from xrit.missions.msg.level15 import _header, _trailer
from xrit.missions.msg.level15._configuration import IMPF_CONFIGURATION
from xrit.missions.msg.level15._fields import (
    BYTE,
    CDS_EXPANDED,
    CDS_SHORT,
    GRID,
    HRV_GRID,
    INTEGER,
    SHORT,
    Layout,
    Record,
    each,
    record,
)

_BROADCAST = (
    ("SatelliteStatus", _header.SATELLITE_STATUS),
    ("ImageAcquisition", _header.IMAGE_ACQUISITION),
    ("CelestialEvents", _header.CELESTIAL_EVENTS),
    ("ImageDescription", _header.IMAGE_DESCRIPTION),
    ("RadiometricProcessing", _header.RADIOMETRIC_PROCESSING),
    ("GeometricProcessing", _header.GEOMETRIC_PROCESSING),
)
_VERSION, _CONFIGURATION = ("15HEADERVersion", BYTE), ("IMPFConfiguration", IMPF_CONFIGURATION)
PROLOGUE = record(*_BROADCAST)
HEADER = record(_VERSION, *_BROADCAST, _CONFIGURATION)
TRAILER = record(
    ("15TRAILERVersion", BYTE),
    ("ImageProductionStats", _trailer.IMAGE_PRODUCTION_STATS),
    ("NavigationExtractionResults", _trailer.NAVIGATION_EXTRACTION_RESULTS),
    ("RadiometricQuality", _trailer.RADIOMETRIC_QUALITY),
    ("GeometricQuality", _trailer.GEOMETRIC_QUALITY),
    ("TimelinessAndCompleteness", _trailer.TIMELINESS_AND_COMPLETENESS),
)
_PROLOGUES = PROLOGUE, record(_VERSION, *_BROADCAST), record(*_BROADCAST, _CONFIGURATION), HEADER


def line_record(columns: int) -> np.dtype[np.void]:
    """A line of up to 3712 columns is a VIS/IR line, and a longer one an HRV line. `LineData` stays packed."""
    columns = check_range("columns", columns, 1, HRV_GRID)
    kind, grid = ("VIS/IR", "VIS_IR") if columns <= GRID else ("HRV", "HRV")
    side_info = record(
        ("SatelliteId", SHORT),
        ("TrueRepeatCycleStart", CDS_EXPANDED),
        (f"LineNumberIn{grid}Grid", INTEGER),
        ("ChannelId", BYTE),
        ("L10LineMeanAcquisitionTime", CDS_SHORT),
        *each(BYTE, "LineValidity LineRadiometricQuality LineGeometricQuality"),
    )
    return record(
        (f"15{kind}LINEVersion", BYTE), ("LineSideInfo", side_info), ("LineData", BYTE, (10 * columns + 7) // 8)
    )


def read_prologue(data: bytes | bytearray | memoryview) -> NDArray[np.void]:
    """A writable copy. The size tells whether the version byte and IMPFConfiguration are there."""
    return _read(data, "prologue", *_PROLOGUES)


def read_epilogue(data: bytes | bytearray | memoryview) -> NDArray[np.void]:
    """A writable copy, with the dtype TRAILER."""
    return _read(data, "epilogue", TRAILER)


def _read(data: bytes | bytearray | memoryview, what: str, *layouts: Layout) -> NDArray[np.void]:
    try:
        copy = bytearray(memoryview(data))
    except TypeError:
        raise UsageError(f"give the {what}'s data field as bytes, not {type(data).__name__}") from None
    for layout in layouts:
        if layout.itemsize == len(copy):
            return np.frombuffer(copy, layout).reshape(())
    sizes = " or ".join(str(layout.itemsize) for layout in layouts)
    raise FormatError(f"a SEVIRI {what} has {sizes} bytes, not {len(copy)}")


def check_prologue(prologue: Record) -> None:
    if not isinstance(prologue, np.ndarray | np.void) or prologue.shape or prologue.dtype not in _PROLOGUES:
        raise UsageError("give a prologue as read_prologue returns it")
