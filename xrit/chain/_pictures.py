"""Sorts received segments into pictures."""

from dataclasses import dataclass, field
from itertools import chain
from typing import TypeAlias

from xrit._errors import FormatError, XritError
from xrit._parallel import batches, ordered_map
from xrit.chain._receiver import ReceivedFile
from xrit.chain._session import check_clear, decode_together
from xrit.files import XritFile
from xrit.imagery import Image
from xrit.imagery._segments import Canvas, Layout, Place
from xrit.missions._conventions import EPILOGUE
from xrit.missions._mission import Mission
from xrit.missions._registry import mission_of

MAX_HELD = 192 << 20  # bytes of segments waiting for the rest of their pictures; an MSG cycle has about 100 MB
_REMEMBERED = 4 << 20  # bytes of prologues and epilogues that no picture waits for; an MSG cycle has 0.8 MB
_LONG_RECORD = 256  # longer records hold tables and text, which a segment can be placed without

Failures: TypeAlias = list[tuple[ReceivedFile, XritError]]


@dataclass
class PendingPicture:
    """The segments of one picture, still coded."""

    mission: Mission
    segments: list[tuple[Place, ReceivedFile]] = field(default_factory=list)
    sound: set[int] = field(default_factory=set)
    size: int = 0
    companions: dict[int, XritFile] = field(default_factory=dict)
    """Its prologue and epilogue, by file type; shared with the other pictures of its cycle."""

    @property
    def layout(self) -> Layout:
        return self.segments[0][0].layout

    @property
    def name(self) -> str:
        return self.layout.name

    @property
    def whole(self) -> bool:
        """Only the epilogue tells where the lines of a picture in windows really lie."""
        return len(self.sound) == len(self.layout.numbers) and (
            EPILOGUE in self.companions or not self.layout.grid_columns
        )

    def join(self, jobs: int | None = None) -> tuple[Image | None, Failures]:
        """The picture, if any line of it is sound, and what was wrong with each segment that did not decode whole."""
        try:
            context = self.mission.conventions.context(self.layout, self.segments[0][1].file, self.companions)
            canvas = Canvas([place for place, _ in self.segments], context)
        except XritError as error:
            return None, [(received, error) for _, received in self.segments]
        failures: Failures = []
        pairs = batches(((received.file, received.damage) for _, received in self.segments), 2)
        results = chain.from_iterable(ordered_map(lambda pair: decode_together(pair, self.mission), pairs, jobs))
        for (place, received), decoded in zip(self.segments, results, strict=True):
            try:
                if isinstance(decoded, XritError):
                    raise decoded
                canvas.put(place, decoded)
                if decoded.damaged_lines:
                    raise FormatError(f"{len(decoded.damaged_lines)} of its {place.lines} lines are damaged")
            except XritError as error:
                failures.append((received, error))
        image = canvas.image()
        return image if image._invalid_lines < len(image.counts) else None, failures


class PictureCollector:
    def __init__(self, mission: Mission | None = None) -> None:
        self.limit = MAX_HELD
        self._mission = mission
        self._pending: dict[Layout, PendingPicture] = {}
        self._cycles: dict[str | None, dict[int, XritFile]] = {}

    def add(self, received: ReceivedFile) -> list[PendingPicture]:
        """Take any file, and return the pictures that are done with.

        A whole picture is given up only when something else arrives, so that a repeated segment starts no new one.
        """
        found = self._locate(received)
        self._forget_cycles()
        done = []
        for layout, picture in list(self._pending.items()):
            if picture.whole and not (
                found and found[1].layout == layout and self._repeats(picture, found[1], received)
            ):
                done.append(self._pending.pop(layout))
        if found:
            self._keep(*found, received)
        while len(self._pending) > 1 and sum(picture.size for picture in self._pending.values()) > self.limit:
            done.append(self._pending.pop(next(iter(self._pending))))
        return done

    def hold(self, received: ReceivedFile) -> None:
        """Take any file, and keep all pictures until `finish`."""
        if found := self._locate(received):
            self._keep(*found, received)

    def finish(self) -> list[PendingPicture]:
        done, self._pending = list(self._pending.values()), {}
        return done

    def _locate(self, received: ReceivedFile) -> tuple[Mission, Place] | None:
        file = received.file
        mission = self._mission or mission_of(file)
        if (
            received.complete
            and (cycle := mission.conventions.cycle(file))
            and not mission.conventions.key_number(file)
        ):
            self._companions(cycle)[file.file_type or 0] = file
        if not mission.conventions.has_pixels(file) or not (received.complete or headers_are_sound(received)):
            return None
        check_clear(file, mission)
        return mission, mission.conventions.place(file)

    def _forget_cycles(self) -> None:
        awaited, size = {layout.cycle for layout in self._pending}, 0
        for cycle in [cycle for cycle in reversed(self._cycles) if cycle not in awaited]:  # the latest first
            companions = self._cycles.pop(cycle) if size > _REMEMBERED else self._cycles[cycle]
            size += (1 << 16) + sum(len(file.data) for file in companions.values())

    def _companions(self, cycle: str | None) -> dict[int, XritFile]:
        companions = self._cycles[cycle] = self._cycles.pop(cycle, {})
        return companions

    def _keep(self, mission: Mission, place: Place, received: ReceivedFile) -> None:
        picture = self._pending.pop(place.layout, None) or PendingPicture(
            mission, companions=self._companions(place.layout.cycle)
        )
        self._pending[place.layout] = picture  # the picture left longest without a segment comes first
        if not any(other.number == place.number and held.file == received.file for other, held in picture.segments):
            picture.segments.append((place, received))
            picture.size += len(received.file.data) + 1024
        if received.complete:
            picture.sound.add(place.number)

    @staticmethod
    def _repeats(picture: PendingPicture, place: Place, received: ReceivedFile) -> bool:
        """A different first segment begins another picture of the same name."""
        return place.number != place.layout.numbers[0] or any(
            held.file == received.file for _, held in picture.segments
        )


def headers_are_sound(received: ReceivedFile) -> bool:
    """Whether an incomplete file's headers can be relied on, and its damage is known byte by byte."""
    if received.file._fault() or not received.damage:
        return False
    at = 0
    for header in received.file.headers:
        size = len(header.to_bytes())
        if any(start < at + (3 if size > _LONG_RECORD else size) and at < stop for start, stop in received.damage):
            return False
        at += size
    return True
