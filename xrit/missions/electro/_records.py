"""Prologue and epilogue (3.3 and 3.4).

satpy and SatDump read them little-endian, and without TagChGroup. The text has TagChGroup, and MSG's byte order.
"""

from functools import cache
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from xrit._errors import FormatError
from xrit._types import Bytes

_Order: TypeAlias = Literal["<", ">"]

CHANNELS = 10
_TAG = [("TagType", "u4"), ("TagLength", "u4")]
_STATUS_TAG, _ACQUISITION_TAG, _RADIOMETRIC_TAG, _GEOMETRIC_TAG = 2, 3, 4, 5


def _reals(*names: str, shape: tuple[int, ...] = ()) -> list[Any]:
    return [(name, "f8", shape) for name in names]


_STATUS = [
    *_TAG,
    ("SatelliteID", "u8"),
    ("SatelliteName", "S256"),
    ("NominalLongitude", "f8"),
    ("SatelliteCondition", "u4"),
    ("TimeOffset", "f8"),
]
_ACQUISITION = [*_TAG, ("Status", "u4"), ("StartDelay", "i4"), ("Cel", "f8")]
_QUALITY = [
    *_reals("EffDinRange", "EathDarkening", "Zone", "Impulse", "Group"),
    ("DefectCount", "u4"),
    *_reals("DefectProcent", "S_Noise_DT_Preflight", "S_Noise_DT_Bort", "S_Noise_DT_Video", "S_Noise_DT_1_5"),
    *_reals("CalibrStability"),
    *_reals("TemnSKO", "StructSKO", shape=(2,)),
    *_reals("Struct_1_5", "Zone_1_5", "RadDif"),
]
_RADIOMETRIC = [
    *_TAG,
    ("RPSummary", [(name, "u4") for name in ("Impulse", "IsStrNoiseCorrection", "IsOptic", "IsBrightnessAligment")]),
    ("OpticCorrection", [("Degree", "i4"), ("A", "f8", 16)]),
    ("RPQuality", _QUALITY),
]
_NORMALISATION = [("IsExist", "u4"), ("IsNorm", "u4"), ("SubLon", "f8"), ("TypeProjection", "u4"), ("PixInfo", "f8", 4)]
_ORBIT = [
    *_reals("T0", "dT", "ASb"),
    *_reals("Evsk", shape=(3, 3, 4)),
    *_reals("ARx", "ARy", "ARz", "AVx", "AVy", "AVz", shape=(4,)),
]
_GEOMETRIC = [
    ("TGeomNormInfo", _NORMALISATION),
    ("SatInfo", [("TISO", _ORBIT), ("Type", "i4")]),
    *_reals("TimeProcessing", "ApriorAccuracy"),
    *_reals("RelativeAccuracy", shape=(2,)),
]


@cache
def _prologue_type(order: _Order, *, extra: bool = False, tables: bool = True) -> np.dtype[np.void]:
    """SatDump knows a prologue with 80 more bytes before its tables, and one that ends there."""
    fields: list[Any] = [("SatelliteStatus", _STATUS), ("ImageAcquisition", _ACQUISITION, CHANNELS)]
    fields += [("Unknown", "u1", 80)] * extra + [("ImageCalibration", "i4", (CHANNELS, 1024))] * tables
    return np.dtype(fields).newbyteorder(order)


@cache
def _epilogue_type(order: _Order, *, group: bool) -> np.dtype[np.void]:
    geometric = [*_TAG, *[("TagChGroup", "u4")] * group, *_GEOMETRIC]
    fields: list[Any] = [
        ("RadiometricProcessing", _RADIOMETRIC, CHANNELS),
        ("GeometricProcessing", geometric, CHANNELS),
    ]
    return np.dtype(fields).newbyteorder(order)


def _order(data: Bytes) -> _Order:
    """The first tag is a small number."""
    return ">" if data[:3] == bytes(3) and data[3:4] != b"\0" else "<"


def _read(data: Bytes, what: str, kinds: list[np.dtype[np.void]]) -> NDArray[np.void]:
    for kind in kinds:
        if kind.itemsize == len(data):
            return np.frombuffer(bytearray(data), kind).reshape(())
    sizes = " or ".join(str(kind.itemsize) for kind in kinds)
    raise FormatError(f"an Electro-L {what} has {sizes} bytes, not {len(data)}")


def read_prologue(data: Bytes) -> NDArray[np.void]:
    """A writable record in the layout and byte order of `data`; `.tobytes()` gives that back."""
    order = _order(data)
    layouts = (False, True), (True, True), (True, False)
    return _read(data, "prologue", [_prologue_type(order, extra=extra, tables=tables) for extra, tables in layouts])


def read_epilogue(data: Bytes) -> NDArray[np.void]:
    """A writable record in the layout and byte order of `data`; `.tobytes()` gives that back."""
    return _read(data, "epilogue", [_epilogue_type(_order(data), group=group) for group in (False, True)])


def _tag(records: NDArray[np.void], tag: int) -> None:
    records["TagType"], records["TagLength"] = tag, records.dtype.itemsize


def make_prologue(number: int, longitude: float, tables: NDArray[np.float32], *, as_text: bool) -> bytes:
    record = np.zeros((), _prologue_type(">" if as_text else "<"))
    status = record["SatelliteStatus"]
    _tag(status, _STATUS_TAG)
    _tag(record["ImageAcquisition"], _ACQUISITION_TAG)
    status["SatelliteID"], status["SatelliteName"] = 19000 + number, f"GOMS-{number}".encode()
    status["NominalLongitude"], status["SatelliteCondition"] = np.radians(longitude), 1
    record["ImageAcquisition"]["Status"] = 1
    record["ImageCalibration"] = np.rint(tables.astype(float) * 1000)
    return record.tobytes()


def make_epilogue(longitude: float, present: list[bool], *, as_text: bool) -> bytes:
    record = np.zeros((), _epilogue_type(">" if as_text else "<", group=as_text))
    radiometric, geometric = record["RadiometricProcessing"], record["GeometricProcessing"]
    _tag(radiometric, _RADIOMETRIC_TAG)
    _tag(geometric, _GEOMETRIC_TAG)
    radiometric["RPSummary"] = (1, 1, 1, 1)
    for name, kind, *_ in _QUALITY:
        radiometric["RPQuality"][name] = -1 if kind == "f8" else 0  # not calculated
    normalisation, satellite = geometric["TGeomNormInfo"], geometric["SatInfo"]
    normalisation["IsExist"], normalisation["TypeProjection"] = present, 1
    normalisation["SubLon"] = angle = np.radians(longitude)
    satellite["TISO"]["ARx"][:, 0], satellite["TISO"]["ARy"][:, 0] = 42164 * np.cos(angle), 42164 * np.sin(angle)
    satellite["Type"] = 1
    return record.tobytes()
