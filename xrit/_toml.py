"""TOML as people type it."""

import re
from typing import Any

from xrit._errors import FormatError

_CURLY = str.maketrans("\u201c\u201d\u201e\u2018\u2019", '"""\'\'')
_BOOLEAN = re.compile(r"(?im)^([^=\n]*=[ \t]*)(true|false)\b")


def parse_toml(text: str, verbatim: str = "") -> dict[str, Any]:
    """Names come out in lower case and without stray spaces, except within the table `verbatim`."""
    import tomllib  # takes a while to load

    text, faults = text.lstrip("\ufeff").rstrip("\x1a\0"), []
    for attempt in text, _BOOLEAN.sub(lambda match: match[1] + match[2].lower(), text.translate(_CURLY)):
        try:
            document: dict[str, Any] = _plain(tomllib.loads(attempt), verbatim)
        except (RecursionError, ValueError) as error:
            faults.append(error)
        else:
            if re.fullmatch(r"\s*[0-9]{1,9}\s*", str(document.get("format_version"))):
                document["format_version"] = int(document["format_version"])
            return document
    if isinstance(faults[-1], FormatError):
        raise faults[-1]
    place = re.search(r"line \d+", str(faults[-1]))  # the rest of the message may quote a key
    raise FormatError(f"it is not TOML{f' (see {place[0]})' if place else ''}; texts stand in quotes, and names once")


def _plain(value: Any, verbatim: str) -> Any:
    if isinstance(value, list):
        return [_plain(each, verbatim) for each in value]
    if isinstance(value, int) and value.bit_length() > 64:
        raise FormatError("it has a number of more than 64 bits; keys stand in quotes")
    if not isinstance(value, dict):
        return value
    names = [name.strip().lower() for name in value]
    if len(set(names)) < len(names):
        raise FormatError("it has one name twice, in two spellings")
    pairs = zip(names, value.values(), strict=True)
    return {name: each if verbatim and name == verbatim else _plain(each, verbatim) for name, each in pairs}
