"""The codecs by name, and the text that chooses one: NAME or NAME:OPTION=VALUE,OPTION=VALUE."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from xrit._errors import UsageError
from xrit._types import Bytes, Pixels, Span
from xrit.compression import Decoded, jpeg, packed, rice, t4, wavelet
from xrit.compression._jpeg_syntax import Frame


class Decoder(Protocol):
    def __call__(self, data: Bytes, shape: tuple[int, ...], bits: int, *, suspect: Sequence[Span]) -> Decoded: ...


DECODERS: Mapping[str, Decoder] = {
    "none": packed.decode,
    "wavelet": wavelet.decode,
    "jpeg": jpeg.decode,
    "t4": t4.decode,
    "rice": packed.decode,  # only its packets are compressed
}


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


def _jpeg(counts: Pixels, bits: int, **options: Any) -> Coded:
    """The file then is an 8-bit or a 12-bit image, as EUMETSAT's decoder requires."""
    data = jpeg.encode(counts, bits, **options)
    return Coded("jpeg", data, Frame.parse(data).precision, 2)


def _jpeg_lossless(counts: Pixels, bits: int, **options: Any) -> Coded:
    """EUMETSAT's encoder flags this as lossless even with a point transform."""
    return Coded("jpeg", jpeg.encode(counts, bits, lossless=True, **options), bits, 1)


def _t4(counts: Pixels, bits: int, **options: Any) -> Coded:
    data = t4.encode(counts, bits, **options)
    return Coded("t4", data, bits, 1, t4.length(data))


def _rice(counts: Pixels, bits: int, **options: Any) -> Coded:
    """The file holds the pixels as they are; the transmitter compresses them, packet by packet."""
    rice.encode(counts[:1], bits, **options)
    return _none(counts, bits)._replace(codec="rice", flag=1)


class _Encoder(NamedTuple):
    function: Callable[..., Coded]
    options: tuple[str, ...]
    deepest: int = 16


_ENCODERS: Mapping[str, _Encoder] = {
    "none": _Encoder(_none, ()),
    "wavelet": _Encoder(_wavelet, ("levels", "predictor", "block", "restart", "lossy")),
    "jpeg": _Encoder(_jpeg, ("quality", "precision", "rounding", "restart", "huffman", "quant_table"), 12),
    "jpeg-lossless": _Encoder(_jpeg_lossless, ("predictor", "point_transform", "restart", "huffman")),
    "t4": _Encoder(_t4, ("long_runs",), 1),
    "rice": _Encoder(_rice, ("block",), 8),
}


def _value(key: str, text: str) -> object:
    """What is not understood stays text, for the codec to refuse by name."""
    text = text.lower()
    if key == "quant_table":
        return [_value("", item) for item in re.split(r"[/\s]+", text)]
    if key == "huffman" and re.fullmatch(r"([0-9a-f]{2})+(/([0-9a-f]{2})+)?", text):
        return [bytes.fromhex(table) for table in text.split("/")]
    if re.fullmatch(r"[0-9]{1,9}", text):
        return int(text)
    return None if text == "none" else text.upper() if key == "predictor" else text.replace("_", "-")


@dataclass(frozen=True)
class Compression:
    name: str
    options: Mapping[str, object]

    @classmethod
    def parse(cls, text: str) -> Self:
        name, _, rest = text.partition(":")
        name = name.strip().lower().replace("_", "-").replace(".", "")
        if name not in _ENCODERS:
            raise UsageError(f"there is no compression {name!r}; use one of {', '.join(_ENCODERS)}")
        known = _ENCODERS[name].options
        options = {}
        for item in filter(str.strip, rest.split(",")):
            key, equals, value = (part.strip() for part in item.partition("="))
            key = key.lower().replace("-", "_")
            if key not in known or not equals:
                choices = f"give NAME=VALUE for any of {', '.join(known)}" if known else "it has none"
                raise UsageError(f"{item.strip()!r} is not an option of the compression {name}; {choices}")
            options[key] = _value(key, value)
        compression = cls(name, options)
        # A trial shows a wrong value before any work is done. Given tables can only be judged on the real picture.
        trial = {key: value for key, value in options.items() if not (key == "huffman" and isinstance(value, list))}
        trial |= {"huffman": "fitted"} if trial.get("huffman") == "annex-k" else {}
        cls(name, trial).encode(np.zeros((1, 1), np.uint8), compression.deepest)
        return compression

    @property
    def codec(self) -> str:
        return self.name.removesuffix("-lossless")

    @property
    def deepest(self) -> int:
        return _ENCODERS[self.name].deepest

    @property
    def lossy(self) -> bool:
        return self.name == "jpeg" or bool(self.options.get("lossy") or self.options.get("point_transform"))

    def encode(self, counts: Pixels, bits: int) -> Coded:
        return _ENCODERS[self.name].function(counts, bits, **self.options)


NONE = Compression("none", {})
