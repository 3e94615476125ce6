"""A small chart, for the products that are pictures in a common format."""

import io
from datetime import datetime

import numpy as np

SIZE = 480, 300


def make_chart(form: str, time: datetime, seed: int) -> bytes:
    """Contour bands with a caption. The speckle makes it longer than one packet, as real charts are."""
    from PIL import Image, ImageDraw  # takes a while to load

    random = np.random.default_rng(seed)
    y, x = np.mgrid[: SIZE[1], : SIZE[0]] / 60 + random.uniform(0, 6)
    bands = (4 + 2 * np.sin(x + np.cos(y)) + 2 * np.cos(y) + random.uniform(0, 0.4, x.shape)).astype(np.uint8)
    chart = Image.frombytes("P", SIZE, bands.tobytes())
    chart.putpalette([value for band in range(9) for value in (90 + 20 * band, 200, 250 - 20 * band)] + [0, 0, 0])
    ImageDraw.Draw(chart).text((10, 10), f"SYNTHETIC TEST CHART {time:%Y-%m-%d %H:%M} UTC", 9)
    out = io.BytesIO()
    chart.save(out, form)
    return out.getvalue()
