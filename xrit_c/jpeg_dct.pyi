import numpy as np
from numpy.typing import NDArray

def transform(
    pixels: NDArray[np.uint16],
    precision: int,
    steps: NDArray[np.uint16],
    restart: int,
    out: NDArray[np.int16],
    counts: NDArray[np.int64],
) -> None: ...
def encode(blocks: NDArray[np.int16], restart: int, dc_spec: bytes, ac_spec: bytes) -> bytes: ...

class Decoder:
    def __init__(
        self,
        data: bytes,
        pixels: NDArray[np.uint16],
        precision: int,
        steps: NDArray[np.uint16],
        dc_spec: bytes,
        ac_spec: bytes,
    ) -> None: ...
    def interval(self, start: int, stop: int, first: int, count: int, store: bool) -> tuple[int, int]: ...
