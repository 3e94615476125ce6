"""`--scheduler`."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from xrit._errors import UsageError
from xrit.cli._terminal import progress, say
from xrit.jobs import _spread_decode, _spread_synth, _synth
from xrit.jobs._cluster import Cluster, connected
from xrit.jobs._encode import Sent
from xrit.jobs._ledger import Ledger, Tally
from xrit.jobs._outcome import Outcome
from xrit.jobs._sources import Options
from xrit.jobs._target import Target


@contextmanager
def _cluster(address: str, target: Target) -> Iterator[Cluster]:
    Ledger.beside(target)
    logging.disable()  # Dask logs tracebacks for a lost connection, of which we tell in one line
    with connected(address) as cluster:
        if not cluster.threads:
            say(f"Waiting  {address} has no worker yet")
        try:
            yield cluster
        except KeyboardInterrupt:
            say("Stopped  jobs that have begun will finish; run the same command again to go on")
            raise


def _close(tally: Tally, target: Target) -> None:
    say(f"Jobs     {tally.done:,} done, {tally.skipped:,} skipped as finished; recorded in {target.beside('jobs')}")


def decode(address: str, paths: list[Path], job: _spread_decode.DecodeJob, *, report: bool) -> Outcome:
    with _cluster(address, job.target) as cluster, progress("Decoding", None) as advance:
        outcome, tally = _spread_decode.decode(cluster, paths, job, advance, report=report)
    _close(tally, job.target)
    return outcome


def synth(
    address: str, request: _synth.Request, target: Target, options: Options, sent: Sent, add: _synth.Listing
) -> None:
    if not request.cycles or options.keys:
        what = "--keys, as each key and seed follows from the one before" if options.keys else "--cycles 0"
        raise UsageError(f"--scheduler cannot be used with {what}")
    with _cluster(address, target) as cluster, progress("Synthesising", request.cycles) as advance:
        tally = _spread_synth.synth(cluster, request, target, options, sent, add, advance)
    _close(tally, target)
