"""Sizes and constants of frames."""

import numpy as np
from numpy.typing import NDArray

from xrit._errors import FormatError
from xrit._types import Bytes

MARKER = bytes.fromhex("1ACFFC1D")
CADU = 1024
BLOCK = 1020  # a VCDU and its check symbols
VCDU = 892
ZONE = 884  # the M_PDU's packet zone
ZONE_START = VCDU - ZONE
NO_HEADER = 2047  # the first header pointer of a zone in which no packet starts
FILL_CHANNEL = 63
COUNTER_MODULUS = 1 << 24
PACKET_HEADER = 6
FILL_APID = 2047


def rows(data: Bytes, size: int) -> NDArray[np.uint8]:
    array = np.frombuffer(data, np.uint8)
    if len(array) % size:
        raise FormatError(f"{len(array)} bytes are not a whole number of units of {size}")
    return array.reshape(-1, size)
