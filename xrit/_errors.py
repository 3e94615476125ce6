"""The errors that xrit raises."""


class XritError(Exception):
    """Base of every error that xrit raises."""


class FormatError(XritError, ValueError):
    """The data is not what it has to be, or is too damaged to use."""


class WrongKeyError(FormatError):
    """The data shows that a key is not the one it was encrypted with."""


class UsageError(XritError, ValueError):
    """An argument or option is wrong."""


def reason(error: Exception) -> str:
    """The words of an error, without the number and path that the system adds."""
    return (error.strerror or str(error)).lower() if isinstance(error, OSError) else str(error)


def check_range(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int, provided that it is a whole number from `low` to `high`."""
    if not hasattr(value, "__index__") or not low <= value.__index__() <= high:
        raise UsageError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
    return int(value.__index__())
