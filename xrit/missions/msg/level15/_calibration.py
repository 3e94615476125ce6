"""From counts to radiance (3.1.7), and on to reflectance or brightness temperature."""

import math
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from xrit._errors import FormatError, UsageError
from xrit.missions.msg.level15._constants import C1, C2, SATELLITES, SOLAR_IRRADIANCE, SPECTRAL_FITS, THERMAL_BANDS
from xrit.missions.msg.level15._fields import Record, channel_index, to_datetime
from xrit.missions.msg.level15._records import check_prologue

SPECTRAL, EFFECTIVE = 1, 2
_PERIHELION = datetime(2000, 1, 4, 12, tzinfo=UTC)
_YEAR, _ECCENTRICITY = timedelta(days=365.25636), 0.0167


def calibration_table(prologue: Record, channel: str, kind: str, *, gsics: bool = False) -> NDArray[np.float32]:
    """The value of each of the 1024 counts; count 0 is NaN.

    `kind` is "radiance" in mW m-2 sr-1 (cm-1)-1, "reflectance" in percent or "brightness_temperature" in kelvin.
    As in satpy, a negative radiance is taken as zero, whose brightness temperature is a little below 0 K.
    """
    check_prologue(prologue)
    index = channel_index(channel)
    natural = "reflectance" if channel in SOLAR_IRRADIANCE else "brightness_temperature"
    if kind not in ("radiance", natural):
        raise UsageError(f"{channel} can be calibrated to radiance or {natural}, not {kind!r}")
    satellite = int(prologue["SatelliteStatus"]["SatelliteDefinition"]["SatelliteId"])
    if satellite not in SATELLITES:
        raise FormatError(f"the prologue is of an unknown satellite, number {satellite}")
    processing = int(prologue["ImageDescription"]["Level1_5ImageProduction"]["PlannedChanProcessing"][index])
    if processing == 0:
        raise FormatError(f"the prologue says that {channel} was not processed")
    if processing not in (SPECTRAL, EFFECTIVE):
        raise FormatError(f"the prologue gives {channel} an unknown kind of radiance, number {processing}")

    with np.errstate(all="ignore"):  # what a damaged coefficient does is caught below
        slope, offset = _coefficients(prologue, channel, gsics)
        # Single precision, like satpy: at the count of cold space, rounding decides between no radiance and some.
        line = np.arange(1024, dtype=np.float32) * slope + offset
        values = np.maximum(line.astype(np.float64), 0)
        if kind == "reflectance":
            start = to_datetime(prologue["ImageAcquisition"]["PlannedAcquisitionTime"]["TrueRepeatCycleStart"])
            values *= 100 * math.pi * _sun_distance(start) ** 2 / SOLAR_IRRADIANCE[channel][satellite]
        elif kind == "brightness_temperature":
            values = _temperature(values, channel, satellite, processing)
        table = values.astype(np.float32)
    if not (slope > 0 and line[-1] > 0 and np.isfinite(table).all()):
        raise FormatError(f"the prologue has no usable calibration for {channel}: slope {slope:g}, offset {offset:g}")
    table[0] = np.nan
    return table


def _coefficients(prologue: Record, channel: str, gsics: bool) -> tuple[np.float32, np.float32]:
    """(slope, offset)"""
    processing, index = prologue["RadiometricProcessing"], channel_index(channel)
    if not gsics:
        nominal = processing["Level1_5ImageCalibration"][index]
        return np.float32(nominal["Cal_Slope"]), np.float32(nominal["Cal_Offset"])
    feedback = processing["MPEFCalFeedback"][index]
    slope, offset_count = np.float32(feedback["GSICSCalCoeff"]), np.float32(feedback["GSICSOffsetCount"])
    if slope == 0 or offset_count == 0:
        raise FormatError(f"the prologue has no GSICS calibration for {channel}")
    return slope, slope * offset_count


def _sun_distance(time: datetime) -> float:
    """In astronomical units, to first order in the eccentricity."""
    return 1 - _ECCENTRICITY * math.cos(math.tau * ((time - _PERIHELION) / _YEAR))


def _temperature(radiance: NDArray[np.float64], channel: str, satellite: int, processing: int) -> NDArray[np.float64]:
    wavenumber, alpha, beta = THERMAL_BANDS[channel][satellite]
    planck: NDArray[np.float64] = C2 * wavenumber / np.log1p(C1 * wavenumber**3 / radiance)
    if processing == EFFECTIVE:
        return (planck - beta) / alpha
    square, linear, constant = SPECTRAL_FITS[channel]
    return (square * planck + linear) * planck + constant
