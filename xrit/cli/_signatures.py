"""The commands that send and receive. What they do loads only once one of them runs, so that help is quick."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from xrit import UsageError
from xrit.cli import _options as o
from xrit.cli._commands import GROUPS, Argument, Option, command


@command("synth", "-m msg-hrit --channels IR_108 -o test.soft --ebn0 3")
def synth(
    transmit: o.Transmit,
    output: o.Output,
    channels: Annotated[str | None, Option(metavar="A,B", help="Or all, or none; by default a usual cycle's.")] = None,
    products: Annotated[str | None, Option(metavar="A,B", help="Other kinds of file to send too, or all.")] = None,
    scene: Annotated[
        str, Option(metavar="NAME", help="earth, clear, orientation, diagonals, bitplanes, or a picture's path.")
    ] = "earth",
    cycles: Annotated[int, Option(metavar="N", help="Repeat cycles in a row; 0 for no end.")] = 1,
    timed: Annotated[bool, Option("--timed", help="Send each file when due, with fill frames between.")] = False,
    manifest: Annotated[Path | None, Option(metavar="FILE.json", help="By default OUT.manifest.json.")] = None,
    to: o.To = None,
    realtime: o.Realtime = False,
    scheduler: o.Scheduler = None,
) -> int:
    """Make whole repeat cycles of a synthetic broadcast, at any level."""
    from xrit.cli import _sending
    from xrit.jobs._target import protect

    options = _sending.options(transmit)
    for path in filter(None, (output, manifest)):
        protect(path, transmit.keys, transmit.mission)
    contents = channels, products, scene, cycles
    return _sending.synth(contents, output, to, manifest, replace(options, timed=timed, realtime=realtime), scheduler)


@command("encode", "segments/ -m msg-hrit -o test.cadu")
def encode(
    inputs: o.Inputs,
    transmit: o.Transmit,
    output: o.Output,
    source: o.From = None,
    to: o.To = None,
    channel: o.Channel = None,
    bits: o.Bits = None,
    realtime: o.Realtime = False,
) -> int:
    """Take pictures, xRIT files or a stream down to a lower level."""
    from xrit.cli import _sending
    from xrit.jobs._target import protect

    options = _sending.options(transmit, channel, bits)
    protect(output, transmit.keys, transmit.mission)
    return _sending.encode(inputs, source, output, to, replace(options, realtime=realtime))


@command("decode", "test.cadu -o received")
def decode(
    inputs: o.Inputs,
    output: o.Output,
    mission: o.OptionalMission = None,
    source: o.From = None,
    to: o.To = None,
    form: Annotated[
        str | None, Option("--format", metavar="NAME", help="png (default), tif, pgm, npy, or nc (calibrated).")
    ] = None,
    keys: Annotated[Path | None, Option(metavar="FILE", help="Decrypt with this key file.")] = None,
    report: Annotated[Path | None, Option(metavar="FILE.json", help="Also write the summary as JSON.")] = None,
    sample_rate: o.SampleRate = None,
    strict: Annotated[bool, Option("--strict", help="Exit with status 1 after any loss.")] = False,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> int:
    """Take streams or xRIT files up to files and pictures, or to any level between."""
    from xrit.cli import _decoding

    return _decoding.decode(
        inputs, (source, sample_rate), mission, (output, to, form), keys, report, jobs, scheduler, strict=strict
    )


@command("roundtrip", "-m msg-hrit --via soft --ebn0 3")
def roundtrip(
    transmit: o.Transmit,
    inputs: o.OptionalInputs = None,
    via: Annotated[str, Option(metavar="LEVEL", help="The lowest level to go through.")] = "soft",
    channel: o.Channel = None,
    bits: o.Bits = None,
) -> int:
    """Send the inputs, or a synthetic disc, down to a level and back, and compare."""
    from xrit.cli import _sending

    options = _sending.options(transmit, channel, bits)
    return _sending.roundtrip(inputs or [], via, options)


@command("inspect", "test.cadu")
def inspect(
    inputs: o.Inputs,
    mission: o.OptionalMission = None,
    source: o.From = None,
    sample_rate: o.SampleRate = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE.png", help="Draw a recording's spectrum and constellation.")
    ] = None,
    as_json: o.Json = False,
) -> int:
    """Explain a file's headers, or a stream's channels and contents."""
    from xrit.cli import _receiving

    return _receiving.inspect(inputs, source, mission, sample_rate, plot, as_json=as_json)


@command("missions", "")
def missions() -> None:
    """List the missions."""
    from xrit.cli import _receiving

    _receiving.missions()


GROUPS["keys"] = "Make and describe files of test keys.", "new test.keys"


@command("keys new", "centre.keys --stations 1-3")
def new_keys(
    file: Annotated[Path | None, Argument(metavar="FILE", help="To write; or give -o.")] = None,
    output: Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="To write.")] = None,
    mission: o.Mission = "msg-hrit",
    stations: Annotated[str, Option(metavar="1,2,10-20", help="The stations' numbers.")] = "1",
    centre: Annotated[
        Path | None,
        Option("--from", metavar="FILE", help="Copy only these stations' keys from a key file."),
    ] = None,
    seed: Annotated[int | None, Option(metavar="N", help="Make keys that can be made again.")] = None,
) -> None:
    """Write fresh keys for a key centre and its stations."""
    from xrit.cli import _keys

    path = file or output
    if path is None or (file and output):
        raise UsageError("give one file to write, as in `xrit keys new test.keys`")
    _keys.new(path, mission, stations, centre, seed)


@command("keys show", "centre.keys")
def show_keys(file: Annotated[Path, Argument(metavar="FILE")]) -> None:
    """Describe a key file without printing its keys."""
    from xrit.cli import _keys

    _keys.describe(file)
