"""What happens to a signal on its way to the samples."""

from __future__ import annotations  # or they would load numpy.random at every start

import math
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from xrit._errors import UsageError

_LIMITS = {
    "offset": (-1e9, 1e9),
    "drift": (-1e6, 1e6),
    "phase": (-360, 360),
    "phase_noise": (0, 1e5),
    "clock": (-10_000, 10_000),
    "fade": (0, 100),
    "fade_period": (1e-4, 1e6),
    "drops": (0, 1000),
    "drop_length": (1, 1e6),
    "jumps": (0, 1000),
    "dc": (-10, 10),
}


@dataclass(frozen=True, kw_only=True)
class Impairments:
    """The settings are described in docs/radio.md."""

    offset: float = 0
    drift: float = 0
    phase: float = 0
    phase_noise: float = 0
    clock: float = 0
    fade: float = 0
    fade_period: float = 1
    drops: float = 0
    drop_length: float = 101
    jumps: float = 0
    dc: float = 0

    def __post_init__(self) -> None:
        for field in fields(self):
            low, high = _LIMITS[field.name]
            if not low <= getattr(self, field.name) <= high:
                raise UsageError(f"{field.name} must be from {low:g} to {high:g}, not {getattr(self, field.name)}")

    @classmethod
    def parse(cls, text: str) -> Self:
        """NAME=VALUE,NAME=VALUE"""
        values, wrong = {}, set()
        for item in filter(str.strip, text.split(",")):
            name, _, value = item.strip().lower().partition("=")
            try:
                values[name.strip().replace("-", "_")] = float(value)
            except ValueError:
                wrong.add(item)
        if unknown := wrong | (set(values) - set(_LIMITS)):
            raise UsageError(f"{min(unknown)!r} is not an impairment; give NAME=NUMBER for any of {', '.join(_LIMITS)}")
        return cls(**values)


class _Events:
    """Sample numbers at random, at a mean rate."""

    def __init__(self, random: np.random.Generator, per_sample: float) -> None:
        self._random, self._spacing = random, 1 / per_sample if per_sample else math.inf
        self._next = self._gap()

    def _gap(self) -> float:
        return math.inf if self._spacing == math.inf else math.ceil(self._random.exponential(self._spacing))

    def before(self, stop: int) -> list[int]:
        found = []
        while self._next < stop:
            found.append(int(self._next))
            self._next += self._gap()
        return found


class Channel:
    """Each effect has its own generator and goes by the sample's number, so the pieces do not matter."""

    def __init__(self, impairments: Impairments, sample_rate: float, noise_power: float, seed: int) -> None:
        """`noise_power` is relative to the signal's, over the whole sampled band."""
        if abs(impairments.offset) > sample_rate / 2:
            raise UsageError(f"the offset lies outside the sampled band of ±{sample_rate / 2:,.0f} Hz")
        self._is, self._rate, self._sigma = impairments, sample_rate, math.sqrt(noise_power / 2)
        self._noise, self._wander, self._angles, jumps, drops = (np.random.default_rng([seed, k]) for k in range(5))
        self._jumps, self._drops = (
            _Events(jumps, impairments.jumps / sample_rate),
            _Events(drops, impairments.drops / sample_rate),
        )
        self._count = self._dropping_until = 0
        self._wandered, self._jumped = 0.0, math.radians(impairments.phase)
        self._gain = 0.3 / math.sqrt(1 + noise_power + impairments.dc**2)  # leaves room for the peaks in 8 bits

    def feed(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        its, first = self._is, self._count
        self._count += len(samples)
        if its.offset or its.drift or its.phase or its.phase_noise or its.jumps or its.fade:
            time = np.arange(first, self._count) / self._rate
            samples = samples * self._carrier(time, first)
            if its.fade:
                samples *= (10 ** (-its.fade / 20 * np.sin(np.pi * time / its.fade_period) ** 2)).astype(np.float32)
        if self._sigma:
            samples = samples + self._sigma * self._noise.standard_normal(2 * len(samples), np.float32).view(
                np.complex64
            )
        samples = (samples + np.complex64(its.dc)) * np.float32(self._gain)
        if not its.drops:
            return samples
        kept = np.ones(len(samples), bool)
        kept[: max(0, self._dropping_until - first)] = False
        for at in self._drops.before(self._count):
            self._dropping_until = at + int(its.drop_length)
            kept[at - first : self._dropping_until - first] = False
        return samples[kept]

    def _carrier(self, time: NDArray[np.float64], first: int) -> NDArray[np.complex64]:
        its = self._is
        turns = time * (its.offset + its.drift / 2 * time)
        steps = np.full(len(time), self._jumped)
        for at in self._jumps.before(self._count):
            self._jumped = steps[at - first :] = self._angles.uniform(0, 2 * np.pi)
        phase = 2 * np.pi * (turns - np.rint(turns)) + steps
        if its.phase_noise and len(time):  # a random walk, which gives a line of that width
            walk = self._wander.standard_normal(len(time)) * math.sqrt(2 * np.pi * its.phase_noise / self._rate)
            walk[0] += self._wandered
            phase += np.cumsum(walk, out=walk)
            self._wandered = float(walk[-1])
        angles = phase.astype(np.float32)
        return np.stack([np.cos(angles), np.sin(angles)], axis=1).view(np.complex64).reshape(-1)
