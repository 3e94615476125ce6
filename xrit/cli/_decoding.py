"""`xrit decode`."""

import json
from pathlib import Path

from xrit._errors import UsageError
from xrit.cli._receiving import find
from xrit.cli._summary import input_lines, received_lines, why_nothing
from xrit.cli._terminal import progress, say
from xrit.jobs._decode import Decoding
from xrit.jobs._target import Target, check_not_an_input, protect
from xrit.storage._outputs import writing
from xrit.storage._text import mission_named, read_keys


def decode(
    paths: list[Path],
    source: str | None,
    mission: str | None,
    output: Path,
    to: str | None,
    form: str | None,
    keys: Path | None,
    report: Path | None,
    sample_rate: float | None,
    jobs: int | None,
    *,
    strict: bool,
) -> int:
    profile = None if mission is None else mission_named(mission)
    target = Target.choose(output, to, form)
    inputs = find(paths, source, sample_rate)
    protect(output, keys, mission, *paths)
    if report:
        check_not_an_input(report, inputs.found)
        protect(report, keys, mission, *paths)
        if report.resolve() == output.resolve():
            raise UsageError(f"the report and the output are both {report}; give the report another name")
    decoding = Decoding(inputs, target, profile, read_keys(keys) if keys else None, jobs, report=bool(report))
    with progress("Decoding", inputs.size, lambda: decoding.outcome.live()) as advance:
        outcome = decoding.run(advance)

    say(*received_lines(outcome))
    if not outcome.empty and (outcome.bytes_written or any(file.path for file in outcome.files)):
        size = f" ({target.level}, {outcome.bytes_written:,} bytes)" * bool(outcome.bytes_written)
        say(f"Wrote    {target}{size}")
    say(*input_lines(outcome))
    if outcome.empty and (inputs.found or not outcome.errors):
        say(f"xrit: nothing was recovered: {why_nothing(outcome)}")
    if report:
        with writing(report) as out:
            out.write(json.dumps(outcome.to_json(), indent=2).encode() + b"\n")
    return int(bool(outcome.errors) or outcome.wrong_key or outcome.empty or (strict and not outcome.lossless))
