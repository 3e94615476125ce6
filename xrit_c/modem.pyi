import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float32]

def resample(taps: _Floats, data: _Floats, step: float, first: int, origin: int, out: _Floats) -> None: ...
def join(old: _Floats, new: _Floats, out: _Floats) -> None: ...
def mix(data: _Floats, phase: float, frequency: float, out: _Floats) -> None: ...

class Loops:
    place: float
    period: float
    phase: float
    frequency: float
    power: float
    def __init__(self, quadrature: bool, staggered: bool) -> None: ...
    def track(
        self, taps: _Floats, samples: _Floats, phase: float, frequency: float, points: _Floats, scale: float
    ) -> tuple[bytes, float, float, float]: ...
