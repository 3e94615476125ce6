"""Finds a signal's carrier and symbol clock from the spectral lines of its powers, so that the loops start in lock."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xrit.physical._waveform import Waveform, filter_bank
from xrit_c import modem

Samples = NDArray[np.complex64]

WINDOW = 1 << 16  # symbols; at Eb/N0 = 2 dB the weakest line then stands 17 dB above the noise
_CARRIER_RANGE = 0.1  # of the symbol rate, about the centre of the spectrum's hump
_CLOCK_RANGE = 1e-3
_CARRIER_THRESHOLD, _CLOCK_THRESHOLD = 24, 12  # times the mean power of a bin


class Lock(NamedTuple):
    place: float
    """Of the matched filter for the first symbol, in samples."""
    period: float
    frequency: float
    """Radians a sample."""
    phase: float
    """At sample 0."""
    power: float


class _Line(NamedTuple):
    strength: float
    frequency: float
    """Cycles a symbol."""
    phase: float


def reach(oversampling: float) -> int:
    """Samples to either side of the matched filter's centre."""
    return round(3.6 * oversampling)


@cache
def matched_filter(roll_off: float, oversampling: float) -> NDArray[np.float32]:
    return filter_bank(roll_off, 1 / oversampling, reach(oversampling), 64)


def spectrum(samples: NDArray[Any], bins: int) -> NDArray[np.float64]:
    """The mean power in each bin, in the order of an FFT."""
    rows = samples[: len(samples) // bins * bins].reshape(-1, bins)
    rows = rows[:: 1 + len(rows) // 1024]
    return np.asarray(np.square(np.abs(np.fft.fft((rows - rows.mean()) * np.hanning(bins)))).mean(axis=0), float)


def _centre(samples: Samples, oversampling: float) -> float:
    """Of the hump that the signal makes in the spectrum, in cycles a sample."""
    bins = 1 << int(np.log2(oversampling * 128))
    power, frequency = spectrum(samples, bins), np.fft.fftfreq(bins)
    hump = np.square(np.cos(np.pi / 2 * np.minimum(np.abs(frequency) * oversampling / 0.8, 1)))
    power = np.minimum(power, 2 * np.sort(power)[-int(bins / oversampling / 2)])  # a narrow spur must not pull it
    return float(frequency[np.argmax(np.fft.ifft(np.fft.fft(power) * np.fft.fft(hump)).real)])


def _band(transform: NDArray[Any], centre: float, half: float) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Some bins of a transform of four values a symbol, and their power over that of noise."""
    per_cycle = len(transform) / 4
    width = max(2, round(half * per_cycle))
    bins = round(centre * per_cycle) + np.arange(-max(width, 256), max(width, 256) + 1)
    power = np.square(np.abs(transform[bins % len(transform)]), dtype=float)
    inside = slice(len(bins) // 2 - width, len(bins) // 2 + width + 1)
    return bins[inside], power[inside] / (np.median(power) / np.log(2) + 1e-30)


def _line(transform: NDArray[Any], centre: float, half: float) -> _Line:
    bins, power = _band(transform, centre, half)
    peak = int(bins[power.argmax()])
    before, at, after = (complex(transform[(peak + k) % len(transform)]) for k in (-1, 0, 1))
    between = min(0.6, max(-0.6, ((before - after) / (2 * at - before - after + 1e-30)).real))  # Jacobsen's estimator
    return _Line(float(power.max()), (peak + between) * 4 / len(transform), float(np.angle(at)) - np.pi * between)


def _stands_alone(transform: NDArray[Any], line: _Line) -> bool:
    """Fill frames repeat, and so make a comb of lines, any tooth of which could pass for the clock."""
    steps = np.arange(-len(transform) // 64, len(transform) // 64)
    near = np.abs(transform.take(round(line.frequency * len(transform) / 4) + steps, mode="wrap"))
    return bool(near[np.abs(steps) < 3].max() ** 2 > 1.5 * near[np.abs(steps) > 4].max() ** 2)


def acquire(samples: Samples, waveform: Waveform, oversampling: float) -> Lock | None:
    symbols = int(len(samples) / oversampling) - 10
    if symbols < 1024:
        return None
    centre = 2 * np.pi * _centre(samples, oversampling)
    signal = np.empty(4 << int(np.log2(min(symbols, WINDOW))), np.complex64)
    bank = matched_filter(waveform.roll_off, oversampling)
    mixed = np.empty(2 * len(samples), np.float32)
    modem.mix(samples.view(np.float32), 0, centre, mixed)
    modem.resample(bank, mixed, oversampling / 4, 0, 0, signal.view(np.float32))
    power = float(np.mean(np.square(np.abs(signal))))
    if not 1e-30 < power < 1e30:
        return None
    signal /= np.float32(np.sqrt(power))
    found = _staggered(signal) if waveform.modulation == "OQPSK" else _aligned(signal, 2 * waveform._bits)
    if found is None:
        return None
    carrier, clock = found
    first = -clock.phase / (2 * np.pi) % 1 / clock.frequency
    frequency = 2 * np.pi * carrier.frequency / oversampling
    phase = carrier.phase - frequency * reach(oversampling)
    return Lock(first * oversampling, oversampling / clock.frequency, centre + frequency, phase, power)


def _aligned(signal: Samples, order: int) -> tuple[_Line, _Line] | None:
    """Raising to the order of the constellation leaves the carrier; the envelope beats at the symbol rate."""
    squared = signal * signal
    line = _line(np.fft.fft(squared if order == 2 else -squared * squared), 0, order * _CARRIER_RANGE)
    if line.strength < _CARRIER_THRESHOLD:
        return None
    envelope = np.fft.rfft(np.abs(squared), len(signal)).take(np.arange(len(signal)), mode="clip")
    clock = _line(envelope, 1, _CLOCK_RANGE)
    carrier = _Line(line.strength, line.frequency / order, line.phase / order)
    return (carrier, clock) if clock.strength > _CLOCK_THRESHOLD and _stands_alone(envelope, clock) else None


def _staggered(signal: Samples) -> tuple[_Line, _Line] | None:
    """OQPSK's square has lines at twice the carrier plus and minus the symbol rate, which give both."""
    transform = np.fft.fft(signal * signal)
    bins, above = _band(transform, 1, 2 * _CARRIER_RANGE)
    centre = float(bins[above.argmax()]) * 4 / len(transform)
    upper, lower = _line(transform, centre, 0), _line(transform, centre - 2, 2 * _CLOCK_RANGE)
    if min(upper.strength, lower.strength) < _CLOCK_THRESHOLD or upper.strength + lower.strength < 36:
        return None
    if not _stands_alone(transform, lower):
        return None
    carrier = _Line(upper.strength, (upper.frequency + lower.frequency) / 4, (upper.phase + lower.phase) / 4)
    return carrier, _Line(lower.strength, (upper.frequency - lower.frequency) / 2, (upper.phase - lower.phase) / 2)
