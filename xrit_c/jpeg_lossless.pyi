import numpy as np
from numpy.typing import NDArray

def differences(
    pixels: NDArray[np.uint16],
    precision: int,
    predictor: int,
    shift: int,
    restart: int,
    out: NDArray[np.int16],
    counts: NDArray[np.int64],
) -> None: ...
def encode(values: NDArray[np.int16], restart: int, spec: bytes) -> bytes: ...

class Decoder:
    def __init__(
        self, data: bytes, pixels: NDArray[np.uint16], precision: int, predictor: int, shift: int, spec: bytes
    ) -> None: ...
    def interval(self, start: int, stop: int, first: int, count: int, store: bool) -> tuple[int, int]: ...
