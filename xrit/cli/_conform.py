"""`xrit conform`."""

import json
import textwrap
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from xrit._errors import UsageError
from xrit.cli._terminal import count, names_in, progress, say, show, table
from xrit.conformance import _adapter, _exchange
from xrit.conformance._catalogue import USUAL_LEVELS, choose, parse_levels
from xrit.conformance._judge import NOT_APPLICABLE
from xrit.conformance._reports import plain, write_reports
from xrit.conformance._results import Results, read_baseline
from xrit.conformance._run import Runner
from xrit.conformance.cases._script import CLASSES


class Decoder(NamedTuple):
    decoder: str | None
    program: str | None
    command: str | None
    level: str | None
    timeout: float

    def adapter(self) -> _adapter.Adapter:
        if self.decoder and not (self.command or self.level):
            return _adapter.load(self.decoder, self.program)
        if self.command is not None and self.level and not (self.decoder or self.program):
            return _adapter.from_command(self.command, names_in(self.level))
        raise UsageError(
            "give either --decoder NAME, or --command 'prog {input} {output}' with the --level that it reads"
        )

    @property
    def options(self) -> list[str]:
        given = {name: value for name, value in self._asdict().items() if value and (name, value) != ("timeout", 30)}
        return [word for name, value in given.items() for word in (f"--{name}", str(value))]


class Reporting(NamedTuple):
    folder: Path
    baseline: Path | None
    as_json: bool

    def begin(self, *inputs: Path | None) -> dict[str, str]:
        for path in filter(None, (self.baseline, *inputs)):
            if path.resolve().is_relative_to(self.folder.resolve()):
                raise UsageError(
                    f"{path} is in {self.folder}, which this run replaces; copy it out, or give another -o"
                )
        known = read_baseline(self.baseline) if self.baseline else {}
        _exchange.clear(self.folder)
        return known

    def end(self, results: Results, known: dict[str, str]) -> int:
        mended = results.compare(known)
        write_reports(results, self.folder)
        if self.as_json:
            print(json.dumps(results.to_json(), indent=2))
        else:
            show(*_table(results))
        say("", *_summary(results), *[f"Mended   {', '.join(mended)}; renew the baseline"] * bool(mended))
        say(f"Report   {self.folder / 'report.html'}, and beside it JSON, JUnit XML and each failing case")
        return int(not results.passed)


def _table(results: Results) -> list[str]:
    rows = [("Case", "Class", "Verdict", "What differs")]
    for result in (each for each in results.results if each.verdict != NOT_APPLICABLE):
        more = f" (and {len(result.details) - 1} more)" * (len(result.details) > 1)
        verdict = "wrongly set up" if result.wrongly_set_up else result.verdict + " (known)" * result.known
        rows.append((result.case, result.kind, verdict, "".join(result.details[:1]) + more))
    return table(rows)


def _summary(results: Results) -> Iterator[str]:
    broken = [result for result in results.results if result.wrongly_set_up]
    if broken:
        missions = ", ".join(dict.fromkeys(result.mission for result in broken))
        yield f"The decoder is wrongly set up for {missions}: it fails the plain control case, so no other was run."
        yield "Check its command and level, or name with -m the missions that it reads."
        yield from [f"  {broken[0].command}"] * bool(broken[0].command)
        yield from (f"  | {line[:200]}" for line in plain(broken[0].log).splitlines()[-4:])
    for why, number in Counter(each.details[0] for each in results.results if each.verdict == NOT_APPLICABLE).items():
        yield f"Skipped  {count(number, 'case')}: {why}"
    if results.offline is False:
        yield "Note     this system has no network namespaces, so only the decoder's own options kept it offline"
    known = sum(result.known for result in results.results)
    counts = ", ".join(f"{number} {verdict}" for verdict, number in results.counts.items() if number)
    yield f"{'OK' if results.passed else 'FAILED':<9}{counts}" + f"; {count(known, 'known failure')}" * bool(known)


def run(decoder: Decoder, missions: str | None, patterns: list[str], reporting: Reporting, jobs: int | None) -> int:
    adapter, cases = decoder.adapter(), choose(names_in(missions), patterns)
    own = {mission for each in adapter.runs for mission in each.missions}
    if not (cases := [case for case in cases if case.mission in own]):
        raise UsageError(f"{adapter.name} reads only {', '.join(sorted(own))}; choose cases of those")
    known = reporting.begin()
    with progress("Running", len(cases)) as advance:
        results = Runner(adapter, reporting.folder, decoder.timeout, decoder.options).run(cases, jobs, advance)
    return reporting.end(results, known)


def export(folder: Path, levels: str | None, missions: str | None, patterns: list[str], jobs: int | None) -> None:
    cases, forms = choose(names_in(missions), patterns), parse_levels(names_in(levels) or USUAL_LEVELS)
    with progress("Exporting", len(cases)) as advance:
        written = _exchange.export(cases, forms, folder, jobs, advance)
    left = f"; {len(cases) - written} cannot be given as {', '.join(forms)}" * (written < len(cases))
    say(f"Wrote    {folder} ({count(written, 'case')}{left})")
    say(f"Put each case's outputs into {folder}/MISSION/CASE/output, and then run `xrit conform score {folder}`.")


def score(cases: Path, outputs: Path | None, reporting: Reporting) -> int:
    results = _exchange.score(cases, outputs)
    return reporting.end(results, reporting.begin(cases, outputs))


def list_cases(missions: str | None, patterns: list[str], *, as_json: bool) -> None:
    cases = choose(names_in(missions), patterns)
    if as_json:
        fields = "mission", "name", "kind", "section", "tests", "levels", "encrypted"
        listed = [{"case": case.title, **{name: getattr(case, name) for name in fields}} for case in cases]
        print(json.dumps({"format": "xrit-case-list", "format_version": 1, "cases": listed}, indent=2))
        return
    for name, case in sorted({case.name: case for case in cases}.items(), key=lambda item: CLASSES.index(item[1].kind)):
        show(f"{name} ({case.kind}; {case.section}; {' to '.join(dict.fromkeys(case.levels))})")
        show(*textwrap.wrap(case.tests, 116, initial_indent="    ", subsequent_indent="    "))
        show("    For " + ", ".join(each.mission for each in cases if each.name == name))
    say(f"{count(len(cases), 'case')}; each is called MISSION/NAME")
