"""The records of a relayed satellite's or a SAF product's prologue (A.1)."""

import re

import numpy as np

from xrit._errors import FormatError
from xrit.missions.msg.products._records import TIME_CDS_SHORT, Layout, read

COMMON_HEADER = np.dtype(
    [
        ("CommonHeaderVersion", "u1"),
        ("Pad1", "S3"),
        ("NominalSGSProductTime", TIME_CDS_SHORT),
        ("SGSProductQuality", "u1"),
        ("SGSProductCompleteness", "u1"),
        ("SGSProductTimeliness", "u1"),
        ("SGSProcessingInstanceId", "u1"),
        ("BaseAlgorithmVersion", "S16"),
        ("ProductAlgorithmVersion", "S16"),
    ]
)
IMAGE_LENGTH, NON_IMAGE_LENGTH = "Image_Product_Specific_Header_Length", "NonImage_Product_Specific_Header_Length"
NON_IMAGE_HEADER = np.dtype([("NonImageProductSpecificHeaderVersion", "u1"), ("Pad1", "S3"), (NON_IMAGE_LENGTH, ">u4")])

# A.1.4, by the wavelength with which ProductID2 begins
CHANNEL_IDS = {
    "GOES": {"00_7": 1, "03_9": 2, "06_8": 3, "10_7": 4, "12_0": 5, "06_6": 6, "13_4": 7},
    "MTSAT": {"00_7": 1, "03_8": 2, "06_7": 3, "10_8": 4, "12_0": 5, "06_8": 6, "10_7": 7},
    "MTP": {"00_7": 1, "11_5": 2, "06_4": 3},
}
_FAMILIES = {"GOES": "GOES", "GMS": "MTSAT", "MTSAT": "MTSAT", "GOMS": "GOMS", "MTP": "MTP", "MET": "MTP"}
_HEADER_DATA_SIZES = {"GOES": 16_080, "MTSAT": 22_730, "GOMS": 80, "MTP": 144_515}
_MTP_VISIBLE_SIZE = 192_999

OPEN_MTP_START = b"ProductType "
_OPEN_MTP_KEY = 15  # columns


def family_of(source: str) -> str | None:
    """Which choice of A.1.2.2.1 a ProductID1 such as "GOES11" or "MET7" takes."""
    letters = re.match(r"[A-Z]*", source)
    return _FAMILIES.get(letters[0]) if letters else None


def channel_id_of(source: str, product: str) -> int | None:
    return CHANNEL_IDS.get(family_of(source) or "", {}).get(product[:4])


def header_data_size(source: str, product: str) -> int | None:
    family = family_of(source)
    if family == "MTP" and channel_id_of(source, product) == 1:
        return _MTP_VISIBLE_SIZE
    return _HEADER_DATA_SIZES.get(family or "")


def image_header(size: int) -> Layout:
    """Image_Product_Specific_Header with `size` bytes of HeaderData."""
    return np.dtype(
        [
            ("ImageProductSpecificHeaderVersion", "u1"),
            ("Pad1", "S3"),
            (IMAGE_LENGTH, ">u4"),
            ("Version", "u1"),
            ("HeaderData", "u1", (size,)),
        ]
    )


def specific_layout(data: bytes) -> Layout:
    """The layout of the SGS_Product_Specific_Header that `data` starts with, going by its own length field."""
    length = int(read(NON_IMAGE_HEADER, data, "the SGS_Product_Specific_Header")[NON_IMAGE_LENGTH])
    if not NON_IMAGE_HEADER.itemsize <= length <= len(data):
        raise FormatError(f"the SGS_Product_Specific_Header declares {length} bytes, and there are {len(data)}")
    if length == NON_IMAGE_HEADER.itemsize:
        return NON_IMAGE_HEADER
    return image_header(length - image_header(0).itemsize)


def open_mtp_fields(data: bytes) -> dict[str, str]:
    """The lines of OpenMTP's first record, with which Meteosat-7's prologue begins in place of the SGS headers."""
    text = re.match(rb"(?:[ -~]{16,200}\n){0,100}", data)
    lines = text[0].decode().splitlines() if text else []
    return {line[:_OPEN_MTP_KEY].strip(): line[_OPEN_MTP_KEY:].strip() for line in lines}


def check_open_mtp(data: bytes) -> None:
    fields = open_mtp_fields(data)
    sizes = [fields.get(key, "") for key in ("Rec1Size", "Rec2Size")]
    if not all(size.isdigit() for size in sizes):
        raise FormatError("the OpenMTP header does not give the sizes of its records")
    if (size := sum(map(int, sizes))) > len(data):
        raise FormatError(f"the OpenMTP header declares {size} bytes, and there are {len(data)}")
