import numpy as np
from numpy.typing import NDArray

def sample(
    texture: NDArray[np.uint8] | NDArray[np.float32],
    across: NDArray[np.float32],
    down: NDArray[np.float32],
    out: NDArray[np.float32],
) -> None: ...
