"""A believable Earth: true coasts, the Sun where it is, and seeded weather that drifts. It is no forecast model."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from xrit.synth._textures import Field, fractal, land, sample, swirled

_J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)
_MAP = 768, 960  # of the weather, over the whole globe
_DETAIL = 512  # of its fine structure, which repeats every 20 degrees
_WESTERLIES, _TRADES = 0.55, -0.25  # degrees of longitude an hour


class _Band(NamedTuple):
    """What a thermal channel sees of the air above the surface and the clouds."""

    wavelength: float
    transmission: float
    air: float
    """Kelvin."""
    humid: float
    """Kelvin by which moist air lowers that."""


_BANDS = (
    _Band(3.9, 0.97, 255, 0),
    _Band(6.3, 0.0, 240, 6),
    _Band(7.35, 0.1, 256, 6),
    _Band(8.0, 0.75, 262, 4),
    _Band(8.7, 0.9, 265, 3),
    _Band(9.7, 0.55, 232, 0),
    _Band(10.8, 0.97, 270, 3),
    _Band(12.0, 0.93, 270, 5),
    _Band(13.4, 0.45, 245, 2),
)


def sun(time: datetime) -> tuple[float, float]:
    """The longitude and latitude, in radians, where the Sun is overhead; good to about 0.02 degrees."""
    days = (time - _J2000).total_seconds() / 86400
    anomaly = np.radians(357.529 + 0.98560028 * days)
    along = np.radians(280.459 + 0.98564736 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    tilt = np.radians(23.439 - 3.6e-7 * days)
    ascension = np.arctan2(np.cos(tilt) * np.sin(along), np.cos(along))
    sidereal = np.radians((280.46061837 + 360.98564736629 * days) % 360)
    return float(ascension - sidereal), float(np.arcsin(np.sin(tilt) * np.sin(along)))


def _step(value: Field) -> Field:
    value = np.clip(value, 0, 1)
    smooth: Field = value * value * (3 - 2 * value)
    return smooth


def _bump(latitude: Field, centre: float, width: float) -> Field:
    bump: Field = np.exp(-np.square((latitude - centre) / width))
    return bump


@dataclass(frozen=True)
class View:
    """The state of some places at one time, from which each channel follows."""

    sunlight: Field
    land: Field
    albedo: Field
    ground: Field
    """Kelvin, like `low_top` and `high_top`."""
    low: Field
    """The cover of low cloud, from 0 to 1."""
    low_top: Field
    high: Field
    high_top: Field
    humidity: Field

    def reflectance(self, wavelength: float) -> Field:
        """Percent, not divided by the Sun's cosine. Plants are bright near 0.8 um; at 1.6 sand is, and ice is dark."""
        offset, gain = (-0.02, 0.8) if wavelength > 1.3 else (0.22, -0.36) if wavelength > 0.72 else (-0.04, 0.1)
        surface = self.albedo + self.land * (offset + gain * self.albedo)
        below = surface + (0.62 - surface) * self.low
        ice = 0.35 if wavelength > 1.3 else 0.9
        reflectance: Field = 100 * self.sunlight * (below + (ice - below) * self.high * (0.3 + 0.7 * self.high))
        return reflectance

    def temperature(self, wavelength: float) -> Field:
        """Brightness temperature in kelvin."""
        band = min(_BANDS, key=lambda band: abs(band.wavelength - wavelength))
        below = self.ground + (self.low_top - self.ground) * self.low
        if wavelength < 5:  # reflected sunlight
            below = below + self.sunlight * (4 + 16 * self.low)
        air = band.air - band.humid * self.humidity + 0.12 * (self.low_top - 280)
        below = air + band.transmission * (below - air)
        temperature: Field = below + np.minimum(self.high_top - below, 0) * self.high
        return temperature


class Earth:
    def __init__(self, seed: int, *, cloudy: bool = True) -> None:
        random = np.random.default_rng(seed)
        self._cloudy = cloudy
        ridges = np.exp(-2.5 * np.square(fractal(random, _MAP, 240, 4.5)))  # long bands, as along fronts
        self._fronts = swirled(random, 2.1 * (ridges - 0.42) + 0.55 * fractal(random, _MAP, 150, 1.7), 40, 190)
        self._storms = swirled(random, fractal(random, _MAP, 110, 1.65), 7, 150)
        self._detail = swirled(random, fractal(random, (_DETAIL, _DETAIL), 90, 1.35), 7, 130)
        self._terrain = fractal(np.random.default_rng(0), (_DETAIL, _DETAIL), 150, 1.5)  # the same for every seed

    def view(self, longitude: Field, latitude: Field, time: datetime) -> View:
        noon, declination = sun(time)
        north = np.radians(latitude)
        sine = np.sin(north)
        hour = np.cos(np.radians(longitude) - noon % (2 * np.pi))
        sunlight = np.maximum(sine * float(np.sin(declination)) + np.cos(north) * hour * float(np.cos(declination)), 0)

        ground_cover = _step(3 * land(longitude, latitude) - 1)
        terrain = sample(self._terrain, longitude * (_DETAIL / 72), latitude * (_DETAIL / 72))
        desert = (
            _step(1.5 * _bump(latitude, 23, 10) + 0.8 * _bump(latitude, -24, 8) + 0.13 * terrain - 0.2) * ground_cover
        )
        ice = _step((np.abs(latitude) + 2 * terrain - 66) / 6)
        albedo = 0.035 + ground_cover * (0.085 + 0.012 * terrain) + desert * (0.24 + 0.03 * terrain)
        air = 301 - 44 * np.square(sine - 0.25 * declination) - 12 * ice
        ground = air + ground_cover * (16 * sunlight - 7 + 1.2 * terrain) + desert * (16 * sunlight - 4)

        hours = (time - _J2000).total_seconds() / 3600
        west, east = ((longitude - (speed * hours) % 360) for speed in (_WESTERLIES, _TRADES))
        rows, cells, fine = _MAP[0] / 180, _MAP[1] / 360, _DETAIL / 20
        fronts, storms = (
            sample(self._fronts, west * cells, latitude * rows),
            sample(self._storms, east * cells, latitude * rows),
        )
        detail = sample(self._detail, east * fine + 9 * fronts, latitude * fine + 9 * storms)
        temperate = _step((np.abs(latitude) - 16) / 18)
        belt = _bump(latitude, 4 + 20 * declination, 8)
        lift = temperate * fronts + (1 - temperate) * (storms + 1.1 * belt - 0.9) + 0.16 * detail - 0.9 * desert
        heaps = 0.6 * np.abs(storms) * np.sign(storms) * temperate - 0.45 * fronts * (1 - temperate) + 0.34 * detail
        low = _step(0.5 * (heaps + 0.35 * lift) + 0.3 * temperate + 0.14 - 0.06 * ground_cover - 0.6 * desert)
        return View(
            sunlight,
            ground_cover * (1 - ice),
            albedo + (0.7 - albedo) * ice,
            ground,
            low * self._cloudy,
            air - 13 - 2 * heaps,
            _step(0.62 * lift - 0.12) * self._cloudy,
            np.maximum(air - 42 - 15 * (1 - temperate) - 11 * lift, 195),
            np.clip(lift, -2.5, 2.5) * self._cloudy,
        )
