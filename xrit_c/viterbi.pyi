import numpy as np
from numpy.typing import NDArray

WINDOW_BITS: int
LEAD_SYMBOLS: int
TAIL_SYMBOLS: int
SLICE_BITS: int

def turn(soft: NDArray[np.int8], negated: bool, swapped: bool, out: NDArray[np.int8]) -> None: ...

class Decoder:
    def decode(
        self, soft: NDArray[np.int8], bits: NDArray[np.uint8], costs: NDArray[np.uint8], weights: NDArray[np.uint32]
    ) -> None: ...
