"""The arguments and options that commands share."""

from pathlib import Path
from typing import Annotated, NamedTuple

from xrit.cli._commands import Argument, Option

_SENDING = "How it is sent"
_PICTURES = "For pictures"

Inputs = Annotated[
    list[Path],
    Argument(metavar="INPUT...", help="Files, folders, archives, - for standard input, or tcp://HOST:PORT."),
]
OptionalInputs = Annotated[list[Path] | None, Argument(metavar="[INPUT...]", help="Files, folders or archives.")]
Mission = Annotated[
    str, Option("--mission", "-m", metavar="MISSION", help="One of `xrit missions`, or a profile.toml.")
]
OptionalMission = Annotated[
    str | None, Option("--mission", "-m", metavar="MISSION", help="Overrules the mission recognised in each file.")
]
Output = Annotated[
    Path,
    Option(
        "--output",
        "-o",
        metavar="OUT",
        help="A stream (.packets .vcdu .cadu .bits .soft .cf32 .cs16 .wav ...), a picture, a folder, -, or tcp://:PORT.",
    ),
]
From = Annotated[str | None, Option("--from", metavar="LEVEL", help="Overrules the level recognised in each input.")]
To = Annotated[
    str | None,
    Option(
        "--to",
        metavar="LEVEL",
        help="image, plain, xrit, packets, vcdu, cadu, bits, soft, iq, cs16, cs8 or cu8; else OUT tells.",
    ),
]
Json = Annotated[bool, Option("--json", help="Print JSON instead of tables.")]
Jobs = Annotated[int | None, Option(metavar="N", min=1, max=1024, help="Threads; by default one for each core.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster, and pass over what an earlier run finished.")
]

Compression = Annotated[
    str | None,
    Option(
        metavar="NAME[:OPTIONS]",
        rich_help_panel=_SENDING,
        help="none, wavelet, jpeg, jpeg-lossless, t4 or rice, with options such as wavelet:restart=58.",
    ),
]
Ebn0 = Annotated[
    float | None, Option("--ebn0", metavar="DB", rich_help_panel=_SENDING, help="Add noise to soft symbols or samples.")
]
SendingKeys = Annotated[
    Path | None,
    Option("--keys", metavar="FILE", rich_help_panel=_SENDING, help="Encrypt, and send key messages."),
]
KeyChange = Annotated[
    int | None, Option(metavar="N", min=1, rich_help_panel=_SENDING, help="Change the key group after every N files.")
]
Seed = Annotated[int, Option(metavar="N", min=0, rich_help_panel=_SENDING, help="Of all that is random.")]
Fill = Annotated[int | None, Option(metavar="N", rich_help_panel=_SENDING, help="Fill frames at each end of a stream.")]

SampleRate = Annotated[
    float | None, Option(metavar="HZ", help="Of baseband samples; by default the recording's, or two a symbol.")
]
Impair = Annotated[
    str | None,
    Option(
        metavar="NAME=X,...", rich_help_panel=_SENDING, help="Spoil the samples: offset, drift, clock, fade, drops..."
    ),
]
Realtime = Annotated[bool, Option("--realtime", rich_help_panel=_SENDING, help="Keep to the mission's rate.")]

Service = Annotated[
    str | None,
    Option(metavar="NAME", rich_help_panel=_PICTURES, help="Such as rapid, iodc or 1km; see `xrit missions`."),
]
Channel = Annotated[
    str | None, Option(metavar="NAME", rich_help_panel=_PICTURES, help="One of the mission's channels.")
]
Time = Annotated[
    str | None,
    Option(metavar="ISO", rich_help_panel=_PICTURES, help="Start of the scan, in UTC; by default a fixed noon."),
]
Bits = Annotated[
    int | None, Option(metavar="N", rich_help_panel=_PICTURES, help="Depth of the counts; by default the picture's.")
]
SegmentLines = Annotated[
    int | None, Option(metavar="N", rich_help_panel=_PICTURES, help="Lines in a segment, or 0 for whole pictures.")
]


class Transmit(NamedTuple):
    """Of every command that sends."""

    mission: Mission
    service: Service = None
    time: Time = None
    segment_lines: SegmentLines = None
    compression: Compression = None
    keys: SendingKeys = None
    key_change: KeyChange = None
    ebn0: Ebn0 = None
    seed: Seed = 0
    fill: Fill = None
    sample_rate: SampleRate = None
    impair: Impair = None
    jobs: Jobs = None
