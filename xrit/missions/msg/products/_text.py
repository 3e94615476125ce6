"""Service messages in text: file type 2 (4.2.4, and CGMS 4.2.3.3)."""

import re
from datetime import datetime

from xrit._errors import UsageError, check_range
from xrit.files import AncillaryText, XritFile
from xrit.missions.msg.products._envelope import TEXT, Envelope, data_of

_MAX_DESCRIPTION = 65_532 - 3  # table 4-10


def build_text(
    text: str,
    product: str,
    time: datetime,
    *,
    description: str | None = None,
    sequence: int = 0,
    part: int = 1,
    letter: str = "H",
    spacecraft: str = "MSG4",
    stamp: datetime | None = None,
) -> XritFile:
    """A service message such as "ADMIN" or "NEWS". Lines are ended with CR LF; `description` is header #6."""
    description = f"{product} message" if description is None else description
    text = text.removeprefix("\ufeff")
    if not product:
        raise UsageError("a service message needs a name, such as ADMIN or NEWS")
    if not (text.isascii() and description.isascii()):
        raise UsageError("a service message and its description must be ASCII")
    check_range("the length of the description", len(description), 0, _MAX_DESCRIPTION)
    number = f"{check_range('sequence', sequence, 0, 99_999):05d}_{check_range('part', part, 1, 999):03d}"
    data = re.sub(r"\r?\n", "\r\n", text).encode()
    envelope = Envelope(letter, spacecraft, "SERVICE", product, time, stamp)
    return envelope.file(TEXT, number, data, AncillaryText(description))


def parse_text(file: XritFile) -> str:
    """The text, with LF for CR LF. Bytes beyond ASCII are read as Latin-1."""
    return data_of(file, TEXT).decode("latin-1").replace("\r\n", "\n")
