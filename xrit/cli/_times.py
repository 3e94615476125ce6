"""Times as people write them."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from xrit._errors import UsageError
from xrit.files import CdsTime
from xrit.files._time import as_utc

_ISO = re.compile(r"[0-9]{4}-?[0-9W]{2,3}-?[0-9]{1,2}([T ].*)?")  # fromisoformat takes any character for the T


def parse_time(text: str) -> datetime:
    """In UTC unless it has an offset. What can be read in two ways is refused."""
    spelling = " ".join(text.upper().replace("\u2212", "-").split())
    if spelling == "NOW":
        return datetime.now(UTC).replace(second=0, microsecond=0)
    # dateutil would turn the sign of UTC+2 round, as POSIX does.
    spelling = re.sub(r" ?(?:UTC|GMT) ?(?=[+-][0-9])", " ", spelling)
    spelling = re.sub(r"^([0-9]{8})[_-]?([0-9]{2}|[0-9]{4}|[0-9]{6})(Z?)$", r"\1T\2\3", spelling)  # as in a file's name
    try:
        if ordinal := re.match(r"([0-9]{4})[-/]?([0-9]{3})(?:[T :/]|$)", spelling):
            day = datetime(int(ordinal[1]), 1, 1) + timedelta(days=int(ordinal[2]) - 1)
            if day.year != int(ordinal[1]):
                raise ValueError
            spelling = f"{day.date()} {spelling[ordinal.end() :]}".strip()
        time = as_utc(_read(spelling, text))
    except UsageError:
        raise
    except (ValueError, ArithmeticError, LookupError):
        raise UsageError(f"{text!r} is not a time; write it like 2024-03-20T12:00") from None
    CdsTime.from_datetime(time)
    return time


def _read(spelling: str, text: str) -> datetime:
    with suppress(ValueError):
        if _ISO.fullmatch(spelling):
            return datetime.fromisoformat(spelling)
    from dateutil.parser import parse  # takes a while to load

    def zone(name: str | None, offset: int | None) -> int:
        if name and offset is None:
            raise UsageError(f"the zone of {text!r} is not known here; give UTC, or an offset such as +02:00")
        return offset or 0

    year_first = bool(re.match(r"[0-9]{4}", spelling))
    if len(spelling) > 80 or not re.search(r"[0-9]{4}", spelling):
        raise ValueError
    # Two defaults show a date that lacks a part.
    trials = (False, datetime(2000, 1, 1)), (False, datetime(2004, 3, 3)), (not year_first, datetime(2000, 1, 1))
    readings = [parse(spelling, default=default, dayfirst=day_first, tzinfos=zone) for day_first, default in trials]
    if readings[0] != readings[1]:
        raise ValueError
    if readings[0] != readings[2]:
        choices = " or ".join(f"{reading:%Y-%m-%d}" for reading in readings[1:])
        raise UsageError(f"in {text!r} either the day or the month comes first; write {choices}")
    return readings[0]
