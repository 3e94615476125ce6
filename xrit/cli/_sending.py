"""The commands that transmit. Each returns its exit status."""

from datetime import datetime
from pathlib import Path

from xrit._errors import UsageError
from xrit.chain._compression import Compression
from xrit.chain._levels import LEVELS, check_level
from xrit.cli._summary import image_line, input_lines, received_lines
from xrit.cli._terminal import count, progress, say, show
from xrit.files import CdsTime
from xrit.files._time import as_utc
from xrit.jobs import _encode, _roundtrip
from xrit.jobs._outcome import Outcome
from xrit.jobs._sources import Options, from_inputs
from xrit.jobs._target import Target
from xrit.missions._registry import find_mission
from xrit.storage._inputs import find_inputs
from xrit.storage._text import read_keys


def options(
    mission: str,
    compression: str | None,
    channel: str | None,
    time: str | None,
    bits: int | None,
    segment_lines: int | None,
    ebn0: float | None,
    seed: int,
    fill: int,
    jobs: int | None,
    keys: Path | None,
    key_change: int | None,
) -> Options:
    profile = find_mission(mission)
    profile.channel(channel)
    coding = None if compression is None else Compression.parse(compression)
    if key_change and not keys:
        raise UsageError("--key-change needs keys to change between; add --keys")
    link = ebn0, seed, fill, jobs, read_keys(keys) if keys else None, key_change
    return Options(profile, coding, channel, _time(time), bits, segment_lines, *link)


def _time(text: str | None) -> datetime | None:
    if text is None:
        return None
    spelling = text.strip().upper()
    if spelling.isdigit() and len(spelling) in (12, 14):  # as in a file's name
        spelling = f"{spelling[:8]}T{spelling[8:]}"
    try:
        time = as_utc(datetime.fromisoformat(spelling))
    except (ValueError, OverflowError):
        raise UsageError(f"{text!r} is not a time; write it like 2024-03-20T12:00") from None
    CdsTime.from_datetime(time)
    return time


def synth(channels: str | None, output: Path, to: str | None, options: Options) -> int:
    names = [name for name in (channels or "").split(",") if name.strip()]
    chosen = list(dict.fromkeys(map(options.mission.channel, names or [options.mission.default_channel])))
    target = Target.choose(output, to)
    with progress("Synthesising", sum(channel.lines * channel.columns for channel in chosen)) as advance:
        sent = _encode.synth(chosen, target, options, advance)
    return _close(sent, target)


def encode(paths: list[Path], source: str | None, output: Path, to: str | None, options: Options) -> int:
    target = Target.choose(output, to)
    inputs = find_inputs(paths, source and check_level(source))
    with progress("Encoding", inputs.size) as advance:
        sent = _encode.encode(inputs, target, options, advance)
    return _close(sent, target)


def _close(sent: _encode.Sent, target: Target) -> int:
    outcome = sent.outcome
    say(*map(image_line, outcome.images))
    if outcome.files or outcome.bytes_written:
        amounts = (len(outcome.files), "file"), (sent.packets, "packet"), (sent.frames, "frame")
        size = outcome.bytes_written or sum(file.size for file in outcome.files)
        say(
            f"Sent     {', '.join(count(*amount) for amount in amounts if amount[0]) or 'part of a frame'}",
            f"Wrote    {'standard output' if str(target.path) == '-' else target.path} ({sent.level}, {size:,} bytes)",
        )
    say(*input_lines(outcome))
    return int(bool(outcome.errors) or outcome.empty)


def roundtrip(paths: list[Path], via: str, options: Options) -> int:
    via = check_level(via, LEVELS[1:])
    options = _encode.for_level(via, options)
    outcome = Outcome()
    if paths:
        inputs = find_inputs(paths)
        items = _encode.sendable(inputs, outcome)
        for item in items:
            if item.level not in ("image", "xrit"):
                raise UsageError(f"{item} is a stream; a round trip starts from pictures or xRIT files")
        sources, total = from_inputs(items, options, outcome), inputs.size
    else:
        channel = options.mission.channel(options.channel)
        sources, total = _encode.synthetic_sources([channel], options), channel.lines * channel.columns
    with progress("Round trip", total) as advance:
        result = _roundtrip.roundtrip(sources, via, options, outcome, advance)

    say(*received_lines(outcome), *input_lines(outcome))
    show(*(f"{name}: {fault}" for name, fault in result.mismatches))
    files = f"{count(result.files, 'file')} through {via}"
    if result.mismatches or outcome.errors or not result.files:
        unsent = f", and {count(len(outcome.errors), 'other error')}" * bool(outcome.errors)
        show(f"FAILED: {len(result.mismatches)} of {files} did not come back as sent{unsent}")
        return 1
    if result.largest_error or (options.compression and options.compression.lossy and result.pixels):
        show(f"OK: {files} came back as sent; lossy: largest error {result.largest_error}, PSNR {result.psnr:.2f} dB")
    else:
        show(f"OK: {files} came back exact" + f", and {result.pixels:,} pixels in them" * bool(result.pixels))
    return 0
