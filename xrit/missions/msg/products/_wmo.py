"""Small GRIB2 and BUFR messages, for the examples to carry."""

import struct
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

_EUMETSAT = 254
# (X and Y of the descriptor, scale, reference, bits): latitude, longitude, pressure, wind direction and speed
_WIND = (5, 1, 5, -9_000_000, 25), (6, 1, 5, -18_000_000, 26), (7, 4, -1, 0, 14), (11, 1, 0, 0, 9), (11, 2, 1, 0, 12)


def cloud_mask_grib(mask: NDArray[np.uint8], time: datetime) -> bytes:
    """A cloud mask on a grid of 2 degrees that is centred on latitude and longitude 0, from the north-west."""
    rows, columns = mask.shape
    north, east, step, negative = (rows - 1) * 10**6, (columns - 1) * 10**6, 2 * 10**6, 1 << 31
    sections = {
        1: struct.pack(">HHBBBH5BBB", _EUMETSAT, 0, 3, 0, 3, *time.timetuple()[:6], 1, 6),  # a test product
        3: struct.pack(">BIBBHB", 0, mask.size, 0, 0, 0, 6)  # template 3.0, on a sphere
        + b"\xff" * 15
        + struct.pack(">4I", columns, rows, 0, 0xFFFFFFFF)
        + struct.pack(">IIBIIIIB", north, 360 * 10**6 - east, 0x30, negative | north, east, step, step, 0),
        4: struct.pack(">HH5B", 0, 31, 0, 7, 8, 0, 0),  # template 4.31: an observed cloud mask, no bands listed
        5: struct.pack(">IHfHHBB", mask.size, 0, 0.0, 0, 0, 8, 1),  # template 5.0: a byte for each point
        6: b"\xff",  # no bit map
        7: mask.tobytes(),
    }
    body = b"".join(struct.pack(">IB", len(data) + 5, number) + data for number, data in sections.items())
    return b"GRIB\0\0\x03\x02" + (len(body) + 20).to_bytes(8) + body + b"7777"


def winds_bufr(winds: NDArray[np.float64], time: datetime) -> bytes:
    """BUFR edition 4, with a subset for each row of latitude, longitude, Pa, degrees and m/s."""
    columns = []
    for values, (_, _, scale, reference, bits) in zip(winds.T, _WIND, strict=True):
        coded = np.rint(values * 10.0**scale).astype(np.int64) - reference
        columns.append(coded[:, None] >> np.arange(bits)[::-1] & 1)
    sections = (
        struct.pack(">BHH7BH5B", 0, _EUMETSAT, 0, 0, 0, 5, 255, 0, 13, 0, *time.timetuple()[:6]),
        struct.pack(">BHB", 0, len(winds), 0x80) + b"".join(bytes(element[:2]) for element in _WIND),
        b"\0" + np.packbits(np.hstack(columns)).tobytes(),
    )
    body = b"".join((len(data) + 3).to_bytes(3) + data for data in sections)
    return b"BUFR" + (len(body) + 12).to_bytes(3) + b"\x04" + body + b"7777"
