"""The signatures of the commands that judge other programs."""

from pathlib import Path
from typing import Annotated

from xrit.cli import _options as o
from xrit.cli._commands import GROUPS, Argument, Option, command

Missions = Annotated[str | None, Option("--mission", "-m", metavar="A,B", help="By default all that apply.")]
Cases = Annotated[
    list[str] | None,
    Option("--case", metavar="PATTERN", help="A name, a class or a pattern such as 'wavelet-*'; repeatable."),
]
Reports = Annotated[Path, Option("--output", "-o", metavar="FOLDER", help="For the reports and the failing cases.")]
Baseline = Annotated[Path | None, Option(metavar="FILE.json", help="An earlier report.json: only new failures count.")]

GROUPS["conform"] = "Run a decoder on a catalogue of cases, and say what it gets wrong.", "run --decoder satdump"


@command("check", "recording.cadu")
def check(
    inputs: o.OptionalInputs = None,
    mission: o.OptionalMission = None,
    source: o.From = None,
    sample_rate: o.SampleRate = None,
    as_json: o.Json = False,
    rules: Annotated[bool, Option("--rules", help="List the rules instead.")] = False,
) -> int:
    """Hold files and streams against the specification, and list what breaks it."""
    from xrit.cli import _checking

    return _checking.rules() if rules else _checking.check(inputs or [], source, mission, sample_rate, as_json=as_json)


@command("impair", "a.cadu -o b.cadu --fault symbol-errors:17 --seed 1")
def impair(
    inputs: Annotated[list[Path] | None, Argument(metavar="INPUT", help="A stream, or xRIT files and folders.")] = None,
    output: Annotated[Path | None, Option("--output", "-o", metavar="OUT", help="A stream, a folder, or -.")] = None,
    faults: Annotated[
        list[str] | None,
        Option("--fault", metavar="NAME[:ARGS]", help="Such as lost-frames:3 or slip:at=9000; repeatable."),
    ] = None,
    seed: Annotated[int, Option(metavar="N", min=0, help="Of where the faults fall.")] = 0,
    mission: Annotated[
        str | None, Option("--mission", "-m", metavar="MISSION", help="For sending anew; by default the input's.")
    ] = None,
    source: o.From = None,
    to: o.To = None,
    sample_rate: o.SampleRate = None,
    record: Annotated[
        Path | None, Option(metavar="FILE.json", help="What was done; by default OUT.faults.json.")
    ] = None,
    listing: Annotated[bool, Option("--list", help="List the faults instead.")] = False,
) -> int:
    """Put named, seeded faults into a stream or files, and record them."""
    from xrit.cli import _impairing

    if listing:
        return _impairing.list_faults()
    return _impairing.impair(inputs or [], output, faults or [], seed, mission, (source, to), sample_rate, record)


@command("conform run", "--command 'mydecoder {input} {output}' --level vcdu -m goes-hrit")
def run(
    decoder: Annotated[
        str | None,
        Option(metavar="NAME", help="satdump, goestools, xrit-rx, satpy, pypublicdecompwt, xrit, or an adapter.toml."),
    ] = None,
    program: Annotated[str | None, Option(metavar="PATH", help="Where that decoder is, if not on the PATH.")] = None,
    template: Annotated[
        str | None,
        Option("--command", metavar="'PROG {input} {output}'", help="Any other decoder. It may also take {keys}."),
    ] = None,
    level: Annotated[
        str | None,
        Option("--level", "--from", metavar="A,B", help="What the command reads, such as xrit, vcdu or soft."),
    ] = None,
    mission: Missions = None,
    cases: Cases = None,
    output: Reports = Path("conformance"),
    baseline: Baseline = None,
    timeout: Annotated[float, Option(metavar="SECONDS", min=0.1, max=86400, help="For each case.")] = 30.0,
    as_json: o.Json = False,
    jobs: o.Jobs = None,
) -> int:
    """Run a decoder on every case that applies to it."""
    from xrit.cli import _conform

    chosen = _conform.Decoder(decoder, program, template, level, timeout)
    return _conform.run(chosen, mission, cases or [], _conform.Reporting(output, baseline, as_json), jobs)


@command("conform export", "-m gk2a-lrit --level vcdu -o cases")
def export(
    output: Annotated[Path, Option("--output", "-o", metavar="FOLDER", help="A new folder.")],
    level: Annotated[
        str | None,
        Option(
            "--level", "--to", metavar="A,B", help="Each case takes the first that suits it; by default cadu first."
        ),
    ] = None,
    mission: Missions = None,
    cases: Cases = None,
    jobs: o.Jobs = None,
) -> None:
    """Write the cases and their manifest, to run a decoder elsewhere."""
    from xrit.cli import _conform

    _conform.export(output, level, mission, cases or [], jobs)


@command("conform score", "cases outputs")
def score(
    cases: Annotated[Path, Argument(metavar="CASES", help="The folder that `export` wrote.")],
    outputs: Annotated[
        Path | None,
        Argument(metavar="[OUTPUTS]", help="With MISSION/CASE/ in it; by default each case's output/."),
    ] = None,
    output: Reports = Path("conformance"),
    baseline: Baseline = None,
    as_json: o.Json = False,
) -> int:
    """Judge what a decoder made of exported cases."""
    from xrit.cli import _conform

    return _conform.score(cases, outputs, _conform.Reporting(output, baseline, as_json))


@command("conform list", "-m goes-hrit --case damaged")
def list_cases(mission: Missions = None, cases: Cases = None, as_json: o.Json = False) -> None:
    """List the cases, and what each tests."""
    from xrit.cli import _conform

    _conform.list_cases(mission, cases or [], as_json=as_json)
