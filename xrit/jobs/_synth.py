"""`xrit synth`."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from xrit._errors import UsageError, XritError, check_range
from xrit._parallel import ordered_map
from xrit.chain import ReceivedFile
from xrit.chain._compression import Compression
from xrit.chain._pictures import PendingPicture, PictureCollector
from xrit.files import CdsTime, XritFile
from xrit.imagery._channel import Channel
from xrit.jobs._drawing import PictureWriter
from xrit.jobs._encode import Sent, for_level, send, transmitter_for
from xrit.jobs._manifest import Manifest, entry
from xrit.jobs._outcome import Advance, Outcome
from xrit.jobs._sources import Options, Source, coded, read_counts
from xrit.jobs._target import Target
from xrit.storage._inputs import Input
from xrit.storage._outputs import Folder, writing
from xrit.synth._cycles import Broadcast
from xrit.synth._patterns import PATTERNS, from_picture
from xrit.synth._scenes import EarthScene, PaintedScene, Scene

SCENES = ("earth", "clear", *PATTERNS)
Listing = Callable[[dict[str, object]], None]
"""Takes each file's entry of the manifest."""


class _Failed(Exception):
    """Leaves the manifest unwritten."""


@dataclass(frozen=True)
class Request:
    channels: Sequence[str] = ()
    products: Sequence[str] = ()
    scene: str = "earth"
    cycles: int = 1


def plan(request: Request, options: Options, notes: list[str]) -> Broadcast:
    mission, start = options.mission, options.start
    names = [name.upper() for name in request.channels or mission.cycle_channels or ["all"]]
    channels = list(
        mission.channels
        if names == ["ALL"]
        else []
        if names == ["NONE"]
        else dict.fromkeys(map(mission.channel, names))
    )
    products = list(
        mission.products
        if [p.lower() for p in request.products] == ["all"]
        else dict.fromkeys(p.lower() for p in request.products)
    )
    for product in products:
        if product not in mission.products:
            choices = f"use {', '.join(mission.products)} or all" if mission.products else "it sends only pictures"
            raise UsageError(f"{mission.name} has no product {product!r}; {choices}")
    if not channels and not products:
        raise UsageError("there is nothing to send; give some --channels or --products")
    cycles = check_range("--cycles", request.cycles, 0, 1_000_000)
    CdsTime.from_datetime(start + timedelta(minutes=mission.cycle_minutes * cycles))
    lines = mission.segment_lines if options.segment_lines is None else options.segment_lines
    scene = _scene(request.scene, channels, options, notes)
    masks = options.compression is not None and options.compression.deepest == 1
    return Broadcast(mission, scene, channels, products, start, cycles, lines, options.seed, masks)


def _scene(name: str, channels: list[Channel], options: Options, notes: list[str]) -> Scene:
    known = name.strip().lower()
    if known in PATTERNS:
        return PaintedScene(PATTERNS[known])
    if known in SCENES:
        return EarthScene(options.mission, check_range("the seed", options.seed, 0, 2**63 - 1), ideal=known == "clear")
    if not Path(name).suffix and not Path(name).exists():
        raise UsageError(f"there is no scene {name!r}; use one of {', '.join(SCENES)}, or the path of a picture")
    try:
        counts, bits = read_counts(Input(Path(name)), options.bits)
    except XritError as error:
        raise type(error)(f"{name}: {error}") from None
    for lines, columns, depth in dict.fromkeys((channel.lines, channel.columns, channel.bits) for channel in channels):
        if (lines, columns) != counts.shape:
            notes.append(
                f"{name} was stretched from {counts.shape[1]} x {counts.shape[0]} to {columns} x {lines} pixels"
            )
        if depth != bits:
            notes.append(f"the counts of {name} were shifted from {bits} to {depth} bits")
    return PaintedScene(from_picture(counts, bits))


def sources(broadcast: Broadcast, options: Options) -> Iterator[Source]:
    mission = options.mission
    usual = {channel: Compression.parse(channel.compression or mission.compression) for channel in broadcast.pictures}
    for made in broadcast.files(options.jobs):
        compression = usual[made.channel] if made.channel else None
        # An overlay keeps its own codec unless the one asked for suits a single bit as well.
        if made.channel and options.compression and (made.channel.wavelength or not options.compression.lossy):
            compression = options.compression
        yield Source(
            made.file.name,
            made.file,
            compression,
            made.pixels,
            at=made.at if options.timed or options.realtime else None,
        )


def synth(
    broadcast: Broadcast,
    scene: str,
    target: Target,
    manifest: Path | None,
    options: Options,
    make: Callable[[Sent, Listing | None], None],
) -> Sent:
    """`make` is `produce`, or what spreads it over a cluster."""
    sent = Sent(Outcome(), target.level or "xrit", hashing=manifest is not None)
    transmitter_for(sent.level, for_level(sent.level, options))
    one = len(broadcast.pictures) * broadcast.cycles == 1 or (broadcast.cycles and target.picture_format == "nc")
    if sent.level == "image" and not (target.is_folder or one):
        raise UsageError(f"{target.path} holds one picture; give one channel and cycle, or a folder and --to image")
    settings: dict[str, object] = {
        "mission": options.mission.name,
        "service": options.mission.service or None,
        "level": sent.level,
        "start": f"{broadcast.start:%Y-%m-%dT%H:%M:%SZ}",
        "cycles": broadcast.cycles,
        "channels": [channel.name for channel in broadcast.channels],
        "products": broadcast.products,
        "scene": Path(scene).name,
        "seed": options.seed,
        "ebn0": options.ebn0,
    }
    with suppress(_Failed), ExitStack() as stack:
        listing = Manifest(stack.enter_context(writing(manifest)), settings) if manifest else None
        make(sent, listing.add if listing else None)
        if sent.outcome.errors:
            raise _Failed
        if listing:
            listing.close({"size": sent.size, "sha256": sent.written.sha256} if sent.written.size else None)
    return sent


def produce(
    broadcast: Broadcast, target: Target, options: Options, sent: Sent, add: Listing | None, advance: Advance
) -> None:
    options = for_level(sent.level, options)
    files = coded(sources(broadcast, options), options, sent.outcome, advance)
    files = _listed(files, add, options, sent) if add else files
    if sent.level == "image":
        _draw(files, target, options, sent.outcome)
    else:
        send(files, target, options, sent)


def _listed(
    files: Iterator[tuple[Source, XritFile]], add: Listing, options: Options, sent: Sent
) -> Iterator[tuple[Source, XritFile]]:
    for pair, described in ordered_map(lambda pair: (pair, entry(*pair, options.mission)), files, options.jobs):
        yield pair
        add(described | {"stored_as": sent.latest and sent.latest.name})


def _draw(files: Iterator[tuple[Source, XritFile]], target: Target, options: Options, outcome: Outcome) -> None:
    """The pictures as a receiver would join them."""
    collector, writer = PictureCollector(options.mission), PictureWriter(target, Folder(target.path), outcome)

    def write(pictures: list[PendingPicture]) -> None:
        for picture in pictures:
            image, failures = picture.join(options.jobs)
            if image is None:
                raise failures[0][1]
            writer.put(image, options.mission, writer.encoded(image, options.mission))

    collector.limit = 1 << 30  # these segments are not compressed
    for _, file in files:
        write(collector.add(ReceivedFile(file)))
    write(collector.finish())
    writer.finish()
