"""The commands that read. Each returns its exit status."""

import json
import os
from pathlib import Path

from xrit._errors import UsageError, XritError
from xrit.cli import _describe
from xrit.cli._summary import input_lines, received_lines, why_nothing
from xrit.cli._terminal import finish_on_interrupt, progress, say, show, table
from xrit.jobs._decode import Decoding
from xrit.jobs._inspect import Description, describe
from xrit.jobs._outcome import Outcome
from xrit.jobs._target import Target, check_not_an_input, protect
from xrit.missions._registry import MISSIONS, READABLE
from xrit.storage._inputs import Inputs, find_inputs
from xrit.storage._outputs import writing
from xrit.storage._text import mission_named, read_keys


def find(paths: list[Path], source: str | None, sample_rate: float | None) -> Inputs:
    if sample_rate is not None and not 0 < sample_rate < 1e10:
        raise UsageError(f"--sample-rate must be a positive number of hertz, not {sample_rate}")
    if not all(map(os.path.isfile, paths)) and not any(map(os.path.isdir, paths)):  # a pipe or socket need never end
        finish_on_interrupt()
    return find_inputs(paths, source, sample_rate)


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
    protect(output, keys, mission)
    if report:
        check_not_an_input(report, inputs.found)
        protect(report, keys, mission)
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


def inspect(
    paths: list[Path],
    source: str | None,
    mission: str | None,
    sample_rate: float | None,
    plot: Path | None,
    *,
    as_json: bool,
) -> int:
    profile = None if mission is None else mission_named(mission)
    inputs = find(paths, source, sample_rate)
    outcome = Outcome()
    outcome.note_inputs(inputs)
    if plot and inputs.found:
        from xrit.cli._plot import draw

        check_not_an_input(plot, inputs.found)
        draw(inputs.found[0], profile, plot)
        say(f"Plot     {plot}")
    found: list[Description] = []
    with progress("Reading", inputs.size) as advance:
        for item in inputs.found:
            try:
                descriptions = describe(item, profile, advance)
            except XritError as error:
                outcome.fail(item, error)
                continue
            found += descriptions
            if fault := descriptions[-1].get("fault"):
                outcome.fail(item, fault)
    if as_json:
        print(json.dumps({"format": "xrit-inspection", "format_version": 1, "inputs": found}, indent=2))
    else:
        for index, description in enumerate(found):
            show(*[""] * bool(index), *_describe.lines(description))
    say(*input_lines(outcome))
    return int(bool(outcome.errors))


def missions() -> None:
    links = [
        (m.name, m.title, m.data_rate, m.modulation, m.symbol_rate, m.line_code.upper()) for m in MISSIONS.values()
    ]
    show(*table([("Mission", "Broadcast", "Bit/s", "Modulation", "Symbols/s", "Line code"), *links]))
    for mission in MISSIONS.values():
        lists = {
            "channels": [c.name for c in mission.channels],
            "products": mission.products,
            "services": mission.services,
        }
        show("", mission.name, *table([(title, " ".join(names)) for title, names in lists.items() if names], "  "))
    others = [(mission.name, mission.title) for name, mission in READABLE.items() if name not in MISSIONS]
    show("", "Read, but not sent", *table(others, "  "))
