"""The Earth, the projection and the HRV windows that a picture was rectified to."""

from xrit._errors import FormatError
from xrit.missions.msg.level15._fields import HRV_GRID, Record

CORRECTED = 2  # the TypeOfEarthModel of pictures without the georeferencing offset (3.1.4.2)
_SHIFT = 1.5
_LEAST_RADIUS, _GREATEST_RADIUS = 6300, 6400


def earth_model(prologue: Record) -> tuple[float, float, float, float]:
    """(equatorial radius in km, polar radius in km, longitude in degrees, shift to the north and west in km)"""
    model = prologue["GeometricProcessing"]["EarthModel"]
    equatorial = float(model["EquatorialRadius"])
    polar = (float(model["NorthPolarRadius"]) + float(model["SouthPolarRadius"])) / 2
    if not _LEAST_RADIUS <= polar <= equatorial <= _GREATEST_RADIUS:
        raise FormatError(f"the prologue has no usable Earth model: radii {equatorial:g} and {polar:g} km")
    longitude = float(prologue["ImageDescription"]["ProjectionDescription"]["LongitudeOfSSP"])
    if not abs(longitude) <= 360:
        raise FormatError(f"the prologue has no usable longitude: {longitude:g} degrees")
    return equatorial, polar, longitude, 0.0 if model["TypeOfEarthModel"] == CORRECTED else _SHIFT


def hrv_windows(record: Record) -> list[tuple[int, int, int, int]]:
    """(south line, north line, east column, west column) of the lower and then the upper window, unless it is empty.

    `record` is a prologue, an epilogue, or the HRV coverage of either. A window outside the grid is a FormatError.
    """
    names = record.dtype.names or ()
    if "ImageProductionStats" in names:
        record = record["ImageProductionStats"]["ActualL15CoverageHRV"]
    elif "ImageDescription" in names:
        record = record["ImageDescription"]["PlannedCoverageHRV"]
    bounds = record.item()
    windows = []
    for south, north, east, west in bounds[:4], bounds[4:]:
        if north < south or west < east or north == 0 or west == 0:
            continue
        if min(south, east) < 1 or max(north, west) > HRV_GRID:
            raise FormatError(f"an HRV window is outside the grid: lines {south} to {north}, columns {east} to {west}")
        windows.append((south, north, east, west))
    return windows
