"""`xrit conform run`."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from xrit._interrupt import stopping
from xrit._parallel import ordered_map
from xrit.conformance._adapter import Adapter, Run, fill
from xrit.conformance._catalogue import Prepared, prepare
from xrit.conformance._exchange import OUTPUT, describe, write_manifest
from xrit.conformance._judge import CRASH, HANG, judge
from xrit.conformance._results import Result, Results, unjudgeable
from xrit.conformance.cases._script import CONTROL, Case
from xrit.jobs._outcome import Advance
from xrit.storage._outputs import writing

_CONFINE = Path(__file__).with_name("_confine.py")
_LOG_TAIL = 1500  # bytes
_FINDING = 0, 1  # exit statuses that say no more than the files do


def _result(case: Case) -> Result:
    return Result(case.title, case.kind, case.section, case.tests)


def _tail(path: Path, size: int) -> str:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - size))
        return file.read(size).decode(errors="replace")


def _output_of(process: "subprocess.Popen[bytes]") -> bytes:
    while True:
        with suppress(subprocess.TimeoutExpired):
            return process.communicate(timeout=0.2)[0]
        if stopping.is_set():
            process.terminate()


def _ending(report: dict[str, object], log: str, limit: float) -> tuple[str, str] | None:
    """The verdict, if the way in which the decoder ended settles it."""
    status = report.get("status")
    if "error" in report:
        return CRASH, str(report["error"])
    if status != 0 and "Traceback (most recent call last)" in log:  # libraries also log those that they handle
        lines = log.rpartition("Traceback (most recent call last)")[2].splitlines()[1:]
        return CRASH, "it raised " + next((line[:200] for line in lines if line[:1].strip()), "an exception")
    if not isinstance(status, int):
        return HANG, f"it was still running after {limit:g} s"
    if status < 0:
        return CRASH, f"it was ended by signal {-status} ({signal.strsignal(-status)})"
    return None if status in _FINDING else (CRASH, f"it ended with exit status {status}")


class Runner:
    def __init__(self, adapter: Adapter, folder: Path, limit: float, invocation: Sequence[str]) -> None:
        """`invocation` is the options that chose the decoder."""
        self._adapter, self._folder, self._limit, self._invocation = adapter, folder.absolute(), limit, invocation
        self._kinds: dict[tuple[str, Run], list[str] | None] = {}  # None where the control case failed
        self._kept: list[dict[str, object]] = []
        self._offline = True

    def run(self, cases: Sequence[Case], jobs: int | None, advance: Advance) -> Results:
        """Each way of running the decoder gets the control case first."""
        cases = [case for case in cases if any(case.mission in run.missions for run in self._adapter.runs)]
        plans = {case: self._adapter.plan(case) for case in cases}
        controls = {case.mission: case for case in cases if case.kind == CONTROL}
        ways = dict.fromkeys((case.mission, plan[0]) for case, plan in plans.items() if not isinstance(plan, str))
        results: dict[Case, list[Result]] = {}
        for (mission, _), result in zip(
            ways, ordered_map(lambda way: self._control(controls[way[0]], way[1]), ways, jobs), strict=True
        ):
            results.setdefault(controls[mission], []).append(result)
        advance(len(controls))
        others = [case for case in cases if case.kind != CONTROL]
        for case, result in zip(
            others, ordered_map(lambda case: self._case(case, plans[case]), others, jobs), strict=True
        ):
            results[case] = [result]
            advance(1)
        write_manifest(self._folder, sorted(self._kept, key=lambda entry: str(entry["case"])))
        return Results(self._adapter.name, [each for case in cases for each in results.get(case, [])], self._offline)

    def _control(self, case: Case, run: Run) -> Result:
        result = _result(case)
        if run is not next(each for each in self._adapter.runs if case.mission in each.missions):
            result.case += f"-{run.levels[0]}"
        self._try(case, run, run.levels[0], result, None)
        result.wrongly_set_up = result.failed
        self._kinds[case.mission, run] = None if result.failed else result.judged_on
        return result

    def _case(self, case: Case, plan: tuple[Run, str] | str) -> Result:
        result = _result(case)
        if isinstance(plan, str):
            return result.skipped(plan)
        if (kinds := self._kinds[case.mission, plan[0]]) is None:
            return result.skipped("the decoder is wrongly set up")
        self._try(case, *plan, result, kinds)
        return result

    def _try(self, case: Case, run: Run, form: str, result: Result, kinds: list[str] | None) -> None:
        folder = self._folder / result.case
        prepared = prepare(case, form, folder)
        if why := kinds and unjudgeable(prepared.expected, kinds):
            result.skipped(why)
        else:
            result.level = form
            ending = self._execute(case, run, form, prepared, result)
            judgement = judge(folder / OUTPUT, prepared.expected, run.where)
            if kinds is None:
                result.settle_control(judgement, run.gives)
            else:
                result.settle(judgement, kinds)
            if ending:
                result.verdict, result.details = ending[0], [ending[1], *result.details]
        if result.failed:
            result.reproduce = shlex.join(["xrit", "conform", "run", *self._invocation, "--case", case.title])
            self._kept.append(describe(case, form, prepared, self._folder) | {"case": result.case})
        else:
            result.command, result.log = None, ""
            shutil.rmtree(folder, ignore_errors=True)

    def _execute(self, case: Case, run: Run, form: str, prepared: Prepared, result: Result) -> tuple[str, str] | None:
        folder = self._folder / result.case
        (output := folder / OUTPUT).mkdir()
        values = self._adapter.values(case, form, prepared, output)
        for name, text in self._adapter.write.items():
            with writing(folder / name) as out:
                out.write(fill(text, values).encode())
        files = list(map(str, prepared.files))
        command = [each for word in run.command for each in (files if word == "{inputs}" else [fill(word, values)])]
        piped = form != "xrit" and not any("{input" in word for word in (*run.command, *self._adapter.write.values()))
        result.command = (
            f"cd {shlex.quote(str(output))} && {shlex.join(command)}" + f" < {shlex.quote(files[0])}" * piped
        )
        confined = [
            sys.executable,
            "-I",
            "-S",
            str(_CONFINE),
            str(self._limit),
            str(int(run.needs_isolation)),
            *command,
        ]
        began = time.monotonic()
        with (
            (folder / "log.txt").open("wb") as log,
            (prepared.input if piped else Path(os.devnull)).open("rb") as source,
        ):
            printed = _output_of(
                subprocess.Popen(confined, stdin=source, stdout=subprocess.PIPE, stderr=log, cwd=output)
            )
        result.seconds = round(time.monotonic() - began, 2)
        report = json.loads(printed) if printed else {"error": "it was interrupted"}
        self._offline &= bool(report.get("offline", True))
        text = _tail(folder / "log.txt", 1 << 20)
        result.log = text[-_LOG_TAIL:]
        return _ending(report, text, self._limit)
