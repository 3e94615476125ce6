"""Prologues other than SEVIRI's: file type 128 (4.2.6.2 and 4.2.6.3)."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Self

import numpy as np

from xrit._errors import FormatError, UsageError, check_range
from xrit.files import CdsTime, XritFile
from xrit.missions.msg._names import Name
from xrit.missions.msg.products import _mpef, _sgs
from xrit.missions.msg.products._envelope import PROLOGUE, Envelope, data_of
from xrit.missions.msg.products._records import blank, read

_MEASURES = "Quality", "Completeness", "Timeliness"


@dataclass(frozen=True, eq=False)
class Prologue:
    """The data field is `header`, `specific` and `rest`. The records are NumPy's, and their fields can be set."""

    source: str
    product: str
    header: np.void | None = field(repr=False)
    """MPEF_Product_Header or SGS_Common_Header. None if the file has neither."""
    specific: np.void | None = field(repr=False)
    """The product-specific header. None if its layout is not known."""
    rest: bytes = field(default=b"", repr=False)

    @classmethod
    def new(cls, source: str, product: str, time: datetime) -> Self:
        """For "MPEF", "SAF" or a satellite such as "GOES11": zeros, but for time, lengths, and quality of 100."""
        if source == "MPEF":
            if product not in _mpef.SPECIFIC_HEADERS:
                raise UsageError(f"{product!r} is not one of {', '.join(sorted(_mpef.SPECIFIC_HEADERS))}")
            header, specific = blank(_mpef.PRODUCT_HEADER), blank(_mpef.SPECIFIC_HEADERS[product])
            header["NominalTime"], header["DisseminationAuth"] = CdsTime.from_datetime(time), 1
        else:
            header, specific = blank(_sgs.COMMON_HEADER), _new_sgs_specific(source, product)
            header["NominalSGSProductTime"] = CdsTime.from_datetime(time)
        for name in _measures(header):
            header[name] = 100
        return cls(source, product, header, specific)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Prologue) and self._contents() == other._contents()

    def _contents(self) -> tuple[str, str, bytes]:
        records = (record.tobytes() for record in (self.header, self.specific) if record is not None)
        return self.source, self.product, b"".join(records) + self.rest


def build_prologue(
    prologue: Prologue, time: datetime, *, letter: str = "H", spacecraft: str = "MSG4", stamp: datetime | None = None
) -> XritFile:
    source, product, data = prologue._contents()
    if not (source and product):
        raise UsageError("a prologue needs a source and a product name")
    try:
        again = _unpack(source, product, data)
    except FormatError as error:
        raise UsageError(f"the prologue could not be read again: {error}") from None
    for given, found in (prologue.header, again.header), (prologue.specific, again.specific):
        if given is not None and (found is None or given.dtype != found.dtype):
            raise UsageError(f"the records are not those of {source} {product}, or a length field is wrong")
    if again.header is not None:
        for name in _measures(again.header):
            check_range(name, int(again.header[name]), 0, 100)
    return Envelope(letter, spacecraft, source, product, time, stamp).file(PROLOGUE, "PRO", data)


def parse_prologue(file: XritFile) -> Prologue:
    """The file's name says which records it has."""
    data, name = data_of(file, PROLOGUE), Name.parse(file.name)
    return _unpack(name.ProductID1, name.ProductID2, data)


def _unpack(source: str, product: str, data: bytes) -> Prologue:
    if source.startswith("MSG"):
        raise FormatError("it is SEVIRI's prologue, not that of a product or a relayed satellite")
    if source.startswith("MPEF"):
        header = read(_mpef.PRODUCT_HEADER, data, "the MPEF_Product_Header")
        data = data[header.nbytes :]
        layout = _mpef.specific_layout(product, len(data))
    elif data.startswith(_sgs.OPEN_MTP_START):
        _sgs.check_open_mtp(data)
        return Prologue(source, product, None, None, data)
    else:
        header = read(_sgs.COMMON_HEADER, data, "the SGS_Common_Header")
        data = data[header.nbytes :]
        layout = _sgs.specific_layout(data)
    if layout is None:
        return Prologue(source, product, header, None, data)
    return Prologue(source, product, header, read(layout, data, f"the {product}_Header"), data[layout.itemsize :])


def _new_sgs_specific(source: str, product: str) -> np.void:
    if source == "SAF":
        specific, length = blank(_sgs.NON_IMAGE_HEADER), _sgs.NON_IMAGE_LENGTH
    elif size := _sgs.header_data_size(source, product):
        specific, length = blank(_sgs.image_header(size)), _sgs.IMAGE_LENGTH
    else:
        raise UsageError(f"prologues are defined for MPEF, SAF, GOES, GMS, MTSAT, GOMS, MTP and MET, not {source!r}")
    specific[length] = specific.nbytes
    return specific


def _measures(header: np.void) -> list[str]:
    """The fields that run from 0 to 100."""
    return [name for name in header.dtype.names or () if name.endswith(_MEASURES)]
