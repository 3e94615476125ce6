"""CCSDS day-segmented time."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple, Self

from xrit._errors import UsageError

EPOCH = datetime(1958, 1, 1, tzinfo=UTC)


def as_utc(time: datetime) -> datetime:
    """A time without a zone is taken to be UTC."""
    return time.replace(tzinfo=UTC) if time.tzinfo is None else time.astimezone(UTC)


class CdsTime(NamedTuple):
    """Days since 1958 and milliseconds of the day, kept as sent: a leap second does not fit a `datetime`."""

    days: int
    milliseconds: int

    @classmethod
    def from_datetime(cls, time: datetime) -> Self:
        elapsed = (time if time.tzinfo else as_utc(time)) - EPOCH
        if not 0 <= elapsed.days <= 0xFFFF:
            raise UsageError(f"{time:%Y-%m-%d} does not fit a time stamp; use a date from 1958-01-01 to 2137-06-06")
        return cls(elapsed.days, elapsed.seconds * 1000 + elapsed.microseconds // 1000)

    def to_datetime(self) -> datetime:
        return EPOCH + timedelta(days=self.days, milliseconds=self.milliseconds)
