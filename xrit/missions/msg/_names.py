"""The annotation as a typed name (4.3.2.5)."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Self

from xrit._errors import FormatError, UsageError

# The specification prints "." for the separator in table 4-7, but says and sends "-".
_FORM = re.compile(r"([HL])-(\d{3})-(.{6})-(.{12})-(.{9})-(.{9})-(.{12})-([C_])([E_])", re.ASCII)


@dataclass(frozen=True)
class Name:
    """Such as H-000-MSG4__-MSG4________-IR_108___-000001___-202105261200-C_. Fields are without their padding."""

    XRITchannelID: str
    DisseminationID: str
    DisseminatingSC: str
    ProductID1: str
    ProductID2: str
    ProductID3: str
    ProductID4: str
    compressed: bool = False
    encrypted: bool = False

    @classmethod
    def parse(cls, text: str) -> Self:
        name = cls._match(text)
        if name is None:
            raise FormatError(f"{text!r} is not a name in MSG's form")
        return name

    @classmethod
    def _match(cls, text: str) -> Self | None:
        match = _FORM.fullmatch(text)
        if match is None:
            return None
        channel, source, craft, one, two, three, four = (field.rstrip("_") for field in match.groups()[:7])
        return cls(channel, source, craft, one, two, three, four, match[8] == "C", match[9] == "E")

    def __str__(self) -> str:
        text = (
            f"{self.XRITchannelID}-{self.DisseminationID}-{self.DisseminatingSC:_<6}-{self.ProductID1:_<12}-"
            f"{self.ProductID2:_<9}-{self.ProductID3:_<9}-{self.ProductID4:_<12}-"
            f"{'C' if self.compressed else '_'}{'E' if self.encrypted else '_'}"
        )
        if not _FORM.fullmatch(text):
            raise UsageError(f"a field of {text!r} does not fit MSG's form of name")
        return text

    @property
    def segment(self) -> int | None:
        return int(self.ProductID3) if re.fullmatch(r"[0-9]{6}", self.ProductID3) else None

    @property
    def time(self) -> datetime | None:
        try:
            return datetime.strptime(self.ProductID4, "%Y%m%d%H%M").replace(tzinfo=UTC)
        except ValueError:
            return None
