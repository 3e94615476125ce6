"""What a signal looks like, and its root-raised-cosine pulse."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xrit._errors import UsageError

MAX_OVERSAMPLING = 256


@dataclass(frozen=True)
class Waveform:
    modulation: str
    """BPSK, QPSK (G1 on I, G2 on Q), or OQPSK (Q half a symbol late)."""
    symbol_rate: float
    roll_off: float = 0.5
    mirrored: bool = False
    """Send I - jQ, as the phase table of MSG D.2.1 has it."""

    def __post_init__(self) -> None:
        if self.modulation not in ("BPSK", "QPSK", "OQPSK") or not (0.2 <= self.roll_off <= 1 and self.symbol_rate > 0):
            raise UsageError("a waveform is BPSK, QPSK or OQPSK, with a positive rate and a roll-off from 0.2 to 1")

    @property
    def _bits(self) -> int:
        """In a symbol."""
        return 1 if self.modulation == "BPSK" else 2

    def _oversampling(self, sample_rate: float | None) -> float:
        """Samples for a symbol; by default two."""
        ratio = 2.0 if sample_rate is None else sample_rate / self.symbol_rate
        if not 1.99 <= ratio <= MAX_OVERSAMPLING:
            low, high = 2 * self.symbol_rate, MAX_OVERSAMPLING * self.symbol_rate
            raise UsageError(
                f"at {self.symbol_rate:,.0f} symbols/s the sample rate must be from {low:,.0f} to {high:,.0f} Hz"
            )
        return ratio


def pulse(time: NDArray[np.float64], roll_off: float) -> NDArray[np.float64]:
    """Of unit energy; `time` is in symbols."""
    time = time + 1e-7  # steps past the formula's three holes
    upper = np.sin(np.pi * time * (1 - roll_off)) + 4 * roll_off * time * np.cos(np.pi * time * (1 + roll_off))
    return np.asarray(upper / (np.pi * time * (1 - np.square(4 * roll_off * time))))


def filter_bank(roll_off: float, spacing: float, reach: int, phases: int, delay: float = 0) -> NDArray[np.float32]:
    """For inputs `spacing` symbols apart. The centre lies `reach` inputs after the first tap; Q is `delay` late."""
    taps = np.arange(-(-(2 * reach + 1) // 4) * 4)
    time = (reach + np.linspace(0, 1, phases + 1)[:, None] - taps) * spacing
    both = np.stack([pulse(time, roll_off), pulse(time - delay, roll_off)], axis=2)
    return (both * spacing).astype(np.float32).reshape(phases + 1, -1)
