"""The records of the header that are broadcast (7.2.1 to 7.2.6)."""

from xrit.missions.msg.level15._fields import (
    BYTE,
    CDS_EXPANDED,
    CDS_SHORT,
    CUC,
    DETECTORS,
    DOUBLE,
    FLAG,
    GENERALIZED,
    INTEGER,
    REAL,
    SHORT,
    UNSIGNED,
    each,
    record,
)

_PERIOD = each(CDS_SHORT, "PeriodStartTime PeriodEndTime")
_VALIDITY = each(CDS_SHORT, "StartTime EndTime")

_SATELLITE_OPERATIONS = record(
    ("LastManoeuvreFlag", FLAG),
    *each(CDS_SHORT, "LastManoeuvreStartTime LastManoeuvreEndTime"),
    ("LastManoeuvreType", BYTE),
    ("NextManoeuvreFlag", FLAG),
    *each(CDS_SHORT, "NextManoeuvreStartTime NextManoeuvreEndTime"),
    ("NextManoeuvreType", BYTE),
)
_ORBITCOEF = record(*_VALIDITY, *each(DOUBLE, "X Y Z VX VY VZ", 8))
_ATTITUDECOEF = record(*_VALIDITY, *each(DOUBLE, "XofSpinAxis YofSpinAxis ZofSpinAxis", 8))
SATELLITE_STATUS = record(
    ("SatelliteDefinition", record(("SatelliteId", SHORT), ("NominalLongitude", REAL), ("SatelliteStatus", BYTE))),
    ("SatelliteOperations", _SATELLITE_OPERATIONS),
    ("Orbit", record(*_PERIOD, ("OrbitPolynomial", _ORBITCOEF, 100))),
    ("Attitude", record(*_PERIOD, ("PrincipleAxisOffsetAngle", DOUBLE), ("AttitudePolynomial", _ATTITUDECOEF, 100))),
    ("SpinRateatRCStart", DOUBLE),
    (
        "UTCCorrelation",
        record(*_PERIOD, ("OnBoardTimeStart", CUC), *each(DOUBLE, "VarOnBoardTimeStart A1 VarA1 A2 VarA2")),
    ),
)

_GAINS = (
    ("MDUOutGain", SHORT, DETECTORS),
    ("MDUCoarseGain", BYTE, DETECTORS),  # "MDUCourseGain" in the listing of 7.2.2, and nowhere else
    *each(SHORT, "MDUFineGain MDUNumericalOffset PUGain", DETECTORS),
    ("PUOffset", SHORT, 27),
    ("PUBias", SHORT, 15),
)
_OPERATION_PARAMETERS = record(
    *each(SHORT, "L0_LineCounter K1_RetraceLines K2_PauseDeciseconds K3_RetraceLines K4_PauseDeciseconds"),
    ("K5_RetraceLines", SHORT),
    ("X_DeepSpaceWindowPosition", BYTE),
)
_RADIOMETER_SETTINGS = record(
    ("MDUSamplingDelays", SHORT, DETECTORS),
    ("HRVFrameOffsets", record(*each(SHORT, "MDUNomHRVDelay1 MDUNomHRVDelay2 Spare MDUNomHRVBreakline"))),
    ("DHSSSynchSelection", BYTE),
    *_GAINS,
    ("OperationParameters", _OPERATION_PARAMETERS),
    ("RefocusingLines", SHORT),
    ("RefocusingDirection", BYTE),
    ("RefocusingPosition", SHORT),
    ("ScanRefPosFlag", FLAG),
    ("ScanRefPosNumber", SHORT),
    ("ScanRefPotVal", REAL),
    *each(SHORT, "ScanFirstLine ScanLastLine RetraceStartLine"),
)
_RADIOMETER_OPERATIONS = record(
    ("LastGainChangeFlag", FLAG),
    ("LastGainChangeTime", CDS_SHORT),
    (
        "Decontamination",
        record(("DecontaminationNow", FLAG), *each(CDS_SHORT, "DecontaminationStart DecontaminationEnd")),
    ),
    ("BBCalScheduled", FLAG),
    ("BBCalibrationType", BYTE),
    *each(SHORT, "BBFirstLine BBLastLine ColdFocalPlaneOpTemp WarmFocalPlaneOpTemp"),
)
IMAGE_ACQUISITION = record(
    (
        "PlannedAcquisitionTime",
        record(*each(CDS_EXPANDED, "TrueRepeatCycleStart PlannedForwardScanEnd PlannedRepeatCycleEnd")),
    ),
    ("RadiometerStatus", record(("ChannelStatus", BYTE, 12), ("DetectorStatus", BYTE, DETECTORS))),
    ("RadiometerSettings", _RADIOMETER_SETTINGS),
    ("RadiometerOperations", _RADIOMETER_OPERATIONS),
)

_DIRECTION = (*_VALIDITY, *each(DOUBLE, "AlphaCoef BetaCoef", 8))
_EPHEMERIS = record(
    *_PERIOD,
    *each(GENERALIZED, "RelatedOrbitFileTime RelatedAttitudeFileTime"),
    *each(record(*_DIRECTION), "EarthEphemeris MoonEphemeris SunEphemeris", 100),
    ("StarEphemeris", record(("StarId", SHORT), *_DIRECTION), (100, 20)),
)
_RELATION_TO_IMAGE = record(
    ("TypeofEclipse", BYTE),
    *each(CDS_SHORT, "EclipseStartTime EclipseEndTime"),
    *each(BYTE, "VisibleBodiesInImage BodiesClosetoFOV ImpactOnImageQuality"),
)
CELESTIAL_EVENTS = record(("CelestialBodiesPosition", _EPHEMERIS), ("RelationToImage", _RELATION_TO_IMAGE))

_GRID = record(
    *each(INTEGER, "NumberOfLines NumberOfColumns"),
    *each(REAL, "LineDirGridStep ColumnDirGridStep"),
    ("GridOrigin", BYTE),
)
_COVERAGE = record(*each(INTEGER, "SouthernLinePlanned NorthernLinePlanned EasternColumnPlanned WesternColumnPlanned"))
_HRV_COVERAGE = record(
    *each(INTEGER, "LowerSouthLinePlanned LowerNorthLinePlanned LowerEastColumnPlanned LowerWestColumnPlanned"),
    *each(INTEGER, "UpperSouthLinePlanned UpperNorthLinePlanned UpperEastColumnPlanned UpperWestColumnPlanned"),
)
_PRODUCTION = record(*each(BYTE, "ImageProcDirection PixelGenDirection"), ("PlannedChanProcessing", BYTE, 12))
IMAGE_DESCRIPTION = record(
    ("ProjectionDescription", record(("TypeOfProjection", BYTE), ("LongitudeOfSSP", REAL))),
    *each(_GRID, "ReferenceGridVIS_IR ReferenceGridHRV"),
    ("PlannedCoverageVIS_IR", _COVERAGE),
    ("PlannedCoverageHRV", _HRV_COVERAGE),
    ("Level1_5ImageProduction", _PRODUCTION),
)


def _both_units(kind: str, names: str) -> list[tuple[str, str]]:
    """Each reading comes from the nominal and then from the redundant electronics."""
    return [(f"FCU{unit}{name}", kind) for name in names.split() for unit in ("Nominal", "Redundant")]


_RP_SUMMARY = record(
    *each(FLAG, "RadianceLinearization DetectorEqualization OnboardCalibrationResult MPEFCalFeedback", 12),
    *each(FLAG, "MTFAdaptation StraylightCorrectionFlag", 12),
)
_MIRROR_TEMPERATURES = record(
    *_both_units(SHORT, "M1MirrorSensor1Temp M1MirrorSensor2Temp"),
    *_both_units(BYTE, "M23AssemblySensor1Temp M23AssemblySensor2Temp"),
)
_EXTRACTED_BB_DATA = record(
    ("NumberOfPixelsUsed", UNSIGNED),
    *each(REAL, "MeanCount RMS"),
    *each(SHORT, "MaxCount MinCount"),
    *each(DOUBLE, "BB_Processing_Slope BB_Processing_Offset"),
)
_BB_RELATED_DATA = record(
    ("OnBoardBBTime", CUC),
    *_GAINS,
    ("DCRValues", BYTE, DETECTORS * 12 // 8),  # packed, 12 bits each
    ("X_DeepSpaceWindowPosition", BYTE),
    ("ColdFPTemperature", record(*_both_units(SHORT, "ColdFocalPlaneTemp"))),
    ("WarmFPTemperature", record(*_both_units(SHORT, "WarmFocalPlaneVHROTemp"))),
    ("ScanMirrorTemperature", record(*_both_units(SHORT, "ScanMirrorSensor1Temp ScanMirrorSensor2Temp"))),
    ("M1M2M3Temperature", _MIRROR_TEMPERATURES),
    ("BaffleTemperature", record(*_both_units(SHORT, "M1BaffleTemp"))),
    ("BlackBodyTemperature", record(*_both_units(SHORT, "BlackBodySensorTemp"))),
    ("FCUMode", record(*_both_units(SHORT, "SMMStatus"))),
    ("ExtractedBBData", _EXTRACTED_BB_DATA, 12),
)
_IMPF_CAL_DATA = record(
    *each(BYTE, "ImageQualityFlag ReferenceDataFlag AbsCalMethod"),
    ("Pad1", "S1"),
    *each(
        REAL, "AbsCalWeightVic AbsCalWeightXsat AbsCalCoeff AbsCalError GSICSCalCoeff GSICSCalError GSICSOffsetCount"
    ),
)
_MTF_ADAPTATION = record(
    *each(REAL, "VIS_IRMTFCorrectionE_W VIS_IRMTFCorrectionN_S", 33, 16),
    *each(REAL, "HRVMTFCorrectionE_W HRVMTFCorrectionN_S", 9, 16),
    ("StraylightCorrection", REAL, (12, 8, 8)),
)
RADIOMETRIC_PROCESSING = record(
    ("RPSummary", _RP_SUMMARY),
    ("Level1_5ImageCalibration", record(*each(DOUBLE, "Cal_Slope Cal_Offset")), 12),
    ("BlackBodyDataUsed", record(("BBObservationUTC", CDS_EXPANDED), ("BBRelatedData", _BB_RELATED_DATA))),
    ("MPEFCalFeedback", _IMPF_CAL_DATA, 12),
    ("RadTransform", REAL, (DETECTORS, 64)),
    ("RadProcMTFAdaptation", _MTF_ADAPTATION),
)

GEOMETRIC_PROCESSING = record(
    ("OptAxisDistances", record(*each(REAL, "E-WFocalPlane N-SFocalPlane", DETECTORS))),
    (
        "EarthModel",
        record(("TypeOfEarthModel", BYTE), *each(DOUBLE, "EquatorialRadius NorthPolarRadius SouthPolarRadius")),
    ),
    ("AtmosphericModel", REAL, (12, 360)),
    ("ResamplingFunctions", BYTE, 12),
)
