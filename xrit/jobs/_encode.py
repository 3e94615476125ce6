"""`xrit encode`, and the sending that other commands share with it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby, takewhile
from pathlib import Path
from typing import Any

from xrit._errors import FormatError, UsageError, XritError
from xrit._interrupt import stopping
from xrit.chain import ReceivedFile, Transmitter
from xrit.chain._compression import NONE
from xrit.chain._levels import FILE_LEVELS, STREAM_LEVELS, depth
from xrit.chain._transmitter import Relay
from xrit.files import XritFile
from xrit.jobs._order import belonging
from xrit.jobs._outcome import Advance, Outcome
from xrit.jobs._reading import label
from xrit.jobs._sink import Sink, Written
from xrit.jobs._sources import Options, Source, coded, from_inputs
from xrit.jobs._target import Target
from xrit.storage._finding import Inputs
from xrit.storage._inputs import Input
from xrit.storage._outputs import Folder, safe_name

_RENAMED = "where a different file had its name, a file was stored as NAME.2, NAME.3 and so on"


@dataclass
class Sent:
    outcome: Outcome
    level: str
    files: int = 0
    encrypted: int = 0
    packets: int = 0
    frames: int = 0
    size: int = 0
    hashing: bool = False
    written: Written = field(default_factory=Written)
    latest: Path | None = None
    """Where the last file went, in a folder."""
    paths: list[str] | None = None
    """If a list is given, it gets those of the files written."""


def transmitter_for(level: str, options: Options) -> Transmitter | None:
    """None above the streams, where the options of a stream are wrong."""
    if level in STREAM_LEVELS:
        signal: dict[str, Any] = {"sample_rate": options.sample_rate, "impairments": options.impairments}
        return Transmitter(options.mission, level, ebn0=options.ebn0, seed=options.seed, fill=options.fill, **signal)
    if (
        options.ebn0 is not None
        or options.fill
        or options.timed
        or options.realtime
        or options.sample_rate
        or options.impairments
    ):
        raise UsageError(f"noise, fill, timing and samples are for streams, not the level {level}; use one such as iq")
    return None


def for_level(level: str, options: Options) -> Options:
    if level not in ("plain", "image"):
        return options
    if options.compression not in (None, NONE) or options.keys:
        raise UsageError(f"the level {level} is neither compressed nor encrypted; use the level xrit or a lower one")
    return replace(options, compression=NONE)


def sendable(inputs: Inputs, outcome: Outcome) -> list[Input]:
    """Of a folder that holds several levels, as `decode` leaves it, only the xRIT files, or else the pictures."""
    outcome.note_inputs(inputs)
    present = {item.level for item in inputs.found if item.in_folder}
    best = next((level for level in ("xrit", "image") if level in present), None)
    skipped = [item.in_folder and best not in (None, item.level) for item in inputs.found]
    outcome.ignored += [str(item) for item, skip in zip(inputs.found, skipped, strict=True) if skip]
    items = [item for item, skip in zip(inputs.found, skipped, strict=True) if not skip]
    runs = groupby(items, lambda item: item.in_folder)
    return [item for in_folder, run in runs for item in (sorted(run, key=_on_air) if in_folder else run)]


def _on_air(item: Input) -> tuple[bool, str, int]:
    """By name alone, a cycle's prologue would follow its pictures."""
    place = belonging(item, None)
    return place.after_keys, place.cycle, place.stage


def encode(inputs: Inputs, target: Target, options: Options, advance: Advance) -> Sent:
    sent = Sent(Outcome(), target.level or "xrit")
    items = sendable(inputs, sent.outcome)
    target.protect(inputs.found)
    if sent.level == "image":
        raise UsageError("encoding goes from pictures to files and streams; `xrit decode` makes pictures")
    streams = [item for item in items if item.level in STREAM_LEVELS]
    if not streams:
        options = for_level(sent.level, options)
        send(coded(from_inputs(items, options, sent.outcome), options, sent.outcome, advance), target, options, sent)
    elif len(streams) < len(items) or options.compression or options.keys:
        raise UsageError(f"{streams[0]} is a stream, which is passed on as it is; decode it to files first")
    else:
        _relay(streams, target, options, sent, advance)
    return sent


def transmitted(transmitter: Transmitter, source: Source, file: XritFile, outcome: Outcome) -> Iterator[bytes]:
    """The stream up to the file's time, and what sending it settles."""
    if source.at is not None:
        yield from takewhile(lambda _: not stopping.is_set(), transmitter._idle(source.at))
    try:
        yield from transmitter._pieces(lambda: transmitter.send(file, at=None if stopping.is_set() else source.at))
    except FormatError as error:
        outcome.fail(source.origin, error)


def send(files: Iterable[tuple[Source, XritFile]], target: Target, options: Options, sent: Sent) -> None:
    transmitter = transmitter_for(sent.level, options)

    def counted() -> Iterator[tuple[Source, XritFile]]:
        for source, file in takewhile(lambda _: not stopping.is_set(), files):
            sent.files += 1
            sent.encrypted += options.keys is not None and options.mission.conventions.key_number(file) is not None
            yield source, file

    def stream() -> Iterator[bytes]:
        for source, file in counted():
            errors = len(sent.outcome.errors)
            yield from transmitted(transmitter, source, file, sent.outcome) if transmitter else [file.to_bytes()]
            sent.files -= len(sent.outcome.errors) > errors
        if transmitter and sent.files:
            yield from transmitter._ending()
            sent.packets, sent.frames = transmitter._packets, transmitter._frames

    if target.is_folder:
        folder = Folder(target.path)
        for _, file in counted():
            sent.size += len(data := file.to_bytes())
            sent.latest = path = folder.put(name := label(ReceivedFile(file)), data)
            if path.name != safe_name(name) and _RENAMED not in sent.outcome.notes:
                sent.outcome.notes.append(_RENAMED)
            if sent.paths is not None:
                sent.paths.append(str(path))
    else:
        _write(stream(), target, options, sent)


def _write(stream: Iterator[bytes], target: Target, options: Options, sent: Sent) -> None:
    sink = Sink(target, options.mission, options.sample_rate, realtime=options.realtime)
    sent.written = sink.write(stream, hashing=sent.hashing)
    sent.size = sent.outcome.bytes_written = sent.written.size


def _relay(streams: list[Input], target: Target, options: Options, sent: Sent, advance: Advance) -> None:
    for item in streams:
        if (
            sent.level in FILE_LEVELS
            or depth(item.level) > depth(sent.level)
            or item.level == sent.level in ("soft", "iq")
        ):
            raise UsageError(f"{item} is at the level {item.level}, not above {sent.level}; use `xrit decode`")
    transmitter = transmitter_for(sent.level, options)
    assert transmitter

    def stream() -> Iterator[bytes]:
        for item in streams:
            relay = Relay(item.level, transmitter)
            try:
                for piece in item.pieces(1 << 14 if sent.level == "iq" else 1 << 20):
                    yield relay.feed(piece)
                    advance(len(piece))
                yield relay.feed(b"", final=True)
            except XritError as error:
                raise XritError(f"{item}: {error}") from None
        yield from transmitter._ending()

    _write(stream(), target, options, sent)
    sent.packets, sent.frames = transmitter._packets, transmitter._frames
