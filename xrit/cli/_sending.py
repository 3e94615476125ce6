"""The commands that transmit. Each returns its exit status."""

from pathlib import Path

from xrit._errors import UsageError
from xrit.chain._compression import Compression
from xrit.chain._levels import LEVELS, STREAM_LEVELS, check_level
from xrit.chain._session import check_codec
from xrit.cli._options import Transmit
from xrit.cli._summary import image_line, input_lines, received_lines
from xrit.cli._terminal import count, finish_on_interrupt, names_in, progress, say, show
from xrit.cli._times import parse_time
from xrit.jobs import _encode, _roundtrip
from xrit.jobs._outcome import Outcome
from xrit.jobs._sources import Options, from_inputs
from xrit.jobs._target import Target, protect
from xrit.physical import Impairments
from xrit.storage._finding import find_inputs
from xrit.storage._text import mission_named, read_keys


def options(given: Transmit, channel: str | None = None, bits: int | None = None) -> Options:
    profile = mission_named(given.mission).check_sendable().with_service(given.service)
    profile.channel(channel)
    coding = None if given.compression is None else Compression.parse(given.compression)
    check_codec(coding or Compression.parse(profile.compression), profile)
    if given.key_change and not given.keys:
        raise UsageError("--key-change needs keys to change between; add --keys")
    keys = read_keys(given.keys) if given.keys else None
    link = given.ebn0, given.seed, given.fill, given.jobs, keys, given.key_change
    signal = given.sample_rate, None if given.impair is None else Impairments.parse(given.impair)
    time = None if given.time is None else parse_time(given.time)
    return Options(profile, coding, channel, time, bits, given.segment_lines, *link, *signal)


def synth(
    contents: tuple[str | None, str | None, str, int],
    output: Path,
    to: str | None,
    manifest: Path | None,
    options: Options,
    scheduler: str | None,
) -> int:
    """`contents` are the channels, products, scene and cycles."""
    from xrit.jobs import _synth  # Pillow takes a while to load

    channels, products, scene, cycles = contents
    target = Target.choose(output, to)
    single = [options.mission.default_channel] if target.level == "image" and not target.is_folder else []
    notes: list[str] = []
    request = _synth.Request(names_in(channels) or single, names_in(products), scene, cycles)
    broadcast = _synth.plan(request, options, notes)
    manifest = manifest or (target.beside("manifest.json") if cycles else None)
    if not cycles or options.realtime or target.address:
        finish_on_interrupt()
    if manifest and manifest.resolve() == output.resolve():
        raise UsageError(f"the manifest and the output are both {manifest}; give the manifest another name")
    for path in filter(None, (output, manifest)):
        protect(path, scene)

    def make(sent: _encode.Sent, add: _synth.Listing | None) -> None:
        if scheduler is not None:
            from xrit.cli import _spreading

            return _spreading.synth(scheduler, request, target, options, sent, add or (lambda _: None))
        with progress("Synthesising", broadcast.work or None) as advance:
            return _synth.produce(broadcast, target, options, sent, add, advance)

    sent = _synth.synth(broadcast, scene, target, manifest, options, make)
    say(*(f"Note     {note}" for note in notes))
    status = _close(sent, target, options)
    say(*[f"Manifest {manifest}"] * bool(manifest and not sent.outcome.errors))
    return status


def encode(paths: list[Path], source: str | None, output: Path, to: str | None, options: Options) -> int:
    target = Target.choose(output, to)
    protect(output, *paths)
    if options.realtime or target.address or Path("-") in paths:
        finish_on_interrupt()
    inputs = find_inputs(paths, source, messages=True)
    with progress("Encoding", inputs.size) as advance:
        sent = _encode.encode(inputs, target, options, advance)
    return _close(sent, target, options)


def _close(sent: _encode.Sent, target: Target, options: Options) -> int:
    outcome = sent.outcome
    say(*map(image_line, outcome.images))
    if sent.size:
        amounts = (sent.files, "file"), (sent.packets, "packet"), (sent.frames, "frame")
        encrypted = f"; {count(sent.encrypted, 'file')} encrypted" * bool(options.keys)
        rate = options.sample_rate or 2 * options.mission.symbol_rate
        level = f"{target.sample_format} at {rate:,.0f} samples/s" if sent.level == "iq" else sent.level
        place = f"{target}, to {count(sent.written.clients, 'client')}" if sent.written.clients else target
        say(
            f"Sent     {', '.join(count(*amount) for amount in amounts if amount[0]) or 'part of a frame'}{encrypted}",
            f"Wrote    {place} ({level}, {sent.size:,} bytes)",
        )
    if sent.written.dropped:
        say(f"Dropped  {count(sent.written.dropped, 'byte')} while no client was there, or for a slow one")
    say(*input_lines(outcome))
    return int(bool(outcome.errors) or not (sent.size or outcome.images))


def roundtrip(paths: list[Path], via: str, options: Options) -> int:
    via = check_level(via, LEVELS[1:])
    options = _encode.for_level(via, options)
    outcome = Outcome()
    if paths:
        inputs = find_inputs(paths, messages=True)
        items = _encode.sendable(inputs, outcome)
        for item in items:
            if item.level in STREAM_LEVELS:
                raise UsageError(f"{item} is a stream; a round trip starts from pictures or xRIT files")
        sources, total = from_inputs(items, options, outcome), inputs.size
    else:
        from xrit.jobs import _synth

        mission = options.mission
        small = [name for name, pictures in mission.products.items() if not pictures]
        broadcast = _synth.plan(_synth.Request([mission.channel(options.channel).name], small), options, [])
        sources, total = _synth.sources(broadcast, options), broadcast.work
    with progress("Round trip", total) as advance:
        result = _roundtrip.roundtrip(sources, via, options, outcome, advance)

    say(*received_lines(outcome), *input_lines(outcome))
    show(*(f"{name}: {fault}" for name, fault in result.mismatches))
    files = f"{count(result.files, 'file')} through {via}"
    if not result.files:
        show("FAILED: there is nothing to send")
        return 1
    if result.mismatches or outcome.errors:
        unsent = f", and {count(len(outcome.errors), 'other error')}" * bool(outcome.errors)
        show(f"FAILED: {len(result.mismatches)} of {files} did not come back as sent{unsent}")
        return 1
    if result.lossy:
        show(f"OK: {files} came back as sent; lossy: largest error {result.largest_error}, PSNR {result.psnr:.2f} dB")
    else:
        show(f"OK: {files} came back exact" + f", and {result.pixels:,} pixels in them" * bool(result.pixels))
    return 0
