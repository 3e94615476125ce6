"""The verdict on each case, and on the set-up as a whole."""

import json
from collections import Counter
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from xrit import __version__
from xrit._errors import FormatError
from xrit.conformance._expectation import KINDS, PICTURES, Expectation
from xrit.conformance._judge import CRASH, HANG, LOST, NOT_APPLICABLE, PASS, VERDICTS, WRONG, Judgement
from xrit.conformance._views import View, view_of
from xrit.conformance.cases._script import CONTROL
from xrit.storage._text import read_text

FORMAT, VERSION = "xrit-conformance", 1
FAILURES = LOST, WRONG, CRASH, HANG


@dataclass
class Result:
    case: str
    kind: str
    section: str
    tests: str
    level: str | None = None
    verdict: str = NOT_APPLICABLE
    details: list[str] = field(default_factory=list)
    judged_on: list[str] = field(default_factory=list)
    wrongly_set_up: bool = False
    """For a control case that failed."""
    known: bool = False
    """Whether the baseline has this failure."""
    seconds: float = 0
    command: str | None = None
    """Runs the decoder on the case's input again, without xrit."""
    reproduce: str | None = None
    log: str = ""
    """The end of what a failing decoder printed."""
    views: list[View] = field(default_factory=list, repr=False)

    @property
    def failed(self) -> bool:
        return self.verdict in FAILURES

    @property
    def mission(self) -> str:
        return self.case.partition("/")[0]

    def skipped(self, why: str) -> "Result":
        self.verdict, self.details = NOT_APPLICABLE, [why]
        return self

    def settle(self, judgement: Judgement, kinds: list[str]) -> None:
        judgement = judgement.only(kinds)
        self.verdict, self.details, self.judged_on = judgement.verdict, judgement.details, kinds
        self.views = [view_of(*difference) for difference in judgement.differences]

    def settle_control(self, judgement: Judgement, gives: tuple[str, ...]) -> None:
        """A decoder is judged on the kinds of output that it gave, unless its adapter names them."""
        seen = judgement.delivered | {PICTURES for difference in judgement.differences if difference.actual is not None}
        self.settle(judgement, [kind for kind in KINDS if kind in (gives or seen or KINDS)])
        if not self.failed and len(self.judged_on) < len(KINDS):
            self.details = [f"it gives {' and '.join(self.judged_on)} only, and is judged on those"]


def unjudgeable(expected: Expectation, kinds: list[str]) -> str | None:
    if expected.needs and not expected.needs & set(kinds):
        return f"it shows only in {' and '.join(sorted(expected.needs))}, and the decoder gives {' and '.join(kinds)}"
    return None


@dataclass
class Results:
    decoder: str
    results: list[Result]
    offline: bool | None = None
    """Whether the decoder ran without a network; None if it ran elsewhere."""

    not_run: int = 0
    """Exported cases without an output folder."""

    @property
    def counts(self) -> dict[str, int]:
        counted = Counter(result.verdict for result in self.results)
        return {verdict: counted[verdict] for verdict in VERDICTS}

    @property
    def passed(self) -> bool:
        """Something beyond the control was judged, if asked for; nothing was left out; and nothing new failed."""
        asked = [result for result in self.results if result.kind != CONTROL] or self.results
        ran = any(result.verdict != NOT_APPLICABLE for result in asked) and not self.not_run
        return ran and not any(result.failed and not result.known for result in self.results)

    def compare(self, baseline: dict[str, str]) -> list[str]:
        """Marks the known failures, and returns the cases that have stopped failing."""
        for result in self.results:
            result.known = result.failed and not result.wrongly_set_up and baseline.get(result.case) == result.verdict
        return [each.case for each in self.results if each.verdict == PASS and baseline.get(each.case) in FAILURES]

    def to_json(self) -> dict[str, object]:
        cases = [{key: value for key, value in asdict(result).items() if key != "views"} for result in self.results]
        head = {"format": FORMAT, "format_version": VERSION, "xrit_version": __version__, "decoder": self.decoder}
        return head | {"offline": self.offline, "passed": self.passed, "counts": self.counts, "cases": cases}


def read_json(path: Path, kind: str, what: str) -> dict[str, Any]:
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != kind:
        raise FormatError(f"{path}: it is not {what}")
    if (version := document.get("format_version")) != VERSION:
        raise FormatError(f"{path}: its format_version is {version}, and this xrit reads {VERSION}; update xrit")
    return document


def read_baseline(path: Path) -> dict[str, str]:
    cases = read_json(path, FORMAT, "a report.json of `xrit conform`").get("cases")
    if not isinstance(cases, list) or not all(
        isinstance(each, dict) and {"case", "verdict"} <= set(each) for each in cases
    ):
        raise FormatError(f"{path}: each of its cases must have a case and a verdict")
    return {str(each["case"]): str(each["verdict"]) for each in cases}
