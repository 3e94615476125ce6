"""`xrit roundtrip`: sends files down to a level and back, and compares."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from xrit._errors import XritError
from xrit._parallel import ordered_map
from xrit.chain import Decryptor, ReceivedFile, Receiver
from xrit.chain._session import decode_pixels
from xrit.files import XritFile
from xrit.jobs._encode import transmitted, transmitter_for
from xrit.jobs._outcome import Advance, FileEntry, Outcome, StreamEntry
from xrit.jobs._reading import label
from xrit.jobs._sources import Options, Source, coded
from xrit.missions._conventions import structure_of
from xrit.missions._registry import mission_of, parse

_PATIENCE = 64 << 20  # bytes sent after a file by when it must have come back


class _Trip(NamedTuple):
    source: Source
    sent: XritFile
    returned: XritFile | None


class _Difference(NamedTuple):
    fault: str | None = None
    pixels: int = 0
    largest: int = 0
    squares: float = 0
    """Of the errors, as fractions of the full scale."""


@dataclass
class Comparison:
    outcome: Outcome
    files: int = 0
    mismatches: list[tuple[str, str]] = field(default_factory=list)
    pixels: int = 0
    lossy: bool = False
    largest_error: int = 0
    squares: float = 0

    @property
    def psnr(self) -> float:
        return 10 * math.log10(self.pixels / self.squares) if self.squares else math.inf


def roundtrip(sources: Iterable[Source], via: str, options: Options, outcome: Outcome, advance: Advance) -> Comparison:
    comparison = Comparison(outcome)
    trips = _travel(coded(sources, options, outcome, advance), via, options, outcome)
    for trip, difference in ordered_map(
        lambda job: (job[0], _compare(*job)), _with_station(trips, options), options.jobs
    ):
        comparison.files += 1
        comparison.lossy |= bool(difference.pixels and trip.source.compression and trip.source.compression.lossy)
        comparison.pixels += difference.pixels
        comparison.squares += difference.squares
        comparison.largest_error = max(comparison.largest_error, difference.largest)
        if difference.fault:
            comparison.mismatches.append((label(ReceivedFile(trip.sent)), difference.fault))
    return comparison


def _with_station(trips: Iterable[_Trip], options: Options) -> Iterator[tuple[_Trip, Decryptor | None]]:
    """The receiving end has only its station's key, where there is one, and must learn the others on the way."""
    keys = options.keys
    decryptor = keys and Decryptor(keys.for_stations(min(keys.stations)) if keys.stations else keys)
    for trip in trips:
        if decryptor and trip.returned:
            decryptor.learn(trip.returned)
        yield trip, decryptor._snapshot() if decryptor else None


def _travel(files: Iterable[tuple[Source, XritFile]], via: str, options: Options, outcome: Outcome) -> Iterator[_Trip]:
    transmitter = transmitter_for(via, options)
    if transmitter is None:
        yield from (_Trip(source, file, parse(file.to_bytes())) for source, file in files)
        return
    receiver = Receiver(options.mission if via == "iq" else None, via, sample_rate=options.sample_rate)
    waiting: list[tuple[Source, XritFile, bytes]] = []

    def match(arrivals: list[ReceivedFile]) -> Iterator[_Trip]:
        for received in arrivals:
            data = received.file.to_bytes()
            outcome.files.append(FileEntry(label(received), len(data), None, received.complete, received.fault))
            index = next((i for i, (_, _, sent) in enumerate(waiting) if sent == data), None)
            if received.complete and index is not None:
                yield _Trip(*waiting.pop(index)[:2], parse(data))
            elif received.complete:
                outcome.fail(label(received), "it came back as sound, but was never sent")
        while sum(len(sent) for _, _, sent in waiting[1:]) > _PATIENCE:
            yield _Trip(*waiting.pop(0)[:2], None)

    for source, file in files:
        waiting.append((source, file, file.to_bytes()))
        for piece in transmitted(transmitter, source, file, outcome):
            yield from match(receiver.feed(piece))
    for piece in transmitter._ending():
        yield from match(receiver.feed(piece))
    yield from match(receiver.finish())
    yield from (_Trip(source, file, None) for source, file, _ in waiting)
    outcome.streams.append(StreamEntry("the link", via, receiver.report))


def _compare(trip: _Trip, decryptor: Decryptor | None) -> _Difference:
    if trip.returned is None or trip.returned.to_bytes() != trip.sent.to_bytes():
        return _Difference("it did not come back whole")
    source, compression = trip.source.file, trip.source.compression
    if trip.sent is source:
        return _Difference()
    try:
        clear = decryptor.decrypt(trip.returned) if decryptor else trip.returned
        if compression is None or not mission_of(source).conventions.has_pixels(source):
            return _Difference(None if clear.to_bytes() == source.to_bytes() else "it did not decrypt to what was sent")
        return _compare_pixels(source, clear, lossy=compression.lossy)
    except XritError as error:
        return _Difference(str(error))


def _compare_pixels(source: XritFile, returned: XritFile, *, lossy: bool) -> _Difference:
    before, after = decode_pixels(source), decode_pixels(returned)
    if after.damaged_lines:
        return _Difference(f"{len(after.damaged_lines)} of its lines did not decode")
    if np.array_equal(before.pixels, after.pixels):
        return _Difference(None, before.pixels.size)
    if not lossy:
        return _Difference("its pixels changed although the coding is lossless")
    bits = structure_of(source).NB
    dropped = max(0, bits - structure_of(returned).NB)  # by 8-bit JPEG
    errors = after.pixels * float(1 << dropped) - before.pixels
    scale = (1 << bits) - 1
    return _Difference(None, errors.size, int(np.abs(errors).max()), float(np.square(errors).sum()) / scale**2)
