"""Reading and showing the records of a prologue."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from xrit._errors import FormatError
from xrit.files import CdsTime

Layout: TypeAlias = np.dtype[np.void]

TIME_CDS_SHORT = np.dtype([("days", ">u2"), ("milliseconds", ">u4")])


def blank(layout: Layout) -> np.void:
    """A record of zeros that can be changed."""
    record: np.void = np.zeros(1, layout)[0]
    return record


def read(layout: Layout, data: bytes, title: str) -> np.void:
    """A copy of the record that `data` starts with."""
    if len(data) < layout.itemsize:
        raise FormatError(f"{title} needs {layout.itemsize} bytes, and there are {len(data)}")
    record: np.void = np.frombuffer(bytearray(data[: layout.itemsize]), layout)[0]
    return record


def entries(record: np.void, prefix: str = "") -> Iterator[tuple[str, object]]:
    """The fields as flat JSON values, without padding, opaque data and unused records."""
    for name in record.dtype.names or ():
        key, value = prefix + name, record[name]
        if name.startswith(("Pad", "Filler", "HeaderData")):
            continue
        if value.dtype == TIME_CDS_SHORT:
            time = CdsTime(*value.item()).to_datetime().isoformat(timespec="milliseconds")
            yield key, time.replace("+00:00", "Z")
        elif value.dtype.names and value.ndim:
            for number, item in enumerate(value, 1):
                if any(item.tobytes()):
                    yield from entries(item, f"{key}.{number}.")
        elif value.dtype.names:
            yield from entries(value, f"{key}.")
        elif isinstance(value, bytes):
            yield key, value.decode("latin-1")
        else:
            yield key, value.tolist()
