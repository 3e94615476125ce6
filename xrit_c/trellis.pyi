import numpy as np
from numpy.typing import NDArray

def decode(soft: NDArray[np.int8], pins: NDArray[np.int8], differential: bool, out: NDArray[np.int16]) -> None: ...
