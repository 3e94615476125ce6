"""`synth` as a cluster's jobs: one for each cycle."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from xrit._errors import XritError
from xrit.jobs import _synth
from xrit.jobs._cluster import Cluster
from xrit.jobs._encode import Sent
from xrit.jobs._ledger import Done, Ledger, Tally, version_of
from xrit.jobs._outcome import Advance, Outcome, unheeded
from xrit.jobs._sources import Options
from xrit.jobs._target import Target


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
        sent = Sent(Outcome(), target.level or "xrit", paths=[])
        _synth.produce(broadcast, target, options, sent, entries.append, unheeded)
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
