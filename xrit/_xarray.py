"""`xarray.open_dataset(files, engine="xrit")`. xarray loads this at every start, so the rest waits until it is used."""

import glob
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from xrit._errors import FormatError, UsageError

if TYPE_CHECKING:
    from xrit._api import KeySource
    from xrit.storage._dataset import Channel, Values

# xarray's keywords for undoing a file's encoding, of which there is none here
_DECODERS = {"mask_and_scale", "decode_times", "decode_timedelta", "use_cftime", "concat_characters", "decode_coords"}


class _Lazy(BackendArray):
    def __init__(self, channel: "Channel") -> None:
        self.channel, self.shape, self.dtype = channel, channel.shape, np.dtype(np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._read)

    def _read(self, key: tuple[int | slice, ...]) -> "Values":
        time, down, across = (0, *key)[-3:]
        times, lines = np.arange(len(self.channel.planes))[time], np.arange(self.shape[-2])[down]
        values = np.empty((*times.shape, *lines.shape, *np.arange(self.shape[-1])[across].shape), np.float32)
        for place, number in np.ndenumerate(times) if values.size else ():
            part = self.channel.read(int(number), slice(int(lines.min()), int(lines.max()) + 1))
            values[place] = part[:, across][lines - lines.min()]
        return values


def _paths(files: object) -> list[Path]:
    names = list(files) if isinstance(files, Iterable) and not isinstance(files, str) else [files]
    if not all(isinstance(name, str | os.PathLike) for name in names):
        raise UsageError("the engine xrit takes paths: of files, folders or archives, or patterns for them")
    paths = [os.path.expanduser(str(name)) for name in names]  # noqa: PTH111
    found = {path: [path] if os.path.lexists(path) else sorted(glob.glob(path)) for path in paths}  # noqa: PTH207
    if missing := [path for path, own in found.items() if not own]:
        raise UsageError(f"no file is called, or matches, {missing[0]!r}")
    return [Path(path).absolute() for own in found.values() for path in own]


class XritBackend(BackendEntrypoint):
    description = "LRIT/HRIT files and streams of geostationary weather satellites, as calibrated channels"
    open_dataset_parameters = "filename_or_obj", "drop_variables", "keys", "quantity"

    def open_dataset(
        self,
        filename_or_obj: Any,
        *,
        drop_variables: str | Iterable[str] | None = None,
        keys: "KeySource" = None,
        quantity: str | None = None,
        **decoders: object,
    ) -> xarray.Dataset:
        from xrit._api import _decryptor
        from xrit.jobs._outcome import Outcome
        from xrit.jobs._planes import planes
        from xrit.storage._dataset import dataset_of
        from xrit.storage._finding import find_inputs

        if unknown := set(decoders) - _DECODERS:
            raise UsageError(
                f"the engine xrit has no keyword {min(unknown)!r}; it has keys, quantity and drop_variables"
            )
        outcome = Outcome()
        dropped = {drop_variables} if isinstance(drop_variables, str) else set(drop_variables or ())
        found = planes(find_inputs(_paths(filename_or_obj)), _decryptor(keys), quantity, outcome, dropped)
        faults = [f"{each.input!r}: {each.error}" for each in outcome.errors]
        if not found:
            raise FormatError(f"there is no picture to open{f': {faults[0]}' if faults else ' in these files'}")
        for remark in dict.fromkeys(faults + outcome.notes):
            warnings.warn(remark, stacklevel=3)
        dataset, variables = dataset_of(found), {}
        for name, channel in dataset.channels.items():
            sizes = (1, channel.model.bands, channel.model.columns)[-len(channel.dimensions) :]
            encoding = {"preferred_chunks": dict(zip(channel.dimensions, sizes, strict=True))}
            lazy = indexing.LazilyIndexedArray(_Lazy(channel))
            variables[name] = xarray.Variable(channel.dimensions, lazy, channel.attributes, encoding)
        coordinates = {
            name: (dimensions, values.astype("datetime64[ns]") if name == "time" else values, attributes)
            for name, (dimensions, values, attributes) in dataset.coordinates.items()
        }
        return xarray.Dataset(variables, coordinates, dataset.attributes).drop_vars(dropped, errors="ignore")
