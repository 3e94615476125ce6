import numpy as np
from numpy.typing import NDArray

RANDOMISER: bytes

def find_marker(data: bytes, marker: int) -> tuple[int, bool] | None: ...

class FrameFinder:
    corrected_frames: int
    corrected_symbols: int
    uncorrectable: int
    unchecked: int
    inverted: int
    spoilt_markers: int
    randomised: int
    slips: int
    ask: bool
    failed_at: int
    mended: int
    def scan(self, data: bytes | bytearray, final: bool, out: NDArray[np.uint8]) -> tuple[int, int]: ...

class VcduFinder:
    slips: int
    def scan(self, data: bytes | bytearray, final: bool, out: NDArray[np.uint8]) -> tuple[int, int]: ...
