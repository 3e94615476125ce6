"""Whole pictures, the segments they are sent in, and their navigation."""

from xrit.imagery._image import Image
from xrit.imagery._navigation import Earth, Navigation

__all__ = ["Earth", "Image", "Navigation"]
