"""`xrit impair`."""

import json
from pathlib import Path
from typing import Any

from xrit._errors import UsageError
from xrit.cli._summary import input_lines
from xrit.cli._terminal import count, say, show, table
from xrit.conformance._faults import FAULTS, Fault
from xrit.conformance._impair import Impairing, output_for
from xrit.jobs._encode import sendable
from xrit.jobs._outcome import Outcome
from xrit.jobs._target import check_not_an_input, protect
from xrit.storage._finding import find_inputs
from xrit.storage._outputs import writing
from xrit.storage._text import mission_named


def list_faults() -> int:
    rows = [
        (name, kind.level, ",".join(f"{key}={each.default:g}" for key, each in kind.arguments.items()), kind.meaning)
        for name, kind in FAULTS.items()
    ]
    show(*table([("Fault", "Level", "Arguments", "Effect"), *rows]), "", "Each also takes at=N, its place from 0.")
    return 0


def _brief(done: Any) -> str:
    """The record has the rest."""

    def value(item: object) -> str:
        return " ".join(map(str, item[:6])) + " ..." * (len(item) > 6) if isinstance(item, list) else str(item)

    parts = [", ".join(f"{key} {value(item)}" for key, item in facts.items()) for facts in done[:3]]
    return "; ".join(parts) + "; ..." * (len(done) > 3)


def impair(
    paths: list[Path],
    output: Path | None,
    texts: list[str],
    seed: int,
    mission: str | None,
    levels: tuple[str | None, str | None],
    sample_rate: float | None,
    record: Path | None,
) -> int:
    if not (paths and output and texts):
        raise UsageError("give an input, -o and a --fault, as in `xrit impair a.cadu -o b.cadu --fault lost-frames:3`")
    faults, outcome = list(map(Fault.parse, texts)), Outcome()
    profile = None if mission is None else mission_named(mission).check_sendable()
    inputs = sendable(find_inputs(paths, levels[0], sample_rate), outcome)
    if outcome.errors:
        say(*input_lines(outcome))
        return 1
    target = output_for(output, levels[1], inputs)
    record = record or target.beside("faults.json")
    for path in filter(None, (output, record)):
        check_not_an_input(path, inputs)
        protect(path, mission)
    if record and record.resolve() == output.resolve():
        raise UsageError(f"the record and the output are both {record}; give the record another name")
    impairing = Impairing(inputs, target, faults, seed, profile, sample_rate)
    done = impairing.run()
    if record:
        with writing(record) as out:
            out.write(json.dumps(done, indent=2).encode() + b"\n")
    say(*(f"Fault    {each['fault']}: {_brief(each['done'])}" for each in impairing.records), *input_lines(outcome))
    say(*[f"Left out {impairing.left_out} of the input"] * bool(impairing.left_out))
    say(f"Wrote    {target} ({done['level']}, {count(impairing.written, 'file' if target.is_folder else 'byte')})")
    say(*[f"Record   {record}"] * bool(record))
    return 0
