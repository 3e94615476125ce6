"""Missions of one's own: a TOML profile that changes a built-in one."""

import re
from dataclasses import replace
from typing import Any

from xrit._errors import FormatError, UsageError, XritError, check_range
from xrit._toml import parse_toml
from xrit.imagery._channel import Channel
from xrit.missions._mission import Mission
from xrit.missions._registry import find_mission
from xrit.missions.cgms._profile import CGMS, disc

FORMAT, VERSION = "xrit-mission", 1

_RANGES = {
    "spacecraft_id": (0, 255),
    "virtual_channel": (0, 62),
    "test_apid": (0, 2047),
    "data_rate": (1000, 100_000_000),
    "symbol_rate": (1000, 300_000_000),
    "segment_lines": (0, 65535),
    "cycle_minutes": (1, 1440),
}
_CHOICES = {
    "line_code": ("nrz-l", "nrz-m"),
    "modulation": ("BPSK", "QPSK", "OQPSK"),
    "layout": ("decoders", "specification"),
}
_FLAGS = "flag_first_packet", "count_fill_frames"
_TEXTS = {
    "name": r"[\w.-]{1,40}",
    "title": r"[ -~]{1,80}",
    "spacecraft": r"[A-Za-z0-9]{1,12}",
    "compression": r"[ -~]+",
}
_OTHERS = "format", "format_version", "base", "service", "longitude", "roll_off", "priorities", "channels"


def parse_profile(text: str) -> Mission:
    try:
        return _build(parse_toml(text))
    except XritError as error:
        raise FormatError(f"it is not a usable mission profile: {error}") from None


def _build(document: dict[str, Any]) -> Mission:
    if str(document.get("format", "")).strip().lower() != FORMAT:
        raise UsageError(f'it lacks format = "{FORMAT}"')
    if (version := document.get("format_version")) != VERSION:
        raise UsageError(f"its format_version is {version}, and this xrit reads {VERSION}")
    if "base" not in document:
        raise UsageError('it lacks the mission to start from, such as base = "cgms"')
    base = find_mission(str(document["base"])).check_sendable()
    mission = base.with_service(str(document["service"]) if "service" in document else None)
    changes = {key: _setting(key, value) for key, value in document.items() if key not in _OTHERS}
    if "data_rate" in changes and "symbol_rate" not in changes:
        per_symbol = 1 if changes.get("modulation", mission.modulation) == "BPSK" else 2
        changes["symbol_rate"] = round(changes["data_rate"] * 2048 / 892 / per_symbol)
    changes["roll_off"] = _real("roll_off", document.get("roll_off", mission.roll_off), 0.2, 1)
    if "cycle_minutes" in changes:
        changes["scan_seconds"] = min(mission.scan_seconds, 55.0 * changes["cycle_minutes"])
    if "priorities" in document:
        changes["priorities"] = {**mission.priorities, **_priorities(document["priorities"])}
    if "channels" in document:
        if base is not CGMS:
            raise UsageError("only a profile based on cgms can have channels of its own")
        changes["channels"] = channels = _channels(document["channels"])
        changes["default_channel"] = channels[0].name
    elif "compression" in changes:
        changes["channels"] = tuple(replace(channel, compression=None) for channel in mission.channels)
    mission = replace(replace(mission, name="custom", title=f"Based on {base.name}"), **changes)
    return mission.at_longitude(_real("longitude", document.get("longitude", mission.longitude), -180, 180))


def _setting(key: str, value: object) -> Any:
    if key in _RANGES:
        return check_range(key, None if isinstance(value, bool) else value, *_RANGES[key])
    text = value.strip() if isinstance(value, str) else ""
    if key in _CHOICES:
        for choice in _CHOICES[key]:
            if choice.lower() == text.lower():
                return choice
        raise UsageError(f"{key} must be one of {', '.join(_CHOICES[key])}, not {value!r}")
    if key in _FLAGS and isinstance(value, bool):
        return value
    if key in _TEXTS and re.fullmatch(_TEXTS[key], text, re.ASCII):
        return text
    if key in _FLAGS or key in _TEXTS:
        raise UsageError(f"{key} must be {'true or false' if key in _FLAGS else 'a short plain text'}, not {value!r}")
    raise UsageError(
        f"{key!r} is not a setting; use {', '.join([*_OTHERS[2:], *_TEXTS, *_RANGES, *_CHOICES, *_FLAGS])}"
    )


def _real(key: str, value: object, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise UsageError(f"{key} must be a number from {low} to {high}, not {value!r}")
    return float(value)


def _priorities(table: object) -> dict[int, int]:
    if not isinstance(table, dict) or not all(re.fullmatch(r"[0-9]{1,3}", key.strip()) for key in table):
        raise UsageError("[priorities] must map file types to priorities, such as 0 = 40")
    return {int(key): check_range(f"the priority of type {key}", value, 1, 63) for key, value in table.items()}


def _channels(entries: object) -> tuple[Channel, ...]:
    keys = {"name", "wavelength", "size", "bits"}
    if not (isinstance(entries, list) and entries and all(isinstance(e, dict) and set(e) == keys for e in entries)):
        raise UsageError("each [[channels]] must have name, wavelength, size and bits, and nothing else")
    names = [str(entry["name"]).strip().upper() for entry in entries]
    if len(set(names)) < len(names) or not all(re.fullmatch(r"[A-Z0-9_]{1,12}", name) for name in names):
        raise UsageError("channels must have different names of up to 12 letters, digits and underscores")
    return tuple(
        disc(
            name,
            _real("wavelength", entry["wavelength"], 0.3, 15),
            check_range("size", entry["size"], 8, 16384),
            check_range("bits", entry["bits"], 2, 16),
        )
        for name, entry in zip(names, entries, strict=True)
    )
