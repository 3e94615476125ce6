"""A full disc: a warm equator, cold poles, seeded cloud and sensor noise, and space at count 0."""

from datetime import datetime

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from xrit._errors import check_range
from xrit.missions._mission import Channel, Picture

_RADIUS = 0.975  # of the Earth, in half-heights of the picture
_TEXTURE = 928  # cloud is drawn at this size and enlarged
_BAND = 464  # lines worked on at a time


def _enlarge(
    field: NDArray[np.float32], size: tuple[int, int], box: tuple[float, ...] | None = None
) -> NDArray[np.float32]:
    return np.asarray(Image.fromarray(field).resize(size, Image.Resampling.BICUBIC, box))  # type: ignore[arg-type]


def _cloud(random: np.random.Generator) -> NDArray[np.float32]:
    field = np.zeros((_TEXTURE, _TEXTURE), np.float32)
    for octave in range(7):
        cells = 7 << octave
        field += _enlarge(random.standard_normal((2 * cells, cells), np.float32), field.shape[::-1]) * 0.62**octave
    return np.clip(0.4 * field + 0.1, 0, 1, out=field)


def full_disc(channel: Channel, time: datetime, seed: int) -> Picture:
    seed = check_range("the seed", seed, 0, 2**63 - 1)
    cloud = _cloud(np.random.default_rng(seed))
    noise = np.random.default_rng([seed, int(channel.wavelength * 1000)])
    counts = np.empty((channel.lines, channel.columns), np.uint16)
    scale = _TEXTURE / channel.lines
    margin = (channel.lines - channel.columns) / 2
    x = ((np.arange(channel.columns) + margin + 0.5) * 2 / channel.lines - 1).astype(np.float32) / _RADIUS
    for top in range(0, channel.lines, _BAND):
        lines = min(_BAND, channel.lines - top)
        y = ((np.arange(top, top + lines)[:, None] + 0.5) * 2 / channel.lines - 1).astype(np.float32) / _RADIUS
        box = margin * scale, top * scale, (margin + channel.columns) * scale, (top + lines) * scale
        cover = _enlarge(cloud, (channel.columns, lines), box)
        height = 1 - x * x - y * y
        if channel.wavelength < 3:  # reflected sunlight, in which cloud is bright
            level = 0.06 + (0.08 + 0.7 * cover) * np.sqrt(np.maximum(height, 0))
        else:  # emitted heat, in which it is dark
            level = 0.12 + (0.5 - 0.25 * (y + 0.1) ** 2) * (1 - 0.9 * cover)
        level = level * ((1 << channel.bits) - 1) + 2 * noise.standard_normal(level.shape, np.float32)
        counts[top : top + lines] = np.where(height > 0, np.clip(level, 1, (1 << channel.bits) - 1), 0)
    return Picture(counts, channel.bits, channel.name, time)
