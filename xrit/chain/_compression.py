"""The codecs by name, and the text that chooses one: NAME or NAME:OPTION=VALUE,OPTION=VALUE."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from xrit._errors import UsageError
from xrit._types import Bytes, Pixels, Span
from xrit.compression import Decoded, packed, wavelet


class Decoder(Protocol):
    def __call__(self, data: Bytes, shape: tuple[int, ...], bits: int, *, suspect: Sequence[Span]) -> Decoded: ...


DECODERS: Mapping[str, Decoder] = {"none": packed.decode, "wavelet": wavelet.decode}


class Coded(NamedTuple):
    """A data field, and what the headers must say of it."""

    codec: str
    data: bytes
    depth: int
    flag: int
    length: int | None = None
    """In bits, if not whole bytes."""


def _none(counts: Pixels, bits: int) -> Coded:
    return Coded("none", packed.encode(counts, bits), bits, 0, counts.size * bits)


def _wavelet(counts: Pixels, bits: int, **options: Any) -> Coded:
    return Coded("wavelet", wavelet.encode(counts, bits, **options), bits, 2 if options.get("lossy") else 1)


_ENCODERS: Mapping[str, tuple[Callable[..., Coded], tuple[str, ...]]] = {
    "none": (_none, ()),
    "wavelet": (_wavelet, ("levels", "predictor", "block", "restart", "lossy")),
}


def _value(text: str) -> int | str | None:
    if text.isascii() and text.isdigit() and len(text) < 10:
        return int(text)
    return None if text.lower() == "none" else text.upper()


@dataclass(frozen=True)
class Compression:
    name: str
    options: Mapping[str, int | str | None]

    @classmethod
    def parse(cls, text: str) -> Self:
        name, _, rest = text.partition(":")
        name = name.strip().lower()
        if name not in _ENCODERS:
            raise UsageError(f"there is no compression {name!r}; use one of {', '.join(_ENCODERS)}")
        known = _ENCODERS[name][1]
        options = {}
        for item in filter(str.strip, rest.split(",")):
            key, equals, value = (part.strip() for part in item.partition("="))
            if key.lower() not in known or not equals:
                choices = f"give NAME=VALUE for any of {', '.join(known)}" if known else "it has none"
                raise UsageError(f"{item.strip()!r} is not an option of the compression {name}; {choices}")
            options[key.lower()] = _value(value)
        compression = cls(name, options)
        compression.encode(np.zeros((1, 1), np.uint8), 8)  # so that a wrong value shows before any work is done
        return compression

    def encode(self, counts: Pixels, bits: int) -> Coded:
        return _ENCODERS[self.name][0](counts, bits, **self.options)


NONE = Compression("none", {})
