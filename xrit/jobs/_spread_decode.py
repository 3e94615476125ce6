"""`decode` as a cluster's jobs: one for each cycle, and for each picture, product or stream outside one."""

import pickle
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from xrit._errors import UsageError, XritError
from xrit._parallel import batches
from xrit.chain import Decryptor
from xrit.jobs._cluster import Cluster
from xrit.jobs._decode import LATEST, Decoding
from xrit.jobs._ledger import Done, Ledger, Tally, version_of
from xrit.jobs._order import Belonging, belonging
from xrit.jobs._outcome import Advance, Outcome, unheeded
from xrit.jobs._reading import stored_files
from xrit.jobs._target import Target
from xrit.missions._mission import Mission
from xrit.storage._finding import Given, Inputs, candidates
from xrit.storage._inputs import Input

_BATCH = 256  # files that one task looks at, or decodes if they belong to nothing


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
                if item.level == "image":
                    outcome.ignored.append(str(item))
                    continue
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
    jobs = (job._replace(items=items) for items in _grouped(cluster, paths, job, outcome))
    for own, result in cluster.map(_decode, jobs):
        if isinstance(result, XritError):
            outcome.fail(f"{own.items[0]}" + f" and {len(own.items) - 1} more" * (len(own.items) > 1), result)
            continue
        outcome.merge(result[0])
        tally.add(skipped=result[1])
        if not report:
            outcome.forget(LATEST)
        advance(len(own.items))
    return outcome, tally
