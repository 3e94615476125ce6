"""The files to be sent: read, or made of pictures, and then coded as asked."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from xrit._errors import FormatError, UsageError, XritError, check_range
from xrit._parallel import ordered_map
from xrit.chain import Encryptor
from xrit.chain._compression import Compression
from xrit.chain._keys import Keys
from xrit.chain._session import compress
from xrit.files import XritFile
from xrit.jobs._outcome import Advance, Outcome
from xrit.jobs._reading import stored_files
from xrit.missions._mission import Mission, Picture
from xrit.storage._inputs import Input

DEFAULT_TIME = datetime(2024, 3, 20, 12, tzinfo=UTC)  # fixed, so that the same command gives the same bytes
_DECODED_NAME = re.compile(r".*-(\w+)-(\d{12})\b.*")  # as `decode` names its pictures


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
    fill: int = 0
    jobs: int | None = None
    keys: Keys | None = None
    key_change: int | None = None
    """Files between changes of the key group."""


class Source(NamedTuple):
    origin: str
    file: XritFile
    compression: Compression | None
    work: int
    """Its share of the progress."""
    encrypt: Callable[[XritFile], XritFile] | None = None


def from_picture(picture: Picture, origin: str, work: int, options: Options) -> Iterator[Source]:
    mission = options.mission
    lines = mission.segment_lines if options.segment_lines is None else options.segment_lines
    compression = options.compression or Compression.parse(mission.compression)
    count = -(-len(picture.counts) // check_range("--segment-lines", lines, 1, 65535))
    for index, file in enumerate(mission.conventions.segments(picture, lines)):
        yield Source(origin, file, compression, work * (index + 1) // count - work * index // count)


def from_inputs(inputs: Iterable[Input], options: Options, outcome: Outcome) -> Iterator[Source]:
    taken: set[tuple[str, datetime]] = set()
    for item in inputs:
        if item.level == "xrit":
            for stored in stored_files(item, None, outcome, lambda _: None):
                if stored.complete:
                    yield Source(str(item), stored.file, options.compression, len(stored.file.data))
            continue
        try:
            picture = _read_picture(item, options, taken)
        except UsageError:
            raise
        except XritError as error:
            outcome.fail(item, error)
        else:
            yield from from_picture(picture, str(item), item.size or 0, options)


def _read_picture(item: Input, options: Options, taken: set[tuple[str, datetime]]) -> Picture:
    from xrit.storage._pictures import decode_picture  # Pillow takes a while to load

    counts, stated = decode_picture(item.read())
    if max(counts.shape) > 65535:
        raise FormatError(f"it has {counts.shape[1]} x {counts.shape[0]} pixels; the most is 65535 each way")
    needed = int(counts.max()).bit_length()
    usual = 8 if counts.itemsize == 1 else next(bits for bits in (10, 12, 16) if bits >= needed)
    bits = (stated or usual) if options.bits is None else check_range("--bits", options.bits, 1, 16)
    if needed > bits:
        raise FormatError(f"its counts reach {counts.max()}, which does not fit {bits} bits; give --bits {needed}")

    channel, time = options.mission.channel(options.channel).name, options.time or DEFAULT_TIME
    if item.path and (match := _DECODED_NAME.fullmatch(item.path.name)):
        with suppress(ValueError):
            channel = options.mission.channel(options.channel or match[1]).name
            time = options.time or datetime.strptime(match[2], "%Y%m%d%H%M").replace(tzinfo=UTC)
    while (channel, time) in taken:  # further pictures of a channel become later cycles
        time += timedelta(minutes=options.mission.cycle_minutes)
    taken.add((channel, time))
    return Picture(counts, bits, channel, time)


def _with_keys(sources: Iterable[Source], keys: Keys, options: Options) -> Iterator[Source]:
    """Put in the key messages, and settle each file's key."""
    if not options.mission.key_scheme or options.mission.key_scheme.name != keys.scheme:
        raise UsageError(
            f"these keys are for {keys.scheme}; `xrit keys new -m {options.mission.name}` makes the right kind"
        )
    encryptor = Encryptor(keys, seed=options.seed)
    for index, source in enumerate(sources):
        if index and options.key_change and index % options.key_change == 0:
            encryptor.change_group()
        messages, encrypt = encryptor._plan(source.file)
        yield from (Source("the key centre", message, None, 0) for message in messages)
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

    sources = _with_keys(sources, options.keys, options) if options.keys else sources
    for source, result in ordered_map(code, sources, options.jobs):
        if isinstance(result, XritError):
            outcome.fail(source.origin, result)
        else:
            yield source, result
        advance(source.work)
