"""The codecs of image data fields. Each module has `encode` and `decode`, and each `decode` returns a `Decoded`."""

from xrit.compression import jpeg, packed, rice, t4, wavelet
from xrit.compression._common import Decoded

__all__ = ["Decoded", "jpeg", "packed", "rice", "t4", "wavelet"]
