"""`xrit inspect` as tables."""

from collections.abc import Iterator

from xrit.chain import Report
from xrit.cli._summary import stream_lines
from xrit.cli._terminal import table
from xrit.jobs._inspect import Description

_LONGEST = 160  # characters of a field; --json gives all


def _value(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {item}" for key, item in value.items())
    if isinstance(value, list):
        return " to ".join(map(str, value))
    text = str(value).rstrip(" ")
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}... ({len(text):,} characters)"


def lines(description: Description) -> Iterator[str]:
    yield description["input"]
    if "headers" in description:
        yield from _file(description)
    elif "counts" in description:
        yield from _stream(description)
    else:
        yield from table(
            ((key, _value(value)) for key, value in list(description.items())[1:] if value is not None), "  "
        )


def _file(file: Description) -> Iterator[str]:
    facts = {
        "level": file["level"],
        "mission": file["mission"] or "not recognised",
        "contents": f"{file['contents']} (file type {file['file_type']}), {file['size']:,} bytes",
        "name": _value({key: value for key, value in file["name_fields"].items() if value}),
        "coding": _value(file["coding"]).removeprefix("codec: "),
        "encrypted": f"with key {file['key_number']}" * (file["key_number"] is not None),
        "fault": file["fault"],
    }
    yield from table(((key, value) for key, value in facts.items() if value), "  ")
    rows = [("Header", "Field", "Value")]
    for header in file["headers"]:
        for index, (name, value) in enumerate(header["fields"].items()):
            rows.append(("" if index else f"#{header['type']} {header['title']}", name, _value(value)))
    yield ""
    yield from table(rows, "  ")
    if file["data"]:
        yield ""
        fields = (
            (key, ", ".join(map(str, v)) if isinstance(v, list) else _value(v)) for key, v in file["data"].items()
        )
        yield from table([("Data field", "Value"), *fields], "  ")


def _stream(stream: Description) -> Iterator[str]:
    yield f"  Level    {stream['level']}"
    yield f"  Mission  {stream['mission'] or 'not recognised'}"
    report = Report(**stream["counts"], channels=stream["channels"])
    yield from (f"  {line}" for line in stream_lines(report, stream["level"]))
    if stream["channels"]:
        rows = [
            (c["spacecraft_id"], c["channel"], c["frames"], c["lost_frames"], "fill" * (c["channel"] == 63))
            for c in stream["channels"]
        ]
        yield ""
        yield from table([("Spacecraft", "Channel", "Frames", "Lost", ""), *rows], "  ")
    if stream["files"]:
        files = [
            (f["name"], f["channel"], f["apid"], f["file_type"], f["size"], f["fault"] or "") for f in stream["files"]
        ]
        yield ""
        yield from table([("File", "Channel", "APID", "Type", "Bytes", "Fault"), *files], "  ")
