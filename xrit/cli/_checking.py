"""`xrit check`."""

import json
from pathlib import Path

from xrit._errors import UsageError
from xrit.cli._receiving import find
from xrit.cli._summary import input_lines
from xrit.cli._terminal import count, progress, say, show, table
from xrit.conformance import _check
from xrit.conformance._rules import RULES, SEVERITIES
from xrit.storage._text import mission_named


def rules() -> int:
    rows = [(name, rule.severity, rule.section, rule.meaning) for name, rule in RULES.items()]
    show(*table([("Rule", "Severity", "Section", "Meaning"), *rows]))
    return 0


def check(
    paths: list[Path], source: str | None, mission: str | None, sample_rate: float | None, *, as_json: bool
) -> int:
    if not paths:
        raise UsageError("give the files or streams to check, or --rules")
    profile = None if mission is None else mission_named(mission)
    inputs = find(paths, source, sample_rate)
    with progress("Checking", inputs.size) as advance:
        result = _check.check(inputs, profile, advance)
    if as_json:
        print(json.dumps(result.to_json(), indent=2))
    for finding in [] if as_json else result.findings:
        times = f", {finding.count:,} times; the first" * (finding.count > 1)
        place = finding.input if finding.input.endswith(finding.position) else f"{finding.input}: {finding.position}"
        show(f"{finding.severity}: {finding.rule} ({finding.section}){times}", f"    {place}: {finding.detail}")
    amounts = (result.frames, "frame"), (result.packets, "packet"), (result.files, "file")
    found = (count(sum(finding.severity == kind for finding in result.findings), kind) for kind in SEVERITIES)
    checked = ", ".join(count(*amount) for amount in amounts if amount[0]) or "nothing"
    say(
        *input_lines(result.outcome),
        f"Checked  {checked}" + f" of {', '.join(result.missions)}" * bool(result.missions),
    )
    say(f"{'OK' if result.passed else 'FAILED':<9}{', '.join(found)}")
    return int(not result.passed)
