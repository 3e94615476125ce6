"""`xrit inspect`: describes inputs as JSON values."""

from collections import Counter
from dataclasses import asdict
from typing import Any, TypeAlias

from xrit._errors import FormatError, XritError
from xrit.chain._session import describe_coding, is_coded
from xrit.files import XritFile
from xrit.jobs._outcome import Advance, Outcome
from xrit.missions._mission import Mission
from xrit.missions._registry import MISSIONS, UNKNOWN, mission_of, parse
from xrit.storage._inputs import Input

Description: TypeAlias = dict[str, Any]


def describe(item: Input, mission: Mission | None, advance: Advance) -> list[Description]:
    """One description, or one for each of several xRIT files back to back."""
    if item.level == "xrit":
        found = [_file(parse(data, mission), mission) for data in item.xrit_files()]
        advance(item.size or 0)
    else:
        found = [_picture(item) if item.level == "image" else _stream(item, mission, advance)]
    return [{"input": str(item), **description} for description in found]


def _file(file: XritFile, mission: Mission | None) -> Description:
    if file.file_type is None:
        raise FormatError(str(file._fault()))
    mission = mission or mission_of(file)
    conventions = mission.conventions
    key = conventions.key_number(file)
    coding = describe_coding(file, mission)
    return {
        "level": "plain" if key is None and not is_coded(file, mission) else "xrit",
        "mission": None if mission is UNKNOWN else mission.name,
        "name": file.name,
        "name_fields": conventions.describe_name(file),
        "file_type": file.file_type,
        "contents": conventions.file_types.get(file.file_type, "mission-specific"),
        "size": len(file.to_bytes()),
        "fault": file._fault(),
        "key_number": key,
        "coding": coding,
        "data": conventions.describe_data(file) if key is None and not (file._fault() or coding) else {},
        "headers": [
            {"type": h.header_type, "title": h.TITLE, "length": len(h.to_bytes()), "fields": h._describe()}
            for h in file.headers
        ],
    }


def _picture(item: Input) -> Description:
    from xrit.storage._counts import decode_picture

    counts, bits = decode_picture(item.read())
    lines, columns = counts.shape
    extremes = {"minimum": int(counts.min()), "maximum": int(counts.max())}
    return {"level": "image", "lines": lines, "columns": columns, "bits": bits, **extremes}


def _stream(item: Input, mission: Mission | None, advance: Advance) -> Description:
    from xrit.jobs._reading import label, received_files  # one file is described without the lower layers

    outcome = Outcome()
    files, missions = [], Counter[str]()
    for received in received_files(item, mission, outcome, advance):
        file = received.file
        missions[mission_of(file).name] += 1 + len(file.data)
        place = {"channel": received.channel, "apid": received.apid, "file_type": file.file_type}
        state = {"size": len(file.to_bytes()), "complete": received.complete, "fault": received.fault}
        files.append({"name": label(received), **place, **state})
    if outcome.errors:
        raise XritError(outcome.errors[0].error)
    report = outcome.streams[0].counts
    if report.no_lock:
        raise FormatError(report.no_lock)
    if not report.frames and not report.packets:
        raise FormatError(f"read as {item.level}, it holds no frame and no packet; --from gives another level")
    # The link tells MSG's two broadcasts apart even when they carry the same files.
    by_link = (
        known.name
        for known in MISSIONS.values()
        for channel in report.channels
        if channel.spacecraft_id in known.spacecraft_ids and channel.channel == known.virtual_channel
    )
    by_files = (name for name, _ in missions.most_common() if name != UNKNOWN.name)
    name = mission.name if mission else next(by_link, None) or next(by_files, None)
    counts = asdict(report)
    return {"level": item.level, "mission": name, "channels": counts.pop("channels"), "counts": counts, "files": files}
