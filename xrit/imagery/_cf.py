"""A picture's grid and unit in the terms of the CF conventions."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xrit.imagery._navigation import Navigation

Attributes = dict[str, str | float]

_UNITS = {
    r"k|.*kelvin.*": ("K", "toa_brightness_temperature"),
    r"%|percent|.*\(%\)": ("%", "toa_bidirectional_reflectance"),
    r"mw m-2 sr-1 \(cm-1\)-1": ("mW m-2 sr-1 (cm-1)-1", "toa_outgoing_radiance_per_unit_wavenumber"),
}


class Grid(NamedTuple):
    mapping: Attributes
    x: NDArray[np.float64]
    """Metres to the east, of the centre of each column. For GEOS, the scan angle times the satellite's height."""
    y: NDArray[np.float64]


def quantity_attributes(unit: str) -> Attributes:
    for pattern, (units, name) in _UNITS.items():
        if re.fullmatch(pattern, unit.strip().lower()):
            return {"units": units, "standard_name": name}
    return {"units": "".join(filter(str.isprintable, unit)).strip() or "1"}


def grid_of(navigation: Navigation, lines: int, columns: int) -> Grid:
    radius, polar, distance = (round(1000 * kilometres, 3) for kilometres in navigation.earth)
    longitude, pole = float(navigation.longitude), -1 if navigation.south else 1
    mapping: Attributes
    if navigation.projection == "GEOS":
        metres = np.radians(distance - radius)
        mapping = {
            "grid_mapping_name": "geostationary",
            "perspective_point_height": distance - radius,
            "longitude_of_projection_origin": longitude,
            "latitude_of_projection_origin": 0.0,
            "sweep_angle_axis": navigation.sweep,
            "semi_major_axis": radius,
            "semi_minor_axis": polar,
        }
    elif navigation.projection == "POLAR":
        metres = 2 * radius
        mapping = {
            "grid_mapping_name": "polar_stereographic",
            "straight_vertical_longitude_from_pole": longitude,
            "latitude_of_projection_origin": 90.0 * pole,
            "scale_factor_at_projection_origin": 1.0,
            "earth_radius": radius,
        }
    else:
        metres = np.pi * radius
        mapping = {
            "grid_mapping_name": "mercator",
            "longitude_of_projection_origin": longitude,
            "scale_factor_at_projection_origin": 1.0,
            "earth_radius": radius,
        }
    x = (np.arange(1, columns + 1) - navigation.COFF) * (65536 / navigation.CFAC * metres)
    y = (navigation.LOFF - np.arange(1, lines + 1)) * (65536 / navigation.LFAC * metres)
    return Grid(mapping | {"false_easting": 0.0, "false_northing": 0.0}, x, y)
