"""`xrit inspect` and `xrit missions`, and how commands find their inputs."""

import json
import os
from pathlib import Path

from xrit._errors import UsageError, XritError
from xrit.cli import _describe
from xrit.cli._summary import input_lines
from xrit.cli._terminal import finish_on_interrupt, progress, say, show, table
from xrit.jobs._inspect import Description, describe
from xrit.jobs._outcome import Outcome
from xrit.missions._registry import MISSIONS, READABLE
from xrit.storage._finding import Inputs, find_inputs
from xrit.storage._text import mission_named


def find(paths: list[Path], source: str | None, sample_rate: float | None) -> Inputs:
    if sample_rate is not None and not 0 < sample_rate < 1e10:
        raise UsageError(f"--sample-rate must be a positive number of hertz, not {sample_rate}")
    if not all(map(os.path.isfile, paths)) and not any(map(os.path.isdir, paths)):  # a pipe or socket need never end
        finish_on_interrupt()
    return find_inputs(paths, source, sample_rate)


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
        from xrit.jobs._target import check_not_an_input, protect

        check_not_an_input(plot, inputs.found)
        protect(plot, mission, *paths)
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
