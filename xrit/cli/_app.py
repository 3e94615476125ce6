"""The commands' signatures. What they do loads only once one of them runs, so that help is quick."""

import os
import signal
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from xrit import UsageError, XritError, __version__
from xrit.cli import _judging_app
from xrit.cli import _options as o
from xrit.cli._terminal import say

app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Example: xrit roundtrip -m msg-hrit --ebn0 3",
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"xrit {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print it.")
    ] = False,
) -> None:
    """Transmit and receive LRIT/HRIT, the broadcast format of geostationary weather satellites."""


@app.command(epilog="Example: xrit synth -m msg-hrit --channels IR_108 -o test.soft --ebn0 3")
def synth(
    mission: o.Mission,
    output: o.Output,
    channels: Annotated[
        str | None, typer.Option(metavar="A,B", help="Or all, or none; by default a usual cycle's.")
    ] = None,
    products: Annotated[
        str | None, typer.Option(metavar="A,B", help="Other kinds of file to send too, or all.")
    ] = None,
    scene: Annotated[
        str, typer.Option(metavar="NAME", help="earth, clear, orientation, diagonals, bitplanes, or a picture's path.")
    ] = "earth",
    cycles: Annotated[int, typer.Option(metavar="N", help="Repeat cycles in a row; 0 for no end.")] = 1,
    timed: Annotated[bool, typer.Option("--timed", help="Send each file when due, with fill frames between.")] = False,
    manifest: Annotated[
        Path | None, typer.Option(metavar="FILE.json", readable=False, help="By default OUT.manifest.json.")
    ] = None,
    service: o.Service = None,
    time: o.Time = None,
    segment_lines: o.SegmentLines = None,
    to: o.To = None,
    compression: o.Compression = None,
    keys: o.SendingKeys = None,
    key_change: o.KeyChange = None,
    ebn0: o.Ebn0 = None,
    seed: o.Seed = 0,
    fill: o.Fill = None,
    sample_rate: o.SampleRate = None,
    impair: o.Impair = None,
    realtime: o.Realtime = False,
    jobs: o.Jobs = None,
) -> None:
    """Make whole repeat cycles of a synthetic broadcast, at any level."""
    from xrit.cli import _sending
    from xrit.jobs._target import protect

    options = _sending.options(
        mission,
        compression,
        None,
        time,
        None,
        segment_lines,
        ebn0,
        seed,
        fill,
        jobs,
        keys,
        key_change,
        service,
        sample_rate,
        impair,
    )
    for path in filter(None, (output, manifest)):
        protect(path, keys, mission)
    contents = channels, products, scene, cycles
    raise typer.Exit(_sending.synth(contents, output, to, manifest, replace(options, timed=timed, realtime=realtime)))


@app.command(epilog="Example: xrit encode segments/ -m msg-hrit -o test.cadu")
def encode(
    inputs: o.Inputs,
    mission: o.Mission,
    output: o.Output,
    source: o.From = None,
    to: o.To = None,
    channel: o.Channel = None,
    service: o.Service = None,
    time: o.Time = None,
    bits: o.Bits = None,
    segment_lines: o.SegmentLines = None,
    compression: o.Compression = None,
    keys: o.SendingKeys = None,
    key_change: o.KeyChange = None,
    ebn0: o.Ebn0 = None,
    seed: o.Seed = 0,
    fill: o.Fill = None,
    sample_rate: o.SampleRate = None,
    impair: o.Impair = None,
    realtime: o.Realtime = False,
    jobs: o.Jobs = None,
) -> None:
    """Take pictures, xRIT files or a stream down to a lower level."""
    from xrit.cli import _sending
    from xrit.jobs._target import protect

    options = _sending.options(
        mission,
        compression,
        channel,
        time,
        bits,
        segment_lines,
        ebn0,
        seed,
        fill,
        jobs,
        keys,
        key_change,
        service,
        sample_rate,
        impair,
    )
    protect(output, keys, mission)
    raise typer.Exit(_sending.encode(inputs, source, output, to, replace(options, realtime=realtime)))


@app.command(epilog="Example: xrit decode test.cadu -o received")
def decode(
    inputs: o.Inputs,
    output: o.Output,
    mission: o.OptionalMission = None,
    source: o.From = None,
    to: o.To = None,
    form: Annotated[
        str | None, typer.Option("--format", metavar="NAME", help="png (default), tif, pgm or npy.")
    ] = None,
    keys: Annotated[
        Path | None, typer.Option(metavar="FILE", readable=False, help="Decrypt with this key file.")
    ] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE.json", help="Also write the summary as JSON.")] = None,
    sample_rate: o.SampleRate = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with status 1 after any loss.")] = False,
    jobs: o.Jobs = None,
) -> None:
    """Take streams or xRIT files up to files and pictures, or to any level between."""
    from xrit.cli import _receiving

    raise typer.Exit(
        _receiving.decode(inputs, source, mission, output, to, form, keys, report, sample_rate, jobs, strict=strict)
    )


@app.command(epilog="Example: xrit roundtrip -m msg-hrit --via soft --ebn0 3")
def roundtrip(
    mission: o.Mission,
    inputs: o.OptionalInputs = None,
    via: Annotated[str, typer.Option(metavar="LEVEL", help="The lowest level to go through.")] = "soft",
    channel: o.Channel = None,
    service: o.Service = None,
    time: o.Time = None,
    bits: o.Bits = None,
    segment_lines: o.SegmentLines = None,
    compression: o.Compression = None,
    keys: o.SendingKeys = None,
    key_change: o.KeyChange = None,
    ebn0: o.Ebn0 = None,
    seed: o.Seed = 0,
    fill: o.Fill = None,
    sample_rate: o.SampleRate = None,
    impair: o.Impair = None,
    jobs: o.Jobs = None,
) -> None:
    """Send the inputs, or a synthetic disc, down to a level and back, and compare."""
    from xrit.cli import _sending

    options = _sending.options(
        mission,
        compression,
        channel,
        time,
        bits,
        segment_lines,
        ebn0,
        seed,
        fill,
        jobs,
        keys,
        key_change,
        service,
        sample_rate,
        impair,
    )
    raise typer.Exit(_sending.roundtrip(inputs or [], via, options))


@app.command(epilog="Example: xrit inspect test.cadu")
def inspect(
    inputs: o.Inputs,
    mission: o.OptionalMission = None,
    source: o.From = None,
    sample_rate: o.SampleRate = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Draw a recording's spectrum and constellation.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Explain a file's headers, or a stream's channels and contents."""
    from xrit.cli import _receiving

    raise typer.Exit(_receiving.inspect(inputs, source, mission, sample_rate, plot, as_json=as_json))


app.command(epilog="Example: xrit check recording.cadu")(_judging_app.check)
app.command(epilog="Example: xrit impair a.cadu -o b.cadu --fault symbol-errors:17 --seed 1")(_judging_app.impair)
app.add_typer(_judging_app.conform, name="conform")


@app.command(epilog="Example: xrit missions")
def missions() -> None:
    """List the missions."""
    from xrit.cli import _receiving

    _receiving.missions()


keys_app = typer.Typer(
    no_args_is_help=True, help="Make and describe files of test keys.", epilog="Example: xrit keys new test.keys"
)
app.add_typer(keys_app, name="keys")


@keys_app.command("new", epilog="Example: xrit keys new centre.keys --stations 1-3")
def new_keys(
    file: Annotated[Path | None, typer.Argument(metavar="FILE", readable=False, help="To write; or give -o.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", readable=False, help="To write.")
    ] = None,
    mission: o.Mission = "msg-hrit",
    stations: Annotated[str, typer.Option(metavar="1,2,10-20", help="The stations' numbers.")] = "1",
    centre: Annotated[
        Path | None,
        typer.Option("--from", metavar="FILE", readable=False, help="Copy only these stations' keys from a key file."),
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Make keys that can be made again.")] = None,
) -> None:
    """Write fresh keys for a key centre and its stations."""
    from xrit.cli import _keys

    path = file or output
    if path is None or (file and output):
        raise UsageError("give one file to write, as in `xrit keys new test.keys`")
    _keys.new(path, mission, stations, centre, seed)


@keys_app.command("show", epilog="Example: xrit keys show centre.keys")
def show_keys(file: Annotated[Path, typer.Argument(metavar="FILE", readable=False)]) -> None:
    """Describe a key file without printing its keys."""
    from xrit.cli import _keys

    _keys.describe(file)


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin on the cores that we need
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))  # unwinds, so no partial file stays
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:  # closed by the caller: reading finds nothing, and writing data fails
            descriptor = os.open(os.devnull, os.O_WRONLY if number == 2 else os.O_RDONLY)
            setattr(sys, name, os.fdopen(descriptor, "w" if number else "r"))
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="xrit")
    except XritError as error:
        say(f"xrit: {error}")
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except MemoryError:
        say("xrit: out of memory; try fewer --jobs or smaller pictures")
        sys.exit(1)
    except OSError as error:
        say(f"xrit: {error.filename or 'input or output'}: {error.strerror or error}")
        os._exit(1)  # flushing standard output at exit would fail again
