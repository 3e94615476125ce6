"""Text for people: made harmless, aligned, and with progress on a terminal."""

import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from xrit._interrupt import stopping


def printable(text: object) -> str:
    """Received text may hold control codes, which a terminal would obey."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))


def say(*lines: str) -> None:
    """To standard error, which keeps standard output for data."""
    for line in lines:
        print(printable(line), file=sys.stderr)


def show(*lines: str) -> None:
    for line in lines:
        print(printable(line))


def names_in(text: str | None) -> list[str]:
    return [name.strip() for name in (text or "").split(",") if name.strip()]


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def table(rows: Iterable[Sequence[object]], indent: str = "") -> list[str]:
    """Columns of numbers are aligned to the right. No cell is cut, so that names can be copied."""
    rows = list(rows)
    cells = [[f"{c:,}" if isinstance(c, int) else "-" if c is None else printable(c) for c in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    right = [all(isinstance(c, int | None) for c in column[1:]) and len(rows) > 1 for column in zip(*rows, strict=True)]
    return [
        indent + "  ".join(c.rjust(w) if r else c.ljust(w) for c, w, r in zip(row, widths, right, strict=True)).rstrip()
        for row in cells
    ]


@contextmanager
def progress(title: str, total: int | None, status: Callable[[], str] = str) -> Iterator[Callable[[int], None]]:
    """Yields the function to call with each amount of work done. `status` gives a line to show beside it."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress, TextColumn, TimeElapsedColumn

    line = TextColumn("{task.fields[status]}", markup=False)
    columns = (*Progress.get_default_columns()[: 3 if total else 1], TimeElapsedColumn(), line)
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False, redirect_stderr=False) as bar:
        task, shown = bar.add_task(title, total=total, status=""), 0.0

        def advance(amount: int) -> None:
            nonlocal shown
            bar.advance(task, amount)
            if time.monotonic() - shown > 0.1:
                shown = time.monotonic()
                bar.update(task, status=printable(status()))

        yield advance


def finish_on_interrupt() -> None:
    """The first Ctrl-C ends the sources, so that what is open gets finished. A second one aborts."""

    def stop(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        stopping.set()

    signal.signal(signal.SIGINT, stop)
