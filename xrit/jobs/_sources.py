"""The files to be sent: read, or made of pictures, and then coded as asked."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import count, takewhile
from typing import NamedTuple

from xrit._errors import FormatError, UsageError, XritError, check_range
from xrit._interrupt import stopping
from xrit._parallel import ordered_map
from xrit._types import Pixels
from xrit.chain import Encryptor
from xrit.chain._compression import Compression
from xrit.chain._keys import Keys
from xrit.chain._session import compress
from xrit.files import XritFile
from xrit.imagery._channel import Channel, Segment
from xrit.jobs._outcome import Advance, Outcome, unheeded
from xrit.jobs._reading import stored_files
from xrit.missions._conventions import time_in
from xrit.missions._mission import Mission
from xrit.physical import Impairments
from xrit.storage._finding import TEXT
from xrit.storage._inputs import Input
from xrit.storage._text import text_of


@dataclass(frozen=True)
class Options:
    """How files are made and sent."""

    mission: Mission
    compression: Compression | None = None
    """None leaves xRIT files as they are, and gives pictures the mission's own."""
    channel: str | None = None
    time: datetime | None = None
    bits: int | None = None
    segment_lines: int | None = None
    ebn0: float | None = None
    seed: int = 0
    fill: int | None = None
    jobs: int | None = None
    keys: Keys | None = None
    key_change: int | None = None
    """Files between changes of the key group."""
    sample_rate: float | None = None
    impairments: Impairments | None = None
    realtime: bool = False
    timed: bool = False
    """Send each file when it is due, and fill the time between."""

    @property
    def start(self) -> datetime:
        """By default a fixed noon below the satellite, so that the same command gives the same bytes."""
        return self.time or datetime(2024, 3, 20, 12, tzinfo=UTC) - timedelta(hours=int(self.mission.longitude / 15))


class Source(NamedTuple):
    origin: str
    file: XritFile
    compression: Compression | None
    work: int
    """Its share of the progress."""
    encrypt: Callable[[XritFile], XritFile] | None = None
    at: float | None = None


def _from_picture(
    item: Input, options: Options, taken: set[tuple[str, datetime]], outcome: Outcome
) -> Iterator[Source]:
    mission, (counts, bits) = options.mission, read_counts(item, options.bits)
    own, time = _identify(item, options, taken)
    if own.first_line % (options.segment_lines or 1):  # a reduced scan begins with a whole segment
        own = replace(own, first_line=0)
    channel = own.fitted(len(counts), counts.shape[1], bits)
    if (channel.columns, channel.lines, bits) != (own.columns, own.lines, own.bits):
        given, usual_size = (
            f"{each.columns} x {each.lines} pixels at {each.bits}-bit depth" for each in (channel, own)
        )
        outcome.notes.append(f"{item} goes as it is, {given}; {own.name} usually has {usual_size}")
    usual = mission.segment_lines * channel.segmented
    segments = channel.segments(time, usual if options.segment_lines is None else options.segment_lines)
    compression = options.compression or Compression.parse(mission.compression)
    ordered = channel.scan.turn(counts)

    def source(segment: Segment) -> Source:
        top = segment.top - segments[0].top
        file = mission.conventions.segment_file(mission, segment, ordered[top : top + segment.lines], calibrated=False)
        return Source(str(item), file, compression, (item.size or 0) // len(segments))

    return map(source, segments)


def from_inputs(inputs: Iterable[Input], options: Options, outcome: Outcome) -> Iterator[Source]:
    taken: set[tuple[str, datetime]] = set()
    messages = count()
    for item in inputs:
        if item.level == "xrit":
            for stored in stored_files(item, None, outcome, unheeded):
                if stored.complete:
                    yield Source(str(item), stored.file, options.compression, len(stored.file.data))
            continue
        try:
            if item.level == TEXT:
                time = options.start + timedelta(minutes=next(messages))  # its name follows from the minute
                yield Source(
                    str(item),
                    options.mission.conventions.text_file(options.mission, time, _message(item)),
                    None,
                    item.size or 0,
                )
            else:
                yield from _from_picture(item, options, taken, outcome)
        except UsageError:
            raise
        except XritError as error:
            outcome.fail(item, error)


def _message(item: Input) -> bytes:
    """ASCII, in lines that end with CR LF (CGMS 4.2.3.3)."""
    text = text_of(item).rstrip("\x1a")
    if strange := re.search(r"[^\t\n\x01\x03 -~]", text):
        line = 1 + text.count("\n", 0, strange.start())
        raise FormatError(f"line {line} has {strange[0]!r}, but a message on air is plain ASCII; spell it otherwise")
    return text.replace("\n", "\r\n").encode()


def read_counts(item: Input, asked: int | None) -> tuple[Pixels, int]:
    """A picture and its depth."""
    from xrit.storage._counts import decode_picture  # Pillow takes a while to load

    counts, stated = decode_picture(item.read())
    needed = int(counts.max()).bit_length()
    usual = 8 if counts.itemsize == 1 else next(bits for bits in (10, 12, 16) if bits >= needed)
    bits = (stated or usual) if asked is None else check_range("--bits", asked, 1, 16)
    if needed > bits:
        raise FormatError(f"its counts reach {counts.max()}, which does not fit {bits} bits; give --bits {needed}")
    return counts, bits


def _identify(item: Input, options: Options, taken: set[tuple[str, datetime]]) -> tuple[Channel, datetime]:
    """From the options, or else from a name such as `decode` gives."""
    mission, name = options.mission, item.name.name
    channel, time = mission.channel(options.channel), options.start
    if stated := time_in(name)[1]:
        named = [c for c in mission.channels if re.search(rf"[-_]{c.name}[-_]", name)]
        channel = max(named, key=lambda c: len(c.name)) if named and not options.channel else channel
        time = options.time or stated
    while (channel.name, time) in taken:  # further pictures of a channel become later cycles
        time += timedelta(minutes=mission.cycle_minutes)
    taken.add((channel.name, time))
    return channel, time


def _with_keys(sources: Iterable[Source], keys: Keys, options: Options) -> Iterator[Source]:
    """Put in the key messages, and settle each file's key."""
    if options.mission.key_scheme is None:
        raise UsageError(f"{options.mission.name} has no encryption; leave out --keys")
    if options.mission.key_scheme.name != keys.scheme:
        raise UsageError(
            f"these keys are for {keys.scheme}; `xrit keys new -m {options.mission.key_scheme.name}` makes others"
        )
    encryptor = Encryptor(keys, seed=options.seed)
    for index, source in enumerate(sources):
        if index and options.key_change and index % options.key_change == 0:
            encryptor.change_group()
        messages, encrypt = encryptor._plan(source.file)
        yield from (Source("the key centre", message, None, 0, at=source.at) for message in messages)
        yield source._replace(encrypt=encrypt)


def coded(
    sources: Iterable[Source], options: Options, outcome: Outcome, advance: Advance
) -> Iterator[tuple[Source, XritFile]]:
    """Each source with the file that is sent for it, coded on all cores."""

    def code(source: Source) -> tuple[Source, XritFile | XritError]:
        try:
            file = compress(source.file, source.compression) if source.compression else source.file
            return source, source.encrypt(file) if source.encrypt else file
        except XritError as error:
            return source, error

    sources = takewhile(lambda _: not stopping.is_set(), sources)
    sources = _with_keys(sources, options.keys, options) if options.keys else sources
    for source, result in ordered_map(code, sources, options.jobs):
        if isinstance(result, XritError):
            outcome.fail(source.origin, result)
        else:
            yield source, result
        advance(source.work)
