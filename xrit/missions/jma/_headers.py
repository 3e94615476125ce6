"""JMA's own header records (4.4.2.8 to 4.4.2.10)."""

from dataclasses import dataclass

from xrit.files import Header


@dataclass(frozen=True)
class KeyHeader(Header):
    TYPE, TITLE, LAYOUT = 7, "key header", ">I"
    Key_Number: int
    """Two bytes of group, one of file type, one of identifier."""


@dataclass(frozen=True)
class KeyMessageHeader(Header):
    TYPE, TITLE, LAYOUT = 129, "encryption key message", ">H"
    Station_Number: int


@dataclass(frozen=True)
class ImageSegmentIdentification(Header):
    TYPE, TITLE, LAYOUT = 128, "image segment identification", ">BBH"
    Image_Segm_Seq_No: int
    """0 for a picture that is not segmented."""
    Total_No_Image_Segm: int
    Line_No_Image_Segm: int
