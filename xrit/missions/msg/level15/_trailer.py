"""The records of the trailer (7.5.1 to 7.5.5)."""

from xrit.missions.msg.level15._fields import (
    BYTE,
    CDS,
    CDS_SHORT,
    DETECTORS,
    DOUBLE,
    FLAG,
    INTEGER,
    REAL,
    SHORT,
    UNSIGNED,
    each,
    record,
)

_SCANNING = record(*each(FLAG, "NominalImageScanning ReducedScan"), *each(CDS_SHORT, "ForwardScanStart ForwardScanEnd"))
_BEHAVIOUR = record(
    *each(FLAG, "NominalBehaviour RadScanIrregularity RadStoppage RepeatCycleNotCompleted GainChangeTookPlace"),
    *each(FLAG, "DecontaminationTookPlace NoBBCalibrationAchieved IncorrectTemperature InvalidBBData"),
    *each(FLAG, "InvalidAuxOrHKTMData RefocusingMechanismActuated MirrorBackToReferencePos"),
)
_RECEPTION = record(
    *each(UNSIGNED, "PlannedNumberOfL10Lines NumberOfMissingL10Lines", 12),
    *each(UNSIGNED, "NumberOfCorruptedL10Lines NumberOfReplacedL10Lines", 12),
)
_VALIDITY = record(
    *each(FLAG, "NominalImage NonNominalBecauseIncomplete NonNominalRadiometricQuality NonNominalGeometricQuality"),
    *each(FLAG, "NonNominalTimeliness IncompleteL15"),
)
_COVERAGE = record(*each(INTEGER, "SouthernLineActual NorthernLineActual EasternColumnActual WesternColumnActual"))
_HRV_COVERAGE = record(
    *each(INTEGER, "LowerSouthLineActual LowerNorthLineActual LowerEastColumnActual LowerWestColumnActual"),
    *each(INTEGER, "UpperSouthLineActual UpperNorthLineActual UpperEastColumnActual UpperWestColumnActual"),
)
IMAGE_PRODUCTION_STATS = record(
    ("SatelliteId", SHORT),
    ("ActualScanningSummary", _SCANNING),
    ("RadiometerBehaviour", _BEHAVIOUR),
    ("ReceptionSummaryStats", _RECEPTION),
    ("L15ImageValidity", _VALIDITY, 12),
    ("ActualL15CoverageVIS_IR", _COVERAGE),
    ("ActualL15CoverageHRV", _HRV_COVERAGE),
)

_OBSERVATION = (
    *each(DOUBLE, "Alpha AlphaConfidence Beta BetaConfidence"),
    ("ObservationTime", CDS),
    *each(DOUBLE, "SpinRate AlphaDeviation BetaDeviation"),
)
_LANDMARK = record(("LandmarkId", SHORT), *each(DOUBLE, "LandmarkLongitude LandmarkLatitude"), *_OBSERVATION)
NAVIGATION_EXTRACTION_RESULTS = record(
    ("ExtractedHorizons", record(("HorizonId", BYTE), *_OBSERVATION), 4),
    ("ExtractedStars", record(("StarId", SHORT), *_OBSERVATION), 20),
    ("ExtractedLandmarks", _LANDMARK, 50),
)


def _of(areas: str, kind: str, statistics: str, *shape: int) -> list[tuple[str, str, tuple[int, ...]]]:
    """All the statistics of one area, then those of the next."""
    return [(area + statistic, kind, shape) for area in areas.split() for statistic in statistics.split()]


_PARTS = "FullImage EarthDisk ImageCentreSquare"
_CORNERS = "SESpaceCorner SWSpaceCorner NESpaceCorner NWSpaceCorner"
_SPECTRA = each(REAL, "ImageCentreSquarePSD_EW FullImagePSD_EW ImageCentreSquarePSD_NS FullImagePSD_NS", 128)
_L10_QUALITY = record(
    *_of("FullImage EarthDisk Moon", SHORT, "MinimumCount MaximumCount"),
    *_of(f"FullImage EarthDisk Moon Space {_CORNERS} 4SpaceCorners", REAL, "MeanCount StandardDeviation"),
    *_of(_PARTS, UNSIGNED, "Histogram", 256),
    *_of(_CORNERS, UNSIGNED, "Histogram", 128),
    *_of(f"{_PARTS} {_CORNERS} 4SpaceCorners", REAL, "Entropy", 3),
    *_SPECTRA,
)
_L15_QUALITY = record(
    *_of("FullImage EarthDisk", SHORT, "MinimumCount MaximumCount"),
    *_of("FullImage EarthDisk Space", REAL, "MeanCount StandardDeviation"),
    *_of(_PARTS, UNSIGNED, "Histogram", 256),
    *_of(_PARTS, REAL, "Entropy", 3),
    *_SPECTRA,
    *_of(_CORNERS, REAL, "L15_RMS L15_Mean"),
)
RADIOMETRIC_QUALITY = record(("L10RadQuality", _L10_QUALITY, DETECTORS), ("L15RadQuality", _L15_QUALITY, 12))

_ACCURACY = record(
    ("QualityInfoValidity", BYTE),
    *each(REAL, "EastWestAccuracyRMS NorthSouthAccuracyRMS MagnitudeRMS"),
    *each(REAL, "EastWestUncertaintyRMS NorthSouthUncertaintyRMS MagnitudeUncertaintyRMS"),
    *each(REAL, "EastWestMaxDeviation NorthSouthMaxDeviation MagnitudeMaxDeviation"),
    *each(REAL, "EastWestUncertaintyMax NorthSouthUncertaintyMax MagnitudeUncertaintyMax"),
)
_RESIDUALS = record(
    ("QualityInfoValidity", BYTE),
    *each(REAL, "EastWestResidual NorthSouthResidual EastWestUncertainty NorthSouthUncertainty"),
    *each(REAL, "EastWestRMS NorthSouthRMS EastWestMagnitude NorthSouthMagnitude"),
    *each(REAL, "EastWestMagnitudeUncertainty NorthSouthMagnitudeUncertainty"),
)
_STATUS = record(
    *each(FLAG, "QualityNominal NominalAbsolute NominalRelativeToPreviousImage"),
    *each(FLAG, "NominalForREL500 NominalForREL16 NominalForResMisreg"),
)
GEOMETRIC_QUALITY = record(
    *each(_ACCURACY, "AbsoluteAccuracy RelativeAccuracy 500PixelsRelativeAccuracy 16PixelsRelativeAccuracy", 12),
    ("MisregistrationResiduals", _RESIDUALS, 12),
    ("GeometricQualityStatus", _STATUS, 12),
)

_COMPLETENESS = record(
    *each(SHORT, "PlannedL15ImageLines GeneratedL15ImageLines ValidL15ImageLines"),
    *each(SHORT, "DummyL15ImageLines CorruptedL15ImageLines"),
)
TIMELINESS_AND_COMPLETENESS = record(
    ("Timeliness", record(*each(REAL, "MaxDelay MinDelay MeanDelay"))), ("Completeness", _COMPLETENESS, 12)
)
