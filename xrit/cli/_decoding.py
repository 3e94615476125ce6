"""`xrit decode`."""

import json
from pathlib import Path

from xrit._errors import UsageError
from xrit.chain import Decryptor
from xrit.cli._receiving import find
from xrit.cli._summary import input_lines, received_lines, why_nothing
from xrit.cli._terminal import progress, say
from xrit.jobs._decode import Decoding
from xrit.jobs._target import Target, check_not_an_input, protect
from xrit.storage._finding import Given, find_inputs
from xrit.storage._outputs import writing
from xrit.storage._text import mission_named, read_keys


def decode(
    paths: list[Path],
    source: tuple[str | None, float | None],
    mission: str | None,
    output: tuple[Path, str | None, str | None],
    keys: Path | None,
    report: Path | None,
    jobs: int | None,
    scheduler: str | None,
    *,
    strict: bool,
) -> int:
    """`source` is the level and sample rate given; `output` the path, level and format."""
    profile = None if mission is None else mission_named(mission)
    target = Target.choose(*output)
    for path in filter(None, (output[0], report)):
        protect(path, keys, mission, *paths)
    if report and report.resolve() == target.path.resolve():
        raise UsageError(f"the report and the output are both {report}; give the report another name")
    decryptor = Decryptor(read_keys(keys)) if keys else None
    if scheduler is None:
        inputs = find(paths, *source)
        if report:
            check_not_an_input(report, inputs.found)
        decoding = Decoding(inputs, target, profile, decryptor, jobs, report=bool(report))
        with progress("Decoding", inputs.size, lambda: decoding.outcome.live()) as advance:
            outcome, found = decoding.run(advance), bool(inputs.found)
    else:
        from xrit.cli import _spreading
        from xrit.jobs._spread_decode import DecodeJob

        find([], *source)  # checks the options
        if report and report.is_file() and find_inputs([report]).found:  # we never list all inputs
            raise UsageError(f"{report} may be an input, and would be lost; give the report another name")
        job = DecodeJob(target, Given(*source), profile, decryptor, jobs or 1, [])
        outcome = _spreading.decode(scheduler, paths, job, report=bool(report))
        found = bool(outcome.files or outcome.streams)

    say(*received_lines(outcome))
    if not outcome.empty and (outcome.bytes_written or any(file.path for file in outcome.files)):
        size = f" ({target.level}, {outcome.bytes_written:,} bytes)" * bool(outcome.bytes_written)
        say(f"Wrote    {target}{size}")
    say(*input_lines(outcome))
    if outcome.empty and (found or not outcome.errors):
        say(f"xrit: nothing was recovered: {why_nothing(outcome)}")
    if report:
        with writing(report) as out:
            out.write(json.dumps(outcome.to_json(), indent=2).encode() + b"\n")
    return int(bool(outcome.errors) or outcome.wrong_key or outcome.empty or (strict and not outcome.lossless))
