"""Whole repeat cycles, as files in the order in which they come about."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from itertools import count, groupby, islice
from typing import NamedTuple

from xrit._parallel import ordered_map
from xrit.files import XritFile
from xrit.imagery._channel import Channel, Segment
from xrit.missions._mission import Mission
from xrit.synth._scenes import Scene, overlay


class Made(NamedTuple):
    file: XritFile
    at: float
    """Seconds after the first cycle began."""
    channel: Channel | None = None
    pixels: int = 0


@dataclass(frozen=True)
class Broadcast:
    mission: Mission
    scene: Scene
    channels: Sequence[Channel]
    products: Sequence[str]
    start: datetime
    cycles: int
    """0 for no end."""
    segment_lines: int
    seed: int
    masks: bool = False
    """Send only the highest bit of each picture, for T.4."""
    first: int = 0
    """Cycles before this one are left to others."""

    @property
    def pictures(self) -> list[Channel]:
        return [*self.channels, *(channel for name in self.products for channel in self.mission.products[name])]

    @property
    def work(self) -> int:
        return self.cycles * sum(segment.lines * segment.channel.width for segment in self._segments(self.start))

    def files(self, jobs: int | None) -> Iterator[Made]:
        """Only a few bands of lines exist at a time, however long the broadcast is."""
        steps = (step for cycle in islice(count(self.first), self.cycles or None) for step in self._steps(cycle))
        for made in ordered_map(lambda step: step(), steps, jobs):
            yield from made

    def _segments(self, time: datetime) -> list[Segment]:
        return [s for channel in self.pictures for s in channel.segments(time, self.segment_lines * channel.segmented)]

    def _steps(self, cycle: int) -> Iterator[Callable[[], list[Made]]]:
        mission, conventions = self.mission, self.mission.conventions
        begin = 60.0 * mission.cycle_minutes * cycle
        time, end = self.start + timedelta(seconds=begin), begin + mission.scan_seconds

        def others() -> list[Made]:
            examples = conventions.examples(mission, time, self.seed) if self.products else {}
            return [Made(file, end) for name in self.products for file in examples.get(name, ())]

        yield lambda: [Made(file, begin) for file in conventions.opening(mission, self.pictures, time)]
        segments = sorted(self._segments(time), key=lambda segment: float(segment.progress(segment.lines)))
        for _, band in groupby(segments, _place):
            yield partial(self._band, list(band), begin)
        yield lambda: [Made(file, end) for file in conventions.closing(mission, self.pictures, time)]
        yield others

    def _band(self, segments: list[Segment], begin: float) -> list[Made]:
        """The segments of the channels that share a grid are drawn from one view."""
        mission, first = self.mission, segments[0]
        pictures = self.scene.render(segments) if first.channel.wavelength else [overlay(first)]
        at = begin + mission.scan_seconds * float(first.progress(first.lines))
        made = []
        for segment, counts in zip(segments, pictures, strict=True):
            channel = segment.channel
            calibrated = not channel.wavelength or (self.scene.calibrated and not self.masks)
            if self.masks:
                segment, counts = (
                    replace(segment, channel=replace(channel, bits=1)),
                    (counts >> (channel.bits - 1)).astype("u1"),
                )
            file = mission.conventions.segment_file(mission, segment, counts, calibrated=calibrated)
            made.append(Made(file, at, channel, counts.size))
        return made


def _place(segment: Segment) -> object:
    channel = segment.channel
    return (
        channel.navigation,
        channel.width,
        channel.windows,
        segment.top,
        segment.lines,
        channel.wavelength > 0 or channel,
    )
