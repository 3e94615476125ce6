"""Chooses cases, and makes their inputs."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from xrit._errors import UsageError
from xrit.chain import ReceivedFile
from xrit.chain._levels import STREAM_LEVELS, depth
from xrit.conformance._expectation import Expectation
from xrit.conformance._link import lower
from xrit.conformance.cases import _files, _frames, _pictures, _signal  # noqa: F401 (they register their cases)
from xrit.conformance.cases._script import CASES, CLASSES, CONTROL, Case, Input, Script
from xrit.files import XritFile
from xrit.jobs._reading import label
from xrit.missions._registry import MISSIONS, find_mission, parse
from xrit.storage._outputs import Folder, writing
from xrit.storage._samples import to_format

SAMPLE_FORMATS = "cf32", "cs16", "cs8", "cu8"
USUAL_LEVELS = "cadu", "bits", "soft", "cs8", "xrit"  # between them, these take every case
_FRAGMENT = 301  # bytes missing from a stream's end


def level_of(form: str) -> str:
    return "iq" if form in SAMPLE_FORMATS else form


def parse_levels(texts: Sequence[str]) -> tuple[str, ...]:
    """Samples are named by their format."""
    known = "xrit", *STREAM_LEVELS[:-1], *SAMPLE_FORMATS
    forms = tuple({"iq": "cf32"}.get(text.strip().lower(), text.strip().lower()) for text in texts)
    if not forms or set(forms) - set(known):
        raise UsageError(f"the levels must be among {', '.join(known)}, not {', '.join(texts)!r}")
    return forms


def form_for(case: Case, forms: Sequence[str]) -> str | None:
    """The first of these that the case can be given in."""
    highest, lowest = map(depth, case.levels)
    return next((form for form in forms if highest <= depth(level_of(form)) <= lowest), None)


def matches(case: Case, patterns: Sequence[str]) -> bool:
    names = case.title, case.name, case.kind
    return any(fnmatchcase(name, pattern.strip().lower()) for pattern in patterns for name in names)


def choose(missions: Sequence[str] = (), patterns: Sequence[str] = ()) -> list[Case]:
    """In the catalogue's order, each mission with its control case."""
    wanted = [find_mission(name).check_sendable().name for name in missions] or list(MISSIONS)
    cases = [case for case in CASES if case.mission in wanted]
    for pattern in patterns:
        if not any(matches(case, [pattern]) for case in cases):
            raise UsageError(f"no case matches {pattern!r}; `xrit conform list` names them")
    used = {case.mission for case in cases if matches(case, patterns or ["*"])}
    cases = [
        case for case in cases if matches(case, patterns or ["*"]) or (case.kind == CONTROL and case.mission in used)
    ]
    return sorted(cases, key=lambda case: (list(MISSIONS).index(case.mission), CLASSES.index(case.kind)))


@dataclass
class Prepared:
    """A case's folder."""

    expected: Expectation
    input: Path
    files: list[Path]
    """In the order sent; the stream alone, at a level below files."""
    keys: Path
    sample_rate: int


def _bytes(file: XritFile | bytes | tuple[str, bytes]) -> bytes:
    return file.to_bytes() if isinstance(file, XritFile) else file if isinstance(file, bytes) else file[1]


def _stream(script: Script, made: Input, level: str, form: str) -> bytes:
    if not isinstance(made, bytes):
        if form == "packets":
            return b"".join(packet for file in made for packet in script.link.packets(_bytes(file)))
        made, level = script.link.send(map(_bytes, made)), "vcdu"
    data = lower(script.padded(made) if level == "vcdu" else made, level, level_of(form), script.mission)
    data = to_format(data, form) if form in SAMPLE_FORMATS else data
    return data[: -_FRAGMENT * (8 if form in SAMPLE_FORMATS else 1)] if script.fragment else data


def _write(path: Path, data: bytes) -> Path:
    with writing(path) as out:
        out.write(data)
    return path


def prepare(case: Case, form: str, folder: Path) -> Prepared:
    script = Script(MISSIONS[case.mission], case.title)
    made, keys = case.write(script), script.keys
    try:
        key_file = _write(folder / "keys.bin", keys.to_bytes())
    except UsageError:
        key_file = _write(folder / "keys.toml", keys.to_text().encode())
    if form == "xrit" and not isinstance(made, bytes):
        store = Folder(path := folder / "input")
        names = (file[0] if isinstance(file, tuple) else label(ReceivedFile(parse(_bytes(file)))) for file in made)
        files = [store.put(name, _bytes(file)) for name, file in zip(names, made, strict=True)]
    else:
        files = [path := _write(folder / f"input.{form}", _stream(script, made, case.levels[0], form))]
    return Prepared(script.expected, path, files, key_file, 2 * script.mission.symbol_rate)
