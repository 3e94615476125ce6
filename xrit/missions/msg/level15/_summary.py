"""What `xrit inspect` shows of a prologue or an epilogue.

Values are numbers, text, None or flat lists of those. A number that is not finite becomes None.
A coverage is [south line, north line, east column, west column].
"""

import math

import numpy as np

from xrit._errors import XritError
from xrit.missions.msg.level15._calibration import EFFECTIVE, SPECTRAL
from xrit.missions.msg.level15._chebyshev import satellite_position
from xrit.missions.msg.level15._constants import SATELLITES
from xrit.missions.msg.level15._fields import CHANNELS, Record, to_datetime
from xrit.missions.msg.level15._geometry import CORRECTED
from xrit.missions.msg.level15._records import read_epilogue, read_prologue

_STATUS = {
    1: "operational", 2: "standby", 3: "commissioning or test", 4: "manoeuvre", 5: "decontamination", 6: "safe mode",
    7: "dissemination only",
}  # fmt: skip


def describe_prologue(data: bytes) -> dict[str, object]:
    prologue = read_prologue(data)
    satellite = prologue["SatelliteStatus"]["SatelliteDefinition"]
    times = prologue["ImageAcquisition"]["PlannedAcquisitionTime"]
    image, radiometry = prologue["ImageDescription"], prologue["RadiometricProcessing"]
    earth = prologue["GeometricProcessing"]["EarthModel"]
    processing = image["Level1_5ImageProduction"]["PlannedChanProcessing"]
    gsics = radiometry["MPEFCalFeedback"]
    try:
        position: object = [
            round(km, 3) for km in satellite_position(prologue, to_datetime(times["TrueRepeatCycleStart"]))
        ]
    except XritError as error:
        position = f"unknown: {error}"
    with np.errstate(invalid="ignore"):  # a signalling NaN
        has_gsics = (gsics["GSICSCalCoeff"] > 0) & (gsics["GSICSOffsetCount"] != 0)
    return {
        "satellite": _name(SATELLITES, satellite["SatelliteId"]),
        "status": _name(_STATUS, satellite["SatelliteStatus"]),
        "nominal_longitude": _number(satellite["NominalLongitude"]),
        "projection_longitude": _number(image["ProjectionDescription"]["LongitudeOfSSP"]),
        "position_km": position,
        "cycle_start": _time(times["TrueRepeatCycleStart"]),
        "planned_scan_end": _time(times["PlannedForwardScanEnd"]),
        "planned_cycle_end": _time(times["PlannedRepeatCycleEnd"]),
        "earth_model": int(earth["TypeOfEarthModel"]),
        "georeferencing_offset": int(earth["TypeOfEarthModel"]) != CORRECTED,
        "earth_radii_km": [_number(earth[f"{name}Radius"]) for name in ("Equatorial", "NorthPolar", "SouthPolar")],
        **_coverage(image["PlannedCoverageVIS_IR"], image["PlannedCoverageHRV"]),
        "spectral_radiance_channels": _channels(processing == SPECTRAL),
        "unprocessed_channels": _channels((processing != SPECTRAL) & (processing != EFFECTIVE)),
        "gsics_channels": _channels(has_gsics),
        **{
            f"{channel}_slope_offset": [_number(line["Cal_Slope"]), _number(line["Cal_Offset"])]
            for channel, line in zip(CHANNELS, radiometry["Level1_5ImageCalibration"], strict=True)
        },
    }


def describe_epilogue(data: bytes) -> dict[str, object]:
    """Lines are summed over the channels."""
    epilogue = read_epilogue(data)
    stats = epilogue["ImageProductionStats"]
    scan, behaviour = stats["ActualScanningSummary"], stats["RadiometerBehaviour"]
    lines = epilogue["TimelinessAndCompleteness"]["Completeness"]
    return {
        "satellite": _name(SATELLITES, stats["SatelliteId"]),
        "scan_start": _time(scan["ForwardScanStart"]),
        "scan_end": _time(scan["ForwardScanEnd"]),
        "nominal_scan": bool(scan["NominalImageScanning"]),
        "reduced_scan": bool(scan["ReducedScan"]),
        "radiometer_flags": [name for name in behaviour.dtype.names or () if behaviour[name]],
        **_coverage(stats["ActualL15CoverageVIS_IR"], stats["ActualL15CoverageHRV"]),
        "non_nominal_channels": _channels(stats["L15ImageValidity"]["NominalImage"] == 0),
        "non_nominal_geometry": _channels(
            epilogue["GeometricQuality"]["GeometricQualityStatus"]["QualityNominal"] == 0
        ),
        **{
            f"{kind.lower()}_lines": int(lines[f"{kind}L15ImageLines"].sum())
            for kind in ("Planned", "Generated", "Valid", "Dummy", "Corrupted")
        },
        **{
            f"{kind.lower()}_raw_lines": int(stats["ReceptionSummaryStats"][f"NumberOf{kind}L10Lines"].sum())
            for kind in ("Missing", "Corrupted", "Replaced")
        },
        "mean_delay_s": _number(epilogue["TimelinessAndCompleteness"]["Timeliness"]["MeanDelay"]),
    }


def _coverage(vis_ir: Record, hrv: Record) -> dict[str, object]:
    bounds = list(hrv.item())
    return {"coverage": list(vis_ir.item()), "hrv_lower_coverage": bounds[:4], "hrv_upper_coverage": bounds[4:]}


def _name(names: dict[int, str], number: Record) -> str:
    return names.get(int(number), f"unknown ({int(number)})")


def _number(value: Record) -> float | None:
    number = float(str(value))  # the shortest digits at the field's own precision: 3.4, not 3.4000000953674316
    return number if math.isfinite(number) else None


def _time(time: Record) -> str:
    return to_datetime(time).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _channels(chosen: Record) -> list[str]:
    return [CHANNELS[index] for index in np.flatnonzero(chosen)]
