"""The prologue and epilogue of a flawless cycle, seen from a satellite that stands still.

What only a real instrument or a real picture could tell (gains, histograms, landmarks, the Moon and the stars) stays
zero, which is the format's mark for an unused entry.
"""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from xrit._errors import UsageError, check_range
from xrit.files import CdsTime
from xrit.missions.msg.level15._calibration import EFFECTIVE
from xrit.missions.msg.level15._constants import SATELLITES, THERMAL_BANDS
from xrit.missions.msg.level15._fields import CHANNELS, DAY, GRID, HRV_GRID
from xrit.missions.msg.level15._geometry import CORRECTED
from xrit.missions.msg.level15._records import PROLOGUE, TRAILER

Window = tuple[int, int, int, int]

_SLOPES = np.array([0.021, 0.028, 0.023, 0.00366, 0.0083, 0.0386, 0.127, 0.104, 0.205, 0.222, 0.158, 0.036])
_SPACE_COUNT = 51
_THERMAL = np.array([channel in THERMAL_BANDS for channel in CHANNELS])
_ORBIT_RADIUS, _GRID_STEP = 42164.0, 3.0004032  # km
_LINE_TIME = timedelta(milliseconds=200)  # three lines for each turn, at 100 turns a minute
_MOST_RAPID_LINES = 1392  # a rapid scan of more lines is made faster, to end within its cycle
_TABLE_DAYS, _ENTRIES_A_DAY = 12, 4


class _Cycle:
    """The arguments, checked, and what follows from them for both records."""

    def __init__(
        self, spacecraft_id: int, longitude: float, start: datetime, rapid: bool, windows: Sequence[Window], south: int
    ) -> None:
        check_range("spacecraft_id", spacecraft_id, min(SATELLITES), max(SATELLITES))
        if not -180 <= longitude <= 180:
            raise UsageError(f"longitude must be from -180 to 180, not {longitude!r}")
        if len(windows) > 2 or any(len(window) != 4 for window in windows):
            raise UsageError("HRV has at most two windows, each with four bounds")
        bounds = [check_range("an HRV window's bound", bound, 1, HRV_GRID) for window in windows for bound in window]
        if any(low > high for low, high in zip(bounds[::2], bounds[1::2], strict=True)):
            raise UsageError("an HRV window runs from south to north and from east to west")
        self.coverage = check_range("south_line", south, 1, GRID), GRID, 1, GRID
        self.hrv_coverage = (*bounds, *[0] * (8 - len(bounds)))
        lines = GRID - south + 1
        self.lines = [lines] * 11 + [sum(window[1] - window[0] + 1 for window in windows)]
        scanned = min(lines, _MOST_RAPID_LINES) if rapid else GRID
        self.turns = math.ceil(scanned / 3)
        self.start = CdsTime.from_datetime(start)
        self.scan_end = CdsTime.from_datetime(self.start.to_datetime() + scanned * _LINE_TIME)
        self.end = CdsTime.from_datetime(self.start.to_datetime() + timedelta(minutes=5 if rapid else 15))


def make_prologue(
    spacecraft_id: int,
    longitude: float,
    start: datetime,
    *,
    rapid: bool,
    hrv_windows: Sequence[Window],
    south_line: int = 1,
) -> bytes:
    cycle = _Cycle(spacecraft_id, longitude, start, rapid, hrv_windows, south_line)
    prologue: Any = np.zeros((), PROLOGUE)
    first_day = min(max(cycle.start.days - 1, 0), 0xFFFF - _TABLE_DAYS)
    prologue["SatelliteStatus"]["SatelliteDefinition"] = spacecraft_id, longitude, 1
    _park(prologue["SatelliteStatus"], longitude, first_day)
    _acquire(prologue["ImageAcquisition"], cycle)
    _place_the_sun(prologue["CelestialEvents"]["CelestialBodiesPosition"], longitude, first_day)

    image = prologue["ImageDescription"]
    image["ProjectionDescription"] = 1, longitude
    image["ReferenceGridVIS_IR"] = GRID, GRID, _GRID_STEP, _GRID_STEP, 2  # the origin is in the south-east
    image["ReferenceGridHRV"] = HRV_GRID, HRV_GRID, _GRID_STEP / 3, _GRID_STEP / 3, 2
    image["PlannedCoverageVIS_IR"] = cycle.coverage
    image["PlannedCoverageHRV"] = cycle.hrv_coverage
    image["Level1_5ImageProduction"] = 1, 0, EFFECTIVE  # south to north, east to west

    _calibrate(prologue["RadiometricProcessing"], cycle)
    prologue["GeometricProcessing"]["EarthModel"] = CORRECTED, 6378.169, 6356.5838, 6356.5838
    prologue["GeometricProcessing"]["ResamplingFunctions"] = 1
    return bytes(prologue.tobytes())


def make_epilogue(
    spacecraft_id: int,
    longitude: float,
    start: datetime,
    *,
    rapid: bool,
    hrv_windows: Sequence[Window],
    south_line: int = 1,
) -> bytes:
    cycle = _Cycle(spacecraft_id, longitude, start, rapid, hrv_windows, south_line)
    epilogue: Any = np.zeros((), TRAILER)
    stats = epilogue["ImageProductionStats"]
    stats["SatelliteId"] = spacecraft_id
    stats["ActualScanningSummary"] = not rapid, bool(rapid), cycle.start, cycle.scan_end
    stats["RadiometerBehaviour"]["NominalBehaviour"] = 1
    stats["ReceptionSummaryStats"]["PlannedNumberOfL10Lines"] = [3 * cycle.turns] * 11 + [9 * cycle.turns]
    stats["L15ImageValidity"]["NominalImage"] = 1
    stats["ActualL15CoverageVIS_IR"] = cycle.coverage
    stats["ActualL15CoverageHRV"] = cycle.hrv_coverage
    for level in "L10RadQuality", "L15RadQuality":
        epilogue["RadiometricQuality"][level]["SpaceMeanCount"] = _SPACE_COUNT
    epilogue["GeometricQuality"]["GeometricQualityStatus"] = (1,) * 6
    epilogue["TimelinessAndCompleteness"]["Timeliness"] = 20, 16, 18
    for kind in "Planned", "Generated", "Valid":
        epilogue["TimelinessAndCompleteness"]["Completeness"][f"{kind}L15ImageLines"] = cycle.lines
    return bytes(epilogue.tobytes())


def _entries(record: Any, table: str, first_day: int) -> Any:
    """Gives a table its times, and returns the entries in use."""
    record["PeriodStartTime"], record["PeriodEndTime"] = (first_day, 0), (first_day + _TABLE_DAYS, 0)
    entries = record[table][: _TABLE_DAYS * _ENTRIES_A_DAY]
    for name, later in ("StartTime", 0), ("EndTime", 1):
        days, part = np.divmod(np.arange(len(entries)) + later, _ENTRIES_A_DAY)
        entries[name]["days"], entries[name]["milliseconds"] = first_day + days, part * (DAY // _ENTRIES_A_DAY)
    return entries


def _park(status: Any, longitude: float, first_day: int) -> None:
    """The first coefficient of a series counts half."""
    orbit = _entries(status["Orbit"], "OrbitPolynomial", first_day)
    orbit["X"][:, 0] = round(2 * _ORBIT_RADIUS * math.cos(math.radians(longitude)), 6)  # the same with any libm
    orbit["Y"][:, 0] = round(2 * _ORBIT_RADIUS * math.sin(math.radians(longitude)), 6)
    _entries(status["Attitude"], "AttitudePolynomial", first_day)["ZofSpinAxis"][:, 0] = 2
    status["SpinRateatRCStart"] = 100 / 60  # real prologues count turns a second, though the document says a minute
    for name in "PeriodStartTime", "PeriodEndTime":
        status["UTCCorrelation"][name] = status["Orbit"][name]


def _acquire(acquisition: Any, cycle: _Cycle) -> None:
    acquisition["PlannedAcquisitionTime"] = tuple((*time, 0, 0) for time in (cycle.start, cycle.scan_end, cycle.end))
    acquisition["RadiometerStatus"] = 1, 1
    settings = acquisition["RadiometerSettings"]
    settings["ScanFirstLine"], settings["ScanLastLine"] = 1, cycle.turns + 1
    settings["RetraceStartLine"] = cycle.turns + 21
    operations = acquisition["RadiometerOperations"]
    operations["BBCalibrationType"] = 2  # ambient
    operations["ColdFocalPlaneOpTemp"], operations["WarmFocalPlaneOpTemp"] = 95, 20  # kelvin and Celsius


def _place_the_sun(ephemeris: Any, longitude: float, first_day: int) -> None:
    """A mean Sun: opposite the Earth at local noon, and in the equator's plane at the equinoxes."""
    earth, sun = (_entries(ephemeris, f"{body}Ephemeris", first_day) for body in ("Earth", "Sun"))
    middle = first_day + (np.arange(len(sun)) + 0.5) / _ENTRIES_A_DAY
    earth["AlphaCoef"][:, 0] = 2 * math.tau * ((middle + longitude / 360) % 1)
    earth["AlphaCoef"][:, 1] = math.pi / _ENTRIES_A_DAY
    sun["AlphaCoef"] = -earth["AlphaCoef"]
    season = math.tau * (middle - 79.1) / 365.2422  # the March equinox of 1958 was 79.1 days after the epoch
    sun["BetaCoef"][:, 0] = np.round(2 * math.radians(23.44) * np.sin(season), 6)
    made = f"{CdsTime(first_day, 0).to_datetime():%Y%m%d%H%M%S}Z"
    ephemeris["RelatedOrbitFileTime"] = ephemeris["RelatedAttitudeFileTime"] = made


def _calibrate(processing: Any, cycle: _Cycle) -> None:
    for step in "RadianceLinearization", "DetectorEqualization", "OnboardCalibrationResult":
        processing["RPSummary"][step] = 1
    processing["RPSummary"]["MPEFCalFeedback"] = ~_THERMAL
    nominal = processing["Level1_5ImageCalibration"]
    nominal["Cal_Slope"], nominal["Cal_Offset"] = _SLOPES, -_SPACE_COUNT * _SLOPES
    processing["BlackBodyDataUsed"]["BBObservationUTC"] = (*cycle.start, 0, 0)
    black_body = processing["BlackBodyDataUsed"]["BBRelatedData"]["ExtractedBBData"]
    black_body["BB_Processing_Slope"], black_body["BB_Processing_Offset"] = nominal["Cal_Slope"], nominal["Cal_Offset"]
    feedback = processing["MPEFCalFeedback"]
    feedback["AbsCalCoeff"] = _SLOPES
    feedback["GSICSCalCoeff"] = _THERMAL * _SLOPES * 1.003  # GSICS covers only the thermal channels
    feedback["GSICSCalError"] = _THERMAL * _SLOPES * 0.0007
    feedback["GSICSOffsetCount"] = -_SPACE_COUNT - _THERMAL * 1.25
    processing["RadTransform"] = np.linspace(0, 1023, 64)
