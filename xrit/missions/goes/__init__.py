"""NOAA's broadcasts: their own header records, and their files of platform messages."""

from xrit.missions.goes._dcs import DcsFile, DcsMessage
from xrit.missions.goes._headers import DcsFileName, HeaderStructure, NoaaHeader, RiceCompression, SegmentIdentification

__all__ = [
    "DcsFile",
    "DcsFileName",
    "DcsMessage",
    "HeaderStructure",
    "NoaaHeader",
    "RiceCompression",
    "SegmentIdentification",
]
