"""Joins the files that are neither pictures nor their companions, and takes out what they hold."""

from dataclasses import dataclass, field

from xrit.files import XritFile
from xrit.missions._conventions import Part
from xrit.missions._mission import Mission
from xrit.missions._registry import mission_of

MAX_HELD = 64 << 20  # bytes of segments waiting for the rest of their products


@dataclass
class PendingProduct:
    mission: Mission
    numbers: range
    files: dict[int, XritFile] = field(default_factory=dict)

    @property
    def missing(self) -> list[int]:
        return [number for number in self.numbers if number not in self.files]

    def native(self) -> list[tuple[str, bytes]]:
        return self.mission.conventions.native([self.files[number] for number in self.numbers])


class ProductCollector:
    def __init__(self, mission: Mission | None = None) -> None:
        self._mission = mission
        self._pending: dict[tuple[str, range], PendingProduct] = {}
        self._last: PendingProduct | None = None

    def add(self, file: XritFile) -> list[PendingProduct]:
        """Take any whole file in the clear, and return the products that are whole or have waited too long."""
        mission = self._mission or mission_of(file)
        part: Part | None = mission.conventions.part(file)
        if part is None or (self._last and self._last.files.get(part.number) == file):
            return []
        key = part.identity, part.numbers
        product = self._pending.setdefault(key, PendingProduct(mission, part.numbers))
        product.files.setdefault(part.number, file)
        done = []
        if len(product.files) >= len(part.numbers):
            self._last = self._pending.pop(key)
            done.append(self._last)
        sizes = (len(held.data) + 1024 for waiting in self._pending.values() for held in waiting.files.values())
        if len(self._pending) > 1 and sum(sizes) > MAX_HELD:
            done.append(self._pending.pop(next(iter(self._pending))))
        return done

    def finish(self) -> list[PendingProduct]:
        done, self._pending = list(self._pending.values()), {}
        return done
