"""`xrit conform export` and `score`: cases in a folder, for decoders that run elsewhere."""

import json
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from xrit import __version__
from xrit._errors import FormatError, UsageError
from xrit._parallel import ordered_map
from xrit.conformance._catalogue import Prepared, form_for, level_of, prepare
from xrit.conformance._expectation import Expectation
from xrit.conformance._judge import CRASH, HANG, Where, judge
from xrit.conformance._results import VERSION, Result, Results, read_json, unjudgeable
from xrit.conformance.cases._script import CONTROL, Case
from xrit.jobs._outcome import Advance
from xrit.missions._registry import MISSIONS
from xrit.storage._inputs import read_bytes
from xrit.storage._outputs import Folder, writing

FORMAT = "xrit-cases"
MANIFEST, OUTPUT = "manifest.json", "output"
REPORTS = "report.json", "report.xml", "report.html"
_NOT_RUN = "it was not run: it has no output folder"
_MARK = ".xrit-conform"


def clear(folder: Path) -> None:
    """Make a folder for reports, or empty one that an earlier run made. No other is touched."""
    if folder.exists() and not (folder / _MARK).is_file() and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError(f"{folder} holds something else than an earlier report; choose another with -o")
    for name in MISSIONS:
        shutil.rmtree(folder / name, ignore_errors=True)
    for name in MANIFEST, *REPORTS:
        (folder / name).unlink(missing_ok=True)
    with writing(folder / _MARK):
        pass


def describe(case: Case, form: str, prepared: Prepared, root: Path) -> dict[str, object]:
    """Writes what is expected beside the case's input, and returns its entry in the manifest."""
    store = Folder(prepared.keys.parent / "expected")

    def relative(path: Path) -> str:
        return path.relative_to(root).as_posix()

    return {
        "case": case.title,
        "kind": case.kind,
        "section": case.section,
        "tests": case.tests,
        "level": form,
        "sample_rate": prepared.sample_rate if level_of(form) == "iq" else None,
        "inputs": list(map(relative, prepared.files)),
        "keys": relative(prepared.keys),
        "encrypted": case.encrypted,
        "expected": prepared.expected.to_json(lambda name, data: relative(store.put(name, data))),
    }


def write_manifest(folder: Path, entries: list[dict[str, object]]) -> None:
    manifest = {"format": FORMAT, "format_version": VERSION, "xrit_version": __version__, "cases": entries}
    with writing(folder / MANIFEST) as out:
        out.write(json.dumps(manifest, indent=1).encode() + b"\n")


def export(cases: Sequence[Case], forms: Sequence[str], folder: Path, jobs: int | None, advance: Advance) -> int:
    """Returns how many of the cases could be given in one of these forms."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError(f"{folder} is not an empty folder; choose another with -o")

    def write(case: Case) -> dict[str, object] | None:
        form = form_for(case, forms)
        return describe(case, form, prepare(case, form, folder / case.title), folder) if form else None

    entries = []
    for entry in ordered_map(write, cases, jobs):
        entries += [entry] if entry else []
        advance(1)
    write_manifest(folder, entries)
    return len(entries)


def _within(root: Path, relative: str) -> Path:
    if not (root / relative).resolve().is_relative_to(root.resolve()):
        raise FormatError(f"{root / MANIFEST}: it names {relative!r}, which is outside its folder")
    return root / relative


def _score(entry: dict[str, Any], root: Path, outputs: Path | None, kinds: dict[str, list[str] | None]) -> Result:
    result = Result(**{key: entry[key].strip() for key in ("case", "kind", "section", "tests", "level")})
    folder = _within(outputs or root, result.case) / ("" if outputs else OUTPUT)
    if not folder.is_dir():
        return result.skipped(_NOT_RUN)
    expected = Expectation.from_json(entry["expected"], lambda path: read_bytes(_within(root, path)))
    if result.kind == CONTROL:
        result.settle_control(judge(folder, expected, Where()), ())
    elif not (own := kinds.get(result.mission)):
        return result.skipped(
            "the decoder is wrongly set up" if result.mission in kinds else "the control case was not run"
        )
    elif why := unjudgeable(expected, own):
        return result.skipped(why)
    else:
        result.settle(judge(folder, expected, Where()), own)
    for verdict in (verdict for verdict in (CRASH, HANG) if (folder / verdict).is_file()):
        result.verdict, result.details = verdict, [f"its output folder has a file called {verdict}", *result.details]
    if result.kind == CONTROL:
        result.wrongly_set_up, kinds[result.mission] = result.failed, None if result.failed else result.judged_on
    result.reproduce = (
        f"xrit conform export --level {result.level} --case {result.case} -o case" if result.failed else None
    )
    return result


def score(root: Path, outputs: Path | None) -> Results:
    """The outputs are in OUTPUTS/MISSION/CASE, or else in the folder `output` of each case."""
    manifest = read_json(root / MANIFEST, FORMAT, "a manifest of `xrit conform export`")
    if outputs and not outputs.is_dir():
        raise UsageError(f"{outputs} is not a folder of outputs")
    kinds: dict[str, list[str] | None] = {}
    try:
        results = [_score(entry, root, outputs, kinds) for entry in manifest["cases"]]
        return Results(str(outputs or root), results, not_run=sum(each.details == [_NOT_RUN] for each in results))
    except FormatError:
        raise
    except (KeyError, TypeError, ValueError, IndexError, AttributeError) as error:
        raise FormatError(f"{root / MANIFEST}: an entry is damaged ({error}); export the cases again") from None
