"""`xrit encode` and `xrit synth`."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from xrit._errors import UsageError, XritError
from xrit.chain import ReceivedFile, Transmitter
from xrit.chain._compression import NONE
from xrit.chain._levels import FILE_LEVELS, STREAM_LEVELS, depth
from xrit.chain._transmitter import Relay
from xrit.files import XritFile
from xrit.jobs._outcome import Advance, FileEntry, ImageEntry, Outcome
from xrit.jobs._reading import label
from xrit.jobs._sources import DEFAULT_TIME, Options, Source, coded, from_inputs, from_picture
from xrit.jobs._target import Target
from xrit.missions._mission import Channel, Picture
from xrit.storage._inputs import Input, Inputs
from xrit.storage._outputs import Folder, write_stream, writing


@dataclass
class Sent:
    outcome: Outcome
    level: str
    packets: int = 0
    frames: int = 0


def transmitter_for(level: str, options: Options) -> Transmitter | None:
    """None above the streams, where the options of a stream are wrong."""
    if level in STREAM_LEVELS:
        return Transmitter(options.mission, level, ebn0=options.ebn0, seed=options.seed, fill=options.fill)
    if options.ebn0 is not None or options.fill:
        raise UsageError(f"--ebn0 and --fill have no meaning at the level {level}; use the level soft")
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
    return [item for item, skip in zip(inputs.found, skipped, strict=True) if not skip]


def synthetic_pictures(channels: Iterable[Channel], options: Options) -> Iterator[Picture]:
    from xrit.synth._disc import full_disc  # Pillow takes a while to load

    for channel in channels:
        picture = full_disc(channel, options.time or DEFAULT_TIME, options.seed)
        if options.compression and options.compression.deepest == 1:  # a mask of the brighter half of the range
            picture = replace(picture, counts=(picture.counts >> (picture.bits - 1)).astype("u1"), bits=1)
        yield picture


def synthetic_sources(channels: Iterable[Channel], options: Options) -> Iterator[Source]:
    for picture in synthetic_pictures(channels, options):
        yield from from_picture(picture, picture.channel, picture.counts.size, options)


def encode(inputs: Inputs, target: Target, options: Options, advance: Advance) -> Sent:
    sent = Sent(Outcome(), target.level or "xrit")
    items = sendable(inputs, sent.outcome)
    target.protect(inputs.found)
    if sent.level == "image":
        raise UsageError("encoding goes from pictures to files and streams; `xrit decode` makes pictures")
    streams = [item for item in items if item.level in STREAM_LEVELS]
    if not streams:
        options = for_level(sent.level, options)
        _send(from_inputs(items, options, sent.outcome), target, options, sent, advance)
    elif len(streams) < len(items) or options.compression or options.keys:
        raise UsageError(f"{streams[0]} is a stream, which is passed on as it is; decode it to files first")
    else:
        _relay(streams, target, options, sent, advance)
    return sent


def synth(channels: list[Channel], target: Target, options: Options, advance: Advance) -> Sent:
    sent = Sent(Outcome(), target.level or "xrit")
    options = for_level(sent.level, options)
    if sent.level != "image":
        _send(synthetic_sources(channels, options), target, options, sent, advance)
        return sent
    from xrit.storage._pictures import encode_picture

    transmitter_for(sent.level, options)
    if len(channels) > 1 and not target.is_folder:
        raise UsageError(f"{target.path} holds one picture, not {len(channels)}; give a folder and --to image")
    for picture in synthetic_pictures(channels, options):
        name, path = f"synthetic-{picture.channel}-{picture.time:%Y%m%d%H%M}", target.path
        data = encode_picture(picture.counts, picture.bits, target.picture_format)
        if target.is_folder:
            path = Folder(path).put(f"{name}.{target.picture_format}", data)
        else:
            with writing(path) as out:
                out.write(data)
        lines, columns = picture.counts.shape
        sent.outcome.images.append(ImageEntry(name, str(path), lines, columns, picture.bits, [], 0))
        advance(picture.counts.size)
    return sent


def _send(sources: Iterable[Source], target: Target, options: Options, sent: Sent, advance: Advance) -> None:
    transmitter = transmitter_for(sent.level, options)
    outcome = sent.outcome

    def files() -> Iterator[tuple[XritFile, FileEntry]]:
        for _, file in coded(sources, options, outcome, advance):
            outcome.files.append(FileEntry(label(ReceivedFile(file)), len(file.to_bytes())))
            yield file, outcome.files[-1]

    def stream() -> Iterator[bytes]:
        for file, _ in files():
            yield transmitter.send(file) if transmitter else file.to_bytes()
        if transmitter and outcome.files:
            yield transmitter.finish()
            sent.packets, sent.frames = transmitter._packets, transmitter._frames

    if target.is_folder:
        folder = Folder(target.path)
        for file, entry in files():
            entry.path = str(folder.put(entry.name, file.to_bytes()))
    else:
        outcome.bytes_written = write_stream(target.path, stream())


def _relay(streams: list[Input], target: Target, options: Options, sent: Sent, advance: Advance) -> None:
    for item in streams:
        if sent.level in FILE_LEVELS or depth(item.level) > depth(sent.level) or item.level == "soft":
            raise UsageError(f"{item} is at the level {item.level}, not above {sent.level}; use `xrit decode`")
    transmitter = transmitter_for(sent.level, options)
    assert transmitter

    def stream() -> Iterator[bytes]:
        for item in streams:
            relay = Relay(item.level, transmitter)
            try:
                for piece in item.pieces():
                    yield relay.feed(piece)
                    advance(len(piece))
                yield relay.feed(b"", final=True)
            except XritError as error:
                raise XritError(f"{item}: {error}") from None
        yield transmitter.finish()

    sent.outcome.bytes_written = write_stream(target.path, stream())
    sent.packets, sent.frames = transmitter._packets, transmitter._frames
