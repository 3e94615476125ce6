"""Seeded Gaussian noise on soft symbols."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from xrit._errors import UsageError, check_range
from xrit._types import Bytes
from xrit.physical._convolutional import AMPLITUDE
from xrit_c import convolutional

CODE_RATE = 892 / 2048  # Eb/N0 is per bit of a VCDU


def bit_energy(ebn0: float) -> float:
    """Of a coded bit, over the noise's density."""
    if not -20 <= ebn0 <= 100:
        raise UsageError(f"Eb/N0 must be from -20 to 100 dB, not {ebn0}")
    return float(CODE_RATE * 10 ** (ebn0 / 10))


class Noise:
    """Draws each noisy int8 straight from its distribution, which is far quicker than adding and rounding."""

    def __init__(self, ebn0: float, seed: int) -> None:
        self._seed = check_range("the seed", seed, 0, 2**63 - 1)
        self._pairs = 0
        sigma = math.sqrt(0.5 / bit_energy(ebn0))
        amplitude = min(AMPLITUDE, 127 / (1 + 3.5 * sigma))  # fewer than 3 symbols in 10,000 are clipped
        below = [0.5 * math.erfc((amplitude - edge - 0.5) / (amplitude * sigma * 2**0.5)) for edge in range(-127, 127)]
        shares = [high - low for low, high in pairwise([0, *(round(p * 2**32) for p in below), 2**32])]
        self._table = _alias_table([*shares[127:], 0, *shares[:127]])

    def feed(self, symbols: Bytes) -> bytes:
        """Takes whole pairs of clean symbols."""
        noisy = convolutional.add_noise(np.frombuffer(symbols, np.int8), self._table, self._seed, self._pairs)
        self._pairs += len(noisy) // 2
        return noisy


def _alias_table(shares: list[int]) -> NDArray[np.uint32]:
    """Walker's method, for 256 outcomes whose shares sum to 2^32."""
    even = 1 << 24
    table = np.arange(256, dtype=np.uint32)  # an outcome that is its own alias always stands
    poor = [outcome for outcome, share in enumerate(shares) if share < even]
    rich = [outcome for outcome, share in enumerate(shares) if share > even]
    while poor:
        taker, giver = poor.pop(), rich.pop()
        table[taker] = shares[taker] << 8 | giver
        shares[giver] -= even - shares[taker]
        if shares[giver] != even:
            (poor if shares[giver] < even else rich).append(giver)
    return table
