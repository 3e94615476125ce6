"""The header's last record, which only the archive hands out (7.2.7)."""

from xrit.missions.msg.level15._fields import BYTE, CDS_SHORT, DETECTORS, DOUBLE, REAL, SHORT, UNSIGNED, each, record

_VERSION = record(*each(SHORT, "Issue Revision"))
_SU_DETAILS = record(
    ("SUId", UNSIGNED),
    *each(BYTE, "SUIdInstance SUMode SUState"),
    ("SUConfiguration", record(("SWVersion", _VERSION), ("InfoBaseVersions", _VERSION, 10))),
)
_BLACK_BODY = record(
    *each(DOUBLE, "GTotalForMethod1 GTotalForMethod2 GTotalForMethod3", 12),
    *each(DOUBLE, "GBackForMethod1 GBackForMethod2 GBackForMethod3", 12),
    *each(DOUBLE, "RatioGTotalToGBack GainInFrontOpticsCont", 12),
    ("CalibrationConstants", REAL, 12),
    ("maxIncidentRadiance", DOUBLE, 12),
    *each(DOUBLE, "TimeOfColdObsSeconds TimeOfColdObsNanoSecs"),
    ("IncidenceRadiance", DOUBLE, 12),
    *each(DOUBLE, "TempCal TempM1 TempScan TempM1Baf TempCalSurround"),
)
_PACKETS = (*(f"S{number}" for number in range(10)), "SY", "PS")
_WARM_START = record(
    ("ScanningLaw", DOUBLE, 1527),
    ("RadFramesAlignment", DOUBLE, 3),
    ("ScanningLawVariation", REAL, 2),
    ("EqualisationParms", record(*each(REAL, "ConstCoef LinearCoef QuadraticCoef")), DETECTORS),
    ("BlackBodyDataForWarmStart", _BLACK_BODY),
    ("MirrorParameters", record(*each(DOUBLE, "MaxFeedbackVoltage MinFeedbackVoltage MirrorSlipEstimate"))),
    ("LastSpinPeriod", DOUBLE),
    ("HKTMParameters", record(*((f"Time{packet}Packet", CDS_SHORT) for packet in _PACKETS))),
    ("WSPReserved", BYTE, 3312),  # the document prints 3408, which would make the record 96 bytes too long
)
IMPF_CONFIGURATION = record(
    ("OverallConfiguration", _VERSION), ("SUDetails", _SU_DETAILS, 50), ("WarmStartParms", _WARM_START)
)
