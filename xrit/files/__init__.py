"""xRIT files and the header records of the CGMS global specification."""

from xrit.files._bulletins import make_bulletin, split_bulletins
from xrit.files._definition import DataDefinition, Subimage
from xrit.files._file import XritFile
from xrit.files._headers import (
    AncillaryText,
    Annotation,
    Header,
    ImageDataFunction,
    ImageNavigation,
    ImageStructure,
    PrimaryHeader,
    RawHeader,
    TimeStamp,
)
from xrit.files._time import CdsTime

__all__ = [
    "AncillaryText",
    "Annotation",
    "CdsTime",
    "DataDefinition",
    "Header",
    "ImageDataFunction",
    "ImageNavigation",
    "ImageStructure",
    "PrimaryHeader",
    "RawHeader",
    "Subimage",
    "TimeStamp",
    "XritFile",
    "make_bulletin",
    "split_bulletins",
]
