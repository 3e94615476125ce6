"""Runs jobs on a Dask cluster whose workers see the same files as we do."""

import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar
from uuid import uuid4

from xrit import __version__
from xrit._errors import UsageError, XritError
from xrit._extras import extra

T = TypeVar("T")
R = TypeVar("R")
_PATIENCE = 10  # seconds for the scheduler to answer


def _on_worker(version: str, function: Callable[[T], R], job: T) -> R:
    if version != __version__:
        raise UsageError(f"a worker has xrit {__version__}, and this is {version}; install the same on all")
    return function(job)


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client

    @property
    def threads(self) -> int:
        return int(sum(self._client.nthreads().values()))

    def map(self, function: Callable[[T], R], jobs: Iterable[T]) -> Iterator[tuple[T, R | XritError]]:
        """In order, with only a few jobs submitted ahead. Dask gives those of a lost worker to another."""
        pending: deque[tuple[T, Any]] = deque()
        for number, job in enumerate(jobs):
            if number % 16 == 0:  # workers come and go
                window = 16 + 4 * self.threads
            call = partial(_on_worker, __version__, function, job)  # so that Dask does not look into the job
            pending.append((job, self._client.submit(call, key=f"xrit-{uuid4().hex}")))
            while len(pending) > window or (pending and pending[0][1].done()):
                yield self._result(*pending.popleft())
        while pending:
            yield self._result(*pending.popleft())

    def _result(self, job: T, future: Any) -> tuple[T, Any]:
        try:
            return job, future.result()
        except UsageError:
            raise
        except XritError as error:
            return job, error
        except (extra("dask", "distributed").KilledWorker, MemoryError):
            return job, XritError("it ran out of memory, or ended several workers; give them more memory")
        except (ImportError, AttributeError) as error:
            raise XritError(f"a worker cannot run xrit ({error}); install the same version on all") from None
        finally:
            future.release()


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    distributed = extra("dask", "distributed")
    try:
        # A client that fails on its address hangs when it is deleted.
        distributed.comm.get_address_host_port(address.strip())
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of any package's version
            client = distributed.Client(address.strip(), timeout=_PATIENCE, set_as_default=False)
    except (ValueError, TypeError):
        raise UsageError(f"{address!r} is not a scheduler's address; write it like tcp://HOST:8786") from None
    except (OSError, RuntimeError):
        raise XritError(f"no Dask scheduler answers at {address}; start one with `dask scheduler`") from None
    try:
        yield Cluster(client)
    except Exception as error:
        lost = isinstance(error, CancelledError | distributed.comm.CommClosedError) or client.status != "running"
        if isinstance(error, XritError) or not lost:
            raise
        raise XritError(f"the scheduler at {address} was lost; run the same command again to go on") from None
    finally:
        with suppress(Exception):
            client.close(timeout=2)
