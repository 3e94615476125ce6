"""SEVIRI's Level 1.5 format (EUM/MSG/ICD/105): prologue, epilogue and lines, with calibration and orbit."""

from xrit.missions.msg.level15._calibration import calibration_table
from xrit.missions.msg.level15._chebyshev import attitude, satellite_position, straylight
from xrit.missions.msg.level15._configuration import IMPF_CONFIGURATION
from xrit.missions.msg.level15._records import HEADER, PROLOGUE, TRAILER, line_record, read_epilogue, read_prologue

__all__ = [
    "HEADER",
    "IMPF_CONFIGURATION",
    "PROLOGUE",
    "TRAILER",
    "attitude",
    "calibration_table",
    "line_record",
    "read_epilogue",
    "read_prologue",
    "satellite_position",
    "straylight",
]
