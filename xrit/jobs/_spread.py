"""`decode` and `synth` as a cluster's jobs: one for each cycle, and each picture, product or stream outside one."""

import pickle
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from xrit._errors import UsageError, XritError
from xrit._parallel import batches
from xrit.chain import Decryptor
from xrit.jobs import _synth
from xrit.jobs._cluster import Cluster
from xrit.jobs._decode import LATEST, Decoding
from xrit.jobs._encode import Sent
from xrit.jobs._ledger import Done, Ledger, version_of
from xrit.jobs._order import Belonging, belonging
from xrit.jobs._outcome import Advance, Outcome, unheeded
from xrit.jobs._reading import stored_files
from xrit.jobs._sources import Options
from xrit.jobs._target import Target
from xrit.missions._mission import Mission
from xrit.storage._finding import Given, Inputs, candidates
from xrit.storage._inputs import Input

_BATCH = 256  # files that one task looks at, or decodes if they belong to nothing


@dataclass
class Tally:
    done: int = 0
    skipped: int = 0

    def add(self, *, skipped: bool) -> None:
        self.done += not skipped
        self.skipped += skipped


class DecodeJob(NamedTuple):
    target: Target
    given: Given
    mission: Mission | None
    decryptor: Decryptor | None
    threads: int
    items: list[Input]


def _survey(job: DecodeJob) -> tuple[Inputs, list[Belonging]]:
    inputs = Inputs()
    for item in job.items:
        inputs.add(item, job.given)
    return inputs, [belonging(item, job.mission) for item in inputs.found]


def _decode(job: DecodeJob) -> tuple[dict[str, Any], bool]:
    def work() -> Done:
        outcome = Decoding(Inputs(job.items), job.target, job.mission, job.decryptor, job.threads).run(unheeded)
        # What lacks a key may open in a later run.
        locked = outcome.wrong_key or any("needs key" in (file.fault or "") for file in outcome.files)
        return Done(outcome.to_json(), None if outcome.errors or locked else outcome.paths)

    try:
        inputs = sorted((version_of(item.path), item.members) for item in job.items if item.path)
    except OSError as error:
        raise XritError(f"a worker cannot read {error.filename}; all need the same file system") from None
    identity = inputs, job.target.level, job.target.picture_format, job.given, job.mission
    return Ledger.beside(job.target).once(identity, work)


def _stored(paths: Iterable[Path], besides: Inputs) -> Iterator[Input]:
    for path in paths:
        for item in candidates(path if str(path) == "-" or ":/" in str(path) else path.absolute(), besides):
            if not item.is_stored and (item.path is None or item.path.exists()):
                raise UsageError(f"{item} is no file that workers could read; leave out --scheduler")
            yield item


def _grouped(cluster: Cluster, paths: Iterable[Path], job: DecodeJob, outcome: Outcome) -> Iterator[list[Input]]:
    """The workers read the headers. Their millions of answers are sorted on disk, so that memory stays flat."""
    besides = Inputs()
    with closing(sqlite3.connect("")) as index:
        index.execute("CREATE TABLE inputs (job TEXT, item BLOB)")
        surveys = (job._replace(decryptor=None, items=items) for items in batches(_stored(paths, besides), _BATCH))
        for survey, result in cluster.map(_survey, surveys):
            if isinstance(result, XritError):
                outcome.fail(f"{survey.items[0]} and the files after it", result)
                continue
            outcome.note_inputs(result[0])
            for item, place in zip(result[0].found, result[1], strict=True):
                if job.decryptor and not place.after_keys:
                    for received in stored_files(item, job.mission, Outcome(), unheeded):
                        job.decryptor.learn(received.file)
                name = place.cycle or place.picture or place.product or ("" if item.level == "xrit" else str(item))
                index.execute("INSERT INTO inputs VALUES (?, ?)", (name and ascii(name), pickle.dumps(item)))
        outcome.note_inputs(besides)
        for name, rows in groupby(index.execute("SELECT * FROM inputs ORDER BY job, rowid"), lambda row: row[0]):
            items = (pickle.loads(row[1]) for row in rows)
            yield from [list(items)] if name else batches(items, _BATCH)


def decode(
    cluster: Cluster, paths: list[Path], job: DecodeJob, advance: Advance, *, report: bool
) -> tuple[Outcome, Tally]:
    """`job` has the settings of all."""
    outcome, tally = Outcome(), Tally()
    job = job._replace(target=replace(job.target, path=job.target.path.absolute()))
    for own, result in cluster.map(
        _decode, (job._replace(items=items) for items in _grouped(cluster, paths, job, outcome))
    ):
        if isinstance(result, XritError):
            outcome.fail(f"{own.items[0]}" + f" and {len(own.items) - 1} more" * (len(own.items) > 1), result)
            continue
        outcome.merge(result[0])
        tally.add(skipped=result[1])
        if not report:
            outcome.forget(LATEST)
        advance(len(own.items))
    return outcome, tally


class _SynthJob(NamedTuple):
    request: _synth.Request
    target: Target
    options: Options
    cycle: int


def _make(job: _SynthJob) -> tuple[dict[str, Any], bool]:
    request, target, options, cycle = job

    def work() -> Done:
        broadcast = replace(_synth.plan(request, options, []), first=cycle, cycles=1)
        entries: list[dict[str, object]] = []
        _synth.produce(
            broadcast,
            target,
            options,
            sent := Sent(Outcome(), target.level or "xrit", paths=[]),
            entries.append,
            unheeded,
        )
        result = {"files": sent.files, "size": sent.size, "manifest": entries, "outcome": sent.outcome.to_json()}
        return Done(result, None if sent.outcome.errors else [*(sent.paths or ()), *sent.outcome.paths])

    scene = version_of(Path(request.scene)) if Path(request.scene).is_file() else None
    settings = replace(request, cycles=0), replace(options, jobs=None), options.mission.channels, scene
    return Ledger.beside(target).once((cycle, target.level, target.picture_format, settings), work)


def synth(
    cluster: Cluster,
    request: _synth.Request,
    target: Target,
    options: Options,
    sent: Sent,
    add: _synth.Listing,
    advance: Advance,
) -> Tally:
    tally, target = Tally(), replace(target, path=target.path.absolute())
    if request.scene.strip().lower() not in _synth.SCENES:
        request = replace(request, scene=str(Path(request.scene).absolute()))
    jobs = (
        _SynthJob(request, target, replace(options, jobs=options.jobs or 1), cycle) for cycle in range(request.cycles)
    )
    for job, result in cluster.map(_make, jobs):
        if isinstance(result, XritError):
            sent.outcome.fail(f"cycle {job.cycle + 1}", result)
            continue
        made, skipped = result
        sent.files, sent.size = sent.files + made["files"], sent.size + made["size"]
        sent.outcome.merge(made["outcome"])
        for entry in made["manifest"]:
            add(entry)
        tally.add(skipped=skipped)
        advance(1)
    return tally
