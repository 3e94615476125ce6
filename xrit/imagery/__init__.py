"""Whole pictures, and the segments they are sent in."""

from xrit.imagery._image import Image

__all__ = ["Image"]
