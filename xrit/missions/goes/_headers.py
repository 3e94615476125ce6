"""NOAA's own header records."""

from collections.abc import Iterable
from dataclasses import dataclass

from xrit.files import Header, XritFile
from xrit.files._headers import TextHeader

ADMIN, NWS, DCS, EMWIN, LRIT_EMWIN, HIMAWARI = 1, 6, 8, 9, 42, 43  # products; 13 to 19 are the GOES of that number
NONE, RICE, JPEG, GIF, ZIP = 0, 1, 2, 5, 10


@dataclass(frozen=True)
class SegmentIdentification(Header):
    TYPE, TITLE, LAYOUT = 128, "segment identification", ">7H"
    Image_Identifier: int
    Segment_Sequence_Number: int
    """From 0, like the start column and line."""
    Start_Column: int
    Start_Line: int
    Max_Segment: int
    Max_Column: int
    Max_Row: int
    """0 from GOES-15."""


@dataclass(frozen=True)
class NoaaHeader(Header):
    TYPE, TITLE, LAYOUT = 129, "NOAA specific", ">4s3HB"
    Agency_Signature: str
    Product_ID: int
    Product_Sub_ID: int = 0
    Parameter: int = 0
    NOAA_Specific_Compression: int = NONE


@dataclass(frozen=True)
class HeaderStructure(TextHeader):
    TYPE, TITLE = 130, "header structure"
    Header_Structure: str


@dataclass(frozen=True)
class RiceCompression(Header):
    TYPE, TITLE, LAYOUT = 131, "Rice compression", ">HBB"
    Flags: int = 49
    """szip's: 32 for prediction from the nearest neighbour."""
    Pixels_Per_Block: int = 16
    Scan_Lines_Per_Packet: int = 1


@dataclass(frozen=True)
class DcsFileName(TextHeader):
    TYPE, TITLE = 132, "DCS file name"
    File_Name: str


# How header #130 spells each record: its name, the prefix of its fields, and their names, sizes and types.
_SPELLINGS = {
    1: ("ImageStruct", "IS", "bitsperpix 1 UI,imagecols 2 UI,imagelines 2 UI,compressflag 1 UI"),
    2: ("ImageNav", "IN", "projection 32 CHAR,colscalefctr 4 I,linescalefctr 4 I,coloffset 4 I,lineoffset 4 I"),
    3: ("ImageDataFunct", "IDF", "datadef {} CHAR"),
    4: ("ANNOtation", "ANNO", "txt {} CHAR"),
    5: ("TimeStamp", "TS", "ccsdspfield 1 UI,ccsdsday 2 UI,ccsdsms 4 UI"),
    6: ("ANCillary", "ANC", "txt {} CHAR"),
    128: (
        "SegmentID",
        "SID",
        "imageid 2 UI,sequencenum 2 UI,startcol 2 UI,startrow 2 UI,totalnum 2 UI,maxcol 2 UI,maxrow 2 UI",
    ),
    129: ("NOAALRIT", "NL", "agency 4 CHAR,prodID 2 UI,prodSubID 2 UI,prodParm 2 UI,compressflag 1 UI"),
    131: ("RiceID", "RID", "flags 2 UI,pixel 1 UI,line 1 UI"),
}


def describe_structure(headers: Iterable[Header]) -> HeaderStructure:
    words = []
    for header in headers:
        if header.header_type in _SPELLINGS:
            name, prefix, fields = _SPELLINGS[header.header_type]
            own = fields.format(len(header.to_bytes()) - 3).split(",")
            words += [f"{name} 1 UI", *(prefix + field for field in ["fieldlen 2 UI", *own])]
    return HeaderStructure(" ".join(words))


def with_structure(file: XritFile) -> XritFile:
    """With header #130 brought up to date, and first, as on air."""
    others = [header for header in file.headers if header.header_type != HeaderStructure.TYPE]
    return XritFile.build(file.file_type or 0, [describe_structure(others), *others], file.data, file._data_bits)
