"""Times two implementations of the same work."""

import os
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

REAL_DATA = Path(os.environ.get("XRIT_REAL_DATA", Path(__file__).parents[2] / "shared" / "real"))
ROUNDS = 9


class Row(NamedTuple):
    work: str
    unit: str
    ours: float
    peer_name: str
    peer: float | None
    ratio: float | None
    target: float | None = None


def _seconds(function: Callable[[], object]) -> float:
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def compare(
    work: str,
    unit: str,
    millions: float,
    ours: Callable[[], object],
    peer_name: str,
    peer: Callable[[], object] | None,
    target: float | None = None,
    peer_millions: float | None = None,
) -> Row:
    """Medians of rounds in which the two take turns, so that a busy machine slows both alike."""
    own, other = [], []
    for _ in range(ROUNDS):
        own.append(millions / _seconds(ours))
        if peer:
            other.append((peer_millions or millions) / _seconds(peer))
    if not peer:
        return Row(work, unit, statistics.median(own), f"{peer_name} (not installed)", None, None, target)
    ratio = statistics.median(a / b for a, b in zip(own, other, strict=True))
    return Row(work, unit, statistics.median(own), peer_name, statistics.median(other), ratio, target)


def require(condition: object, what: str) -> None:
    if not condition:
        raise SystemExit(f"benchmark stopped: {what}")
