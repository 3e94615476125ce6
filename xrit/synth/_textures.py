"""The land mask, and seeded random fields."""

from functools import cache
from importlib.resources import files
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from xrit_c import texture as _kernel

Field: TypeAlias = NDArray[np.floating[Any]]


def sample(texture: NDArray[np.uint8] | NDArray[np.float32], across: Field, down: Field) -> Field:
    out = np.empty(across.shape, np.float32)
    _kernel.sample(
        texture, np.asarray(across, np.float32).ravel(), np.asarray(down, np.float32).ravel(), out.reshape(-1)
    )
    return out


@cache
def _land_mask() -> NDArray[np.uint8]:
    """NOAA's GLOBE (public domain), reduced by majority from 30 to 240 seconds of arc. Lakes count as land."""
    with files("xrit.synth").joinpath("land.png").open("rb") as file:
        return np.asarray(Image.open(file)).astype(np.uint8)


def land(longitude: Field, latitude: Field) -> Field:
    """1 on land, 0 at sea, and between them along the coast."""
    mask = _land_mask()
    cells = mask.shape[1] / 360
    return sample(mask, (longitude + 180) * cells - 0.5, np.clip((90 - latitude) * cells - 0.5, 0, len(mask) - 1))


def fractal(random: np.random.Generator, shape: tuple[int, int], largest: float, slope: float) -> NDArray[np.float32]:
    """A repeating field of unit variance. Its amplitude falls as frequency^-slope below `largest` pixels."""
    frequency = np.hypot(np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1])).astype(np.float32)
    spectrum = np.fft.rfft2(random.standard_normal(shape, np.float32)) * (frequency**2 + largest**-2) ** (-slope / 2)
    spectrum[0, 0] = 0
    field = np.fft.irfft2(spectrum, shape)
    return np.asarray(field / field.std(), np.float32)


def swirled(random: np.random.Generator, field: NDArray[np.float32], reach: float, size: float) -> NDArray[np.float32]:
    """Carry a field some `reach` pixels along eddies of `size` pixels, which draws it out into fronts and spirals."""
    height, width = field.shape
    stream = fractal(random, (height // 4, width // 4), size / 4, 6)
    flow = [np.roll(stream, 1, axis) - np.roll(stream, -1, axis) for axis in (0, 1)]
    east, south = (
        component * np.float32(sign * reach / 8 / component.std())
        for component, sign in zip(flow, (1, -1), strict=True)
    )
    places: list[Field] = list(np.indices(field.shape, np.float32))
    down, across = places
    for _ in range(8):
        x, y = across / 4, down / 4
        across += sample(east, x, y)
        down += sample(south, x, y)
    return sample(field, across, down).astype(np.float32)
