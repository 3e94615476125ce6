"""The few fields of GOES's block 0 that say which satellite it is, when and where. A.1.2.2.1 has two such blocks."""

import math
from datetime import datetime

import numpy as np

from xrit.files._time import as_utc
from xrit.missions.msg.products._records import read

_FIELDS = {
    "SatelliteID": ("u1", 0),
    "Times": (("u1", (16, 8)), 22),  # in BCD; the first is the current time
    "FramePixels": ((">u2", 2), 156),  # west and east, in visible pixels
    "FrameLines": ((">u2", 2), 160),  # north and south
    "SubSatLine": (">u2", 170),
    "SubSatPixel": (">u2", 172),
    "SubSatLongitude": (">i4", 178),  # degrees
    "ReferenceLongitude": (">i4", 294),  # radians
}
BLOCK_0 = np.dtype(
    {
        "names": list(_FIELDS),
        "formats": [np.dtype(kind) for kind, _ in _FIELDS.values()],  # type: ignore[call-overload]
        "offsets": [offset for _, offset in _FIELDS.values()],
        "itemsize": 8040,
    }
)
_NADIR_LINE, _NADIR_PIXEL = 7864, 15307


def to_gould(value: float) -> int:
    """A power of 16 in excess 64, then 24 bits of fraction. The whole word is negated for a negative value."""
    if abs(value) < 16.0**-60:
        return 0
    exponent = -(-math.frexp(value)[1] // 4)
    word = (exponent + 64) << 24 | min(round(abs(value) / 16.0**exponent * (1 << 24)), 0xFFFFFF)
    return -word if value < 0 else word


def from_gould(word: int) -> float:
    return math.copysign(math.ldexp(abs(word) & 0xFFFFFF, 4 * ((abs(word) >> 24) - 64) - 24), word)


def make_block(satellite: int, time: datetime, longitude: float, lines: int, columns: int) -> bytes:
    """A block that is zero but for these. The frame, in visible pixels, is centred below the satellite."""
    data = bytearray(BLOCK_0.itemsize)  # NumPy does not promise to copy the bytes between fields
    block, time = np.frombuffer(data, BLOCK_0)[0], as_utc(time)
    block["SatelliteID"] = satellite
    block["Times"] = np.frombuffer(bytes.fromhex(f"{time:%Y%j%H%M%S}{time.microsecond // 1000:03d}"), np.uint8)
    block["SubSatLine"], block["SubSatPixel"] = _NADIR_LINE, _NADIR_PIXEL
    for name, centre, size in ("FrameLines", _NADIR_LINE, lines), ("FramePixels", _NADIR_PIXEL, columns):
        first = max(1, centre - size // 2)
        block[name] = first, min(first + size - 1, 0xFFFF)
    block["SubSatLongitude"], block["ReferenceLongitude"] = to_gould(longitude), to_gould(math.radians(longitude))
    return bytes(data)


def describe_block(data: bytes) -> dict[str, object]:
    block = read(BLOCK_0, data, "GOES's block 0")
    return {"SatelliteID": int(block["SatelliteID"]), "SubSatLongitude": from_gould(int(block["SubSatLongitude"]))}
