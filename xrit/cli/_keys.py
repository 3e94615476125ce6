"""`xrit keys`."""

import re
from pathlib import Path

from xrit._counters import runs
from xrit._errors import UsageError
from xrit.chain._keys import VERSION, Keys, key_label
from xrit.cli._terminal import count, say, show, table
from xrit.missions._registry import SCHEMES
from xrit.storage._outputs import writing
from xrit.storage._text import mission_named, read_keys


def _stations(text: str) -> list[int]:
    numbers: list[int] = []
    for item in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,5})\s*(?:-\s*([0-9]{1,5})\s*)?", item)
        if not match or not int(match[1]) <= int(match[2] or match[1]) <= 0xFFFF:
            raise UsageError(f"{text!r} is not a list of station numbers up to 65535; write it like 1,2,10-20")
        numbers += range(int(match[1]), int(match[2] or match[1]) + 1)
    return numbers


def _ranges(numbers: list[int]) -> str:
    return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in runs(numbers))


def _scheme(mission: str) -> str:
    if mission.strip().lower() in SCHEMES:
        return mission
    scheme = mission_named(mission).key_scheme
    if scheme is None:
        raise UsageError(f"{mission} has no encryption; give another mission with -m")
    return scheme.name


def new(path: Path, mission: str, stations: str, centre: Path | None, seed: int | None) -> None:
    if path.exists() and str(path) != "-":
        raise UsageError(f"{path} exists, and what was encrypted with it would be lost; choose another name")
    numbers = _stations(stations)
    keys = read_keys(centre) if centre else Keys.generate(_scheme(mission), numbers, seed=seed)
    keys = keys.for_stations(*numbers) if centre and keys._scheme.has_stations else keys
    data = keys.to_bytes() if path.suffix.lower() == ".bin" else keys.to_text().encode()
    with writing(path, private=True) as out:
        out.write(data)
    held = count(len(keys.message_keys), "message key"), count(len(keys.stations), "station")
    say(f"Wrote    {path} ({keys.scheme}: {', '.join(held)})")


def describe(path: Path) -> None:
    keys = read_keys(path)
    role = "key centre" if keys.stations else "message keys only"
    rows = [
        ("Format", f"version {VERSION}" if path.suffix.lower() != ".bin" else "as other decoders read it"),
        ("Scheme", keys.scheme),
        ("Role", role if keys.message_keys else "station"),
    ]
    for group in 1, 2:
        numbers = sorted(number for number in keys.message_keys if keys._scheme.group(number) == group)
        rows.append((f"Group {group}", ", ".join(map(key_label, numbers)) or "no message key"))
    rows.append(("Stations", _ranges(sorted(keys.stations)) or "none"))
    show(str(path), *table(rows, "  "))
    if path.is_file() and path.stat().st_mode & 0o077:
        say(f"Others can read {path}; `chmod 600` prevents that.")
