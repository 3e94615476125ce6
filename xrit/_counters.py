"""Follows the sequence counters of frames or packets."""

from collections.abc import Hashable


def runs(numbers: list[int]) -> list[tuple[int, int]]:
    """Rising numbers as first and last of each unbroken run."""
    firsts = [n for i, n in enumerate(numbers) if i == 0 or numbers[i - 1] != n - 1]
    lasts = [n for i, n in enumerate(numbers) if i == len(numbers) - 1 or numbers[i + 1] != n + 1]
    return list(zip(firsts, lasts, strict=True))


class Counters:
    """One counter for each key, or one for all keys as COMS sends them: the stream shows which."""

    def __init__(self, modulus: int) -> None:
        self._modulus = modulus
        self._last: dict[Hashable, int] = {}
        self._latest: tuple[Hashable, int] | None = None
        self._evidence = 0  # positive for a shared counter

    def gap(self, key: Hashable, value: int) -> int | None:
        """How many values were skipped before this one; None if the key is new or the counter began again."""
        own = self._last.get(key)
        gap = None if own is None else (value - own - 1) % self._modulus
        if self._latest is not None and self._latest[0] != key:
            shared = (value - self._latest[1] - 1) % self._modulus
            self._evidence = max(-8, min(8, self._evidence + (shared == 0) - (gap == 0)))
            # One coincidence proves nothing: channels that start together keep in step for a while.
            if gap and self._evidence > 1:
                gap = shared
        self.advance(key, value)
        restarted = gap is not None and (gap >= self._modulus // 2 or (value == 0 and gap >= 256))
        return None if restarted else gap

    def advance(self, key: Hashable, value: int) -> None:
        """Move on to `value`, which the caller has reached without a gap."""
        self._last[key] = value
        self._latest = key, value
