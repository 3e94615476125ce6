"""A record of each finished job, so that a run which is started again passes over it."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from xrit._errors import UsageError
from xrit.jobs._target import Target
from xrit.storage._outputs import writing

FORMAT, VERSION = "xrit-job", 1


class Done(NamedTuple):
    result: dict[str, Any]
    """JSON values."""
    outputs: list[str] | None
    """None if the job is to be tried again."""


@dataclass
class Tally:
    done: int = 0
    skipped: int = 0

    def add(self, *, skipped: bool) -> None:
        self.done += not skipped
        self.skipped += skipped


class Ledger(NamedTuple):
    folder: Path
    output: Path

    @classmethod
    def beside(cls, target: Target) -> "Ledger":
        if not target.is_folder or (folder := target.beside("jobs")) is None:
            raise UsageError("with --scheduler the output is a folder of files or pictures, as a stream has one writer")
        return cls(folder.absolute(), target.path.absolute())

    def once(self, identity: object, work: Callable[[], Done]) -> tuple[dict[str, Any], bool]:
        """The job's result, and whether it is that of an earlier run whose outputs are all still there.

        The `repr` of `identity` must be the same in every process.
        """
        name = hashlib.sha256(ascii(identity).encode()).hexdigest()[:32]
        path = self.folder / name[:2] / f"{name}.json"
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            record = json.loads(path.read_bytes())
            sizes = ((self.output / name).stat().st_size == size for name, size in record["outputs"].items())
            if (record["format"], record["format_version"]) == (FORMAT, VERSION) and all(sizes):
                return record["result"], True
        result, outputs = work()
        if outputs is not None:
            made = {str(each.relative_to(self.output)): each.stat().st_size for each in map(Path, outputs)}
            record = {"format": FORMAT, "format_version": VERSION, "outputs": made, "result": result}
            with writing(path) as out:
                out.write(json.dumps(record).encode())
        return result, False


def version_of(path: Path) -> tuple[str, int, int]:
    """Tells an input from the same one changed."""
    status = path.stat()
    return str(path), status.st_size, status.st_mtime_ns
