"""The levels of a broadcast, from the picture down."""

from collections.abc import Sequence

from xrit._errors import UsageError

FILE_LEVELS = ("plain", "xrit")
STREAM_LEVELS = ("packets", "vcdu", "cadu", "bits", "soft", "iq")
LEVELS = ("image", *FILE_LEVELS, *STREAM_LEVELS)


def check_level(level: str, allowed: Sequence[str] = LEVELS) -> str:
    name = str(level).strip().lower()
    if name not in allowed:
        raise UsageError(f"the level must be one of {', '.join(allowed)}, not {level!r}")
    return name


def depth(level: str) -> int:
    return LEVELS.index(level)
