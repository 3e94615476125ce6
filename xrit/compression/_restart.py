"""Walks the restart intervals of a data field, and finds its place again after damage.

A marker is believed only if the interval behind it decodes, because damage makes false markers as readily as it
spoils true ones.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from xrit._types import Span

_BLANK = bytes(64)  # zeros that may stand for lost bytes


@dataclass
class _Run:
    """Sound intervals in a row: the index of the first, where each begins, and where the last one's marker ends."""

    first: int
    end: int
    starts: list[int] = field(default_factory=list)
    shifted: bool = False

    @property
    def next(self) -> int:
        return self.first + len(self.starts)


@dataclass(frozen=True)
class Intervals:
    data: bytes
    count: int
    decode: Callable[[int, int, int, bool], tuple[int, int]]
    """(start, stop, index, store) to where the interval ended, or -1 if it is unsound, and the units decoded."""
    first_marker: int
    period: int
    """Markers are FF and `first_marker` + index mod `period`."""
    closing: bytes
    """What follows the last interval."""
    suspect: Sequence[Span] = ()

    def read(self, start: int) -> dict[int, int]:
        """Decode and store all that is sound. Returns, for each damaged interval, how many leading units are right."""
        runs = [self._follow(start, 0, store=True)]
        while runs[-1].next < self.count and (run := self._resume(runs[-1])):
            runs.append(run)
        damaged = dict.fromkeys(range(runs[0].next, self.count), 0)
        for run in self._placed(runs):
            for index, position in enumerate(run.starts if run is not runs[0] else (), run.first):
                self.decode(position, len(self.data), index, True)
                damaged.pop(index, None)
            if run.next in damaged:
                damaged[run.next] = self._before_loss(run.end, run.next)
        return damaged

    def _marker(self, index: int) -> bytes:
        return self.closing if index == self.count - 1 else bytes([0xFF, self.first_marker + index % self.period])

    def _follow(self, position: int, index: int, *, store: bool) -> _Run:
        run = _Run(index, position)
        unconfirmed = False
        while run.next < self.count:
            end, _ = self.decode(run.end, len(self.data), run.next, store)
            marker = self._marker(run.next)
            found = self.data[end : end + len(marker)]
            # One spoilt byte in a marker is forgiven if the end of the data or the next interval bears it out.
            at_end = run.next == self.count - 1 and end + len(marker) >= len(self.data)
            wrong = sum(a != b for a, b in zip(found, marker, strict=False))
            if end < 0 or wrong > (not unconfirmed) or (len(found) < len(marker) and not at_end):
                break
            unconfirmed = bool(wrong) and not at_end
            run.starts.append(run.end)
            run.end = end + len(marker)
        if unconfirmed:
            run.end = run.starts.pop()
        return run

    def _resume(self, before: _Run) -> _Run | None:
        low, high = (re.escape(bytes([self.first_marker + k])) for k in (0, self.period - 1))
        index = before.next
        for match in re.compile(b"\xff[" + low + b"-" + high + b"]").finditer(self.data, before.end):
            skipped = (match[0][1] - self.first_marker - index) % self.period
            if skipped == self.period - 1 and index > before.next:  # the same marker again: the first was false
                skipped = -1
            following = index + skipped + 1
            if following < self.count:
                run = self._follow(match.end(), following, store=False)
                if run.starts or self._shift(run):
                    return run
            index += not skipped
        return None

    def _shift(self, run: _Run) -> bool:
        """Renumber `run` if the last interval follows it: the break before it then hid whole periods of markers."""
        hidden = self.count - 1 - run.next
        if run.starts and self.data.startswith(self.closing, run.end - 2):  # its own last marker closes the field
            hidden, last = hidden + 1, None
        else:
            last = self._follow(run.end, self.count - 1, store=False) if hidden % self.period == 0 else None
            if last is None or not last.starts:
                return False
        if hidden <= 0 or hidden % self.period:
            return False
        run.first += hidden
        if last:
            run.starts += last.starts
            run.end = last.end
        run.shifted = True
        return True

    def _placed(self, runs: list[_Run]) -> list[_Run]:
        """The runs whose place in the image is certain."""
        if len(runs) > 1 and (runs[-1].shifted or self._shift(runs[-1])):
            return [runs[0], runs[-1]]
        if runs[-1].next == self.count:
            return runs
        for number, (before, after) in enumerate(pairwise(runs), 1):
            lost = any(start < after.starts[0] and before.end < stop for start, stop in self.suspect)
            if lost or self.data.find(_BLANK, before.end, after.starts[0]) >= 0:
                return runs[:number]
        return runs

    def _before_loss(self, position: int, index: int) -> int:
        """Decode the part of a damaged interval that lies before a known loss."""
        losses = [start for start, stop in self.suspect if stop > position]
        if not losses:
            return 0
        marker = self.data.find(self._marker(index), position, min(losses))
        return 0 if marker >= 0 else self.decode(position, min(*losses, len(self.data)), index, True)[1]
