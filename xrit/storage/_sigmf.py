"""SigMF's description of a recording."""

import json
import re

from xrit._errors import FormatError
from xrit._extras import extra
from xrit.storage._samples import Recording


def read_sigmf(text: str) -> Recording:
    try:
        document = json.loads(text)
        fields, captures = dict(document["global"]), [dict(each) for each in document.get("captures") or [{}]]
    except (ValueError, TypeError, LookupError, RecursionError):
        raise FormatError('its description is not JSON with "global" and "captures"') from None
    kind, rate = str(fields.get("core:datatype")), fields.get("core:sample_rate")
    start, *later = (each.get("core:header_bytes", 0) for each in captures)
    match = re.fullmatch(r"c(f32|f64|[iu]32|[iu]16|[iu]8)(?:_([lb])e)?", kind.strip().lower())
    if match is None:
        raise FormatError(f"its core:datatype is {kind[:20]!r}; xrit reads complex samples, such as cf32_le or ci8")
    if fields.get("core:num_channels", 1) != 1:
        raise FormatError("its core:num_channels is not 1; xrit reads one channel")
    if rate is not None and not (type(rate) in (int, float) and 0 < rate < 1e10):
        raise FormatError(f"its core:sample_rate is {str(rate)[:20]!r}, not a positive number")
    if type(start) is not int or start < 0 or any(later):
        raise FormatError("its core:header_bytes must be a whole number, in the first capture only")
    return Recording(f"{'>' if match[2] == 'b' else '<'}{match[1][0]}{int(match[1][1:]) // 8}", rate, start)


def sigmf_description(sample_rate: float, text: str) -> bytes:
    fields = {
        "core:datatype": "cf32_le",
        "core:sample_rate": sample_rate,
        "core:description": text,
        "core:recorder": "xrit",
    }
    recording = extra("sigmf").SigMFFile(global_info=fields)
    recording.add_capture(0)
    return str(recording.dumps()).encode() + b"\n"
