"""Writes a dataset as NetCDF-4, one segment at a time."""

import io
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from xrit._extras import extra
from xrit._types import Bytes
from xrit.imagery._cf import Attributes
from xrit.storage._dataset import Dataset

_SECONDS: Attributes = {"units": "seconds since 1970-01-01", "calendar": "standard"}
# Values come from a table, so they repeat whole: shuffling their bytes would only hinder deflate.
_STORAGE = {"compression": "gzip", "compression_opts": 1, "fillvalue": np.nan}


def _label(target: Any, attributes: Attributes) -> None:
    """Text as characters, which older readers need."""
    target.attrs.update({k: np.bytes_(v.encode()) if isinstance(v, str) else v for k, v in attributes.items()})


def netcdf_parts(dataset: Dataset) -> list[Bytes]:
    out = io.BytesIO()
    with extra("xarray", "h5netcdf").File(out, "w") as file:
        for channel in dataset.channels.values():
            file.dimensions.update(
                {k: v for k, v in zip(channel.dimensions, channel.shape, strict=True) if k not in file.dimensions}
            )
        for name, (dimensions, values, attributes) in dataset.coordinates.items():
            if name == "time":
                values, attributes = values.astype(np.int64), attributes | _SECONDS
            _label(file.create_variable(name, dimensions, data=values), attributes)
        scalars = [name for name, each in dataset.coordinates.items() if not each.dimensions]
        _label(file, dataset.attributes | ({"coordinates": " ".join(scalars)} if scalars else {}))
        for name, channel in dataset.channels.items():
            bands, rank = channel.model.bands, len(channel.dimensions)
            chunks = (1, max(bands), channel.model.columns)[-rank:]
            variable = file.create_variable(name, channel.dimensions, np.float32, chunks=chunks, **_STORAGE)
            _label(variable, channel.attributes | ({"coordinates": "time"} if "time" in scalars else {}))
            for time in range(len(channel.planes)):
                for top, end in pairwise([0, *accumulate(bands)]):
                    variable[(time, slice(top, end), slice(None))[-rank:]] = channel.read(time, slice(top, end))
    return [out.getbuffer()]
