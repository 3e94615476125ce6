"""Keys, and the text of a key file."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Self

from xrit._errors import FormatError, UsageError
from xrit._toml import parse_toml
from xrit.encryption import des
from xrit.missions._keys import KeyScheme
from xrit.missions._registry import SCHEMES, find_scheme

FORMAT, VERSION = "xrit-keys", 1
_DECORATION = re.compile(r"0x|\\x|(?<=[0-9a-f'\u2019])h\b|[\s:,._'\"\u2018\u2019-]", re.IGNORECASE)


def draw_key(size: int, *source: object) -> bytes:
    """A key that depends on `source` alone."""
    return des.with_parity(hashlib.shake_256(repr(source).encode()).digest(size))


def parse_hex(text: object, what: str) -> bytes:
    """In either case, with any of the usual prefixes, suffixes and separators. Errors do not repeat the text."""
    digits = _DECORATION.sub("", text) if isinstance(text, str) else None
    if digits is None or not re.fullmatch(r"([0-9A-Fa-f]{2})*", digits):
        raise FormatError(f"{what} is not whole bytes of hexadecimal digits in quotes")
    return bytes.fromhex(digits)


def _number(text: str, what: str) -> int:
    match = re.fullmatch(r"0x([0-9a-f]{1,8})|([0-9a-f]{1,8})h|([0-9]{1,10})", text.strip().lower())
    if match is None:
        raise FormatError(f"an entry of [{what}] is not named by a number such as 64 or 0x40")
    return int(match[3]) if match[3] else int(match[1] or match[2], 16)


@dataclass(frozen=True)
class Keys:
    """A key centre has both tables; a station has only its own key."""

    scheme: str
    message_keys: Mapping[int, bytes] = field(default_factory=dict, repr=False)
    stations: Mapping[int, bytes] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        scheme = find_scheme(self.scheme)
        object.__setattr__(self, "scheme", scheme.name)
        for number in self.message_keys:
            if scheme.group(number) is None:
                raise FormatError(f"{number} is not the number of a message key, which is {scheme.numbering}")
        if self.stations and not scheme.has_stations:
            raise FormatError(f"the scheme {scheme.name} has message keys only, and no stations")
        for number in self.stations:
            if not 0 <= number <= 0xFFFF:
                raise FormatError(f"{number} is not the number of a station, which is 0 to 65535")
        for title, table in ("message key", self.message_keys), ("the key of station", self.stations):
            for number, key in table.items():
                if len(key) != scheme.key_size:
                    raise FormatError(f"{title} {number} has {len(key)} bytes instead of {scheme.key_size}")
                if scheme.needs_parity and not des.has_parity(key):
                    place = next(i for i, byte in enumerate(key, 1) if byte.bit_count() % 2 == 0)
                    raise FormatError(
                        f"byte {place} of {title} {number} has even parity; mend the typing, or flip its last bit"
                    )

    @property
    def _scheme(self) -> KeyScheme:
        return find_scheme(self.scheme)

    @classmethod
    def generate(cls, mission: str, stations: Iterable[int] = (1,), *, seed: int | None = None) -> Self:
        """Keys of both groups. With a seed they can be made again, by anyone."""
        scheme, origin = find_scheme(mission), os.urandom(32) if seed is None else int(seed)
        return cls(
            scheme.name,
            {number: draw_key(scheme.key_size, origin, "message", number) for number in scheme.fresh_numbers},
            {
                number: draw_key(scheme.key_size, origin, "station", number)
                for number in stations
                if scheme.has_stations
            },
        )

    def for_stations(self, *numbers: int) -> Self:
        """What those stations hold: their own keys alone."""
        for number in numbers:
            if number not in self.stations:
                raise UsageError(f"these keys have no station {number}")
        return type(self)(self.scheme, {}, {number: self.stations[number] for number in numbers})

    @classmethod
    def parse(cls, text: str) -> Self:
        document = parse_toml(text)
        if str(document.pop("format", "")).strip().lower() != FORMAT:
            raise FormatError(f'it is not a key file: it lacks format = "{FORMAT}"; `xrit keys new` makes one')
        version = document.pop("format_version", None)
        if version != VERSION:
            newer = isinstance(version, int) and version > VERSION
            raise FormatError(f"its format_version is {version}, not {VERSION}" + "; update xrit" * newer)
        scheme = str(document.pop("scheme", ""))
        tables = [_table(document.pop(name, {}), name) for name in ("message_keys", "stations")]
        if document:
            raise FormatError("it has an entry other than format, format_version, scheme, message_keys and stations")
        if not any(tables):
            raise FormatError("it holds no key")
        try:
            return cls(scheme, *tables)
        except UsageError as error:
            raise FormatError(str(error)) from None

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """From a key file in the form that a mission's other decoders read."""
        for scheme in SCHEMES.values():
            if keys := scheme.from_binary(data):
                return cls(scheme.name, keys)
        raise FormatError("it is no text, and its size is not that of a binary key file; it may be cut short")

    def to_bytes(self) -> bytes:
        return self._scheme.to_binary(self.message_keys)

    def to_text(self) -> str:
        lines = ["# Test keys for xrit. DES protects nothing today.", f'format = "{FORMAT}"']
        lines += [f"format_version = {VERSION}", f'scheme = "{self.scheme}"']
        for name, table in ("message_keys", self.message_keys), ("stations", self.stations):
            lines += ["", f"[{name}]"] if table else []
            for number, key in sorted(table.items()):
                lines.append(
                    f'{key_label(number) if table is self.message_keys else number} = "{key.hex(" ", 8).upper()}"'
                )
        return "\n".join(lines) + "\n"


def key_label(number: int) -> str:
    """Long key numbers are made of fields, which show in hexadecimal."""
    return str(number) if number < 256 else f"0x{number:08X}"


def _table(entries: object, name: str) -> dict[int, bytes]:
    if not isinstance(entries, dict):
        raise FormatError(f"{name} is not a table; write [{name}] on a line of its own")
    numbers = [_number(label, name) for label in entries]
    if len(set(numbers)) < len(numbers):
        raise FormatError(f"[{name}] has one number twice")
    return {n: parse_hex(text, f"entry {n} of [{name}]") for n, text in zip(numbers, entries.values(), strict=True)}
