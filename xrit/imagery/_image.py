"""A picture joined from its segments."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from xrit._types import Pixels


@dataclass(frozen=True, eq=False)
class Image:
    name: str
    counts: Pixels = field(repr=False)
    """North up, west left; 0 where `valid` is false."""
    valid: NDArray[np.bool_] = field(repr=False)
    """False for the pixels of missing segments and damaged lines. Read-only."""
    bits: int
    missing_segments: list[int]
