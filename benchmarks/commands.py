"""Whole commands, each in a process of its own, with all cores."""

import filecmp
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

import xrit
from benchmarks.compression import segment
from benchmarks.measure import Row, compare, require
from xrit.files import Annotation
from xrit.missions._registry import MISSIONS

XRIT = str(Path(sys.executable).with_name("xrit"))
_MSG = MISSIONS["msg-hrit"]
_CYCLE = 900  # seconds
_ROUNDS = 3
_LOOP = """
import pathlib, sys
from pyPublicDecompWT import xRITDecompress
pathlib.Path(sys.argv[2]).mkdir()
for path in pathlib.Path(sys.argv[1]).iterdir():
    decompressor = xRITDecompress()
    decompressor.decompress(path.read_bytes())
    pathlib.Path(sys.argv[2], decompressor.getAnnotationText()).write_bytes(decompressor.data())
"""


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def run(*command: object, output: Path | None = None) -> tuple[float, float]:
    """Seconds, and the most memory in MB. An earlier `output` folder is removed first."""
    if output:
        shutil.rmtree(output, ignore_errors=True)
    began = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    require(status == 0, f"{' '.join(map(str, command))[:200]} failed")
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def _against_the_air(work: str, on_air: float, target: float, *command: object, output: Path | None = None) -> Row:
    seconds = statistics.median(run(XRIT, *command, output=output)[0] for _ in range(_ROUNDS))
    return Row(work, "s", seconds, "its time on air", on_air, on_air / seconds, target)


def decode_to_plain() -> Iterator[Row]:
    kind, file = segment()
    with scratch() as folder:
        (source := folder / "in").mkdir()
        for number in range(100):
            copy = file._with(Annotation(f"{file.name[:46]}20210526{number // 60:02}{number % 60:02}{file.name[58:]}"))
            (source / copy.name).write_bytes(copy.to_bytes())
        ours, theirs = folder / "ours", folder / "theirs"
        own = [run(XRIT, "decode", source, "--to", "plain", "-o", ours, output=ours)[0] for _ in range(_ROUNDS)]
        other = run(sys.executable, "-c", _LOOP, source, theirs, output=theirs)[0]
        own += [run(XRIT, "decode", source, "--to", "plain", "-o", ours, output=ours)[0] for _ in range(_ROUNDS)]
        names = [path.name for path in theirs.iterdir()]
        require(len(filecmp.cmpfiles(ours, theirs, names, shallow=False)[0]) == 100, "the plain files differ")
    seconds = statistics.median(own)
    yield Row(
        f"`decode --to plain`, 100 {kind} segments",
        "s",
        seconds,
        "a loop over pyPublicDecompWT",
        other,
        other / seconds,
        6,
    )


def _pictures(cycle: Path, folder: Path) -> None:
    """HRV as its two windows, one above the other, so that as many pixels are sent as on air."""
    folder.mkdir()
    for channel in _MSG.channels:
        parts = [xrit.pixels(path) for path in sorted(cycle.glob(f"*-{channel.name:_<9}-*"))]
        np.save(folder / f"MSG4-{channel.name}-202403201200.npy", np.concatenate(parts)[::-1, ::-1])


def whole_cycle() -> Iterator[Row]:
    with scratch() as folder:
        cycle, pictures, cadu, soft, out = (folder / name for name in ("cycle", "pictures", "a.cadu", "a.soft", "out"))
        yield _against_the_air(
            "`synth`, a full MSG cycle", _CYCLE, 60, "synth", "-m", _MSG.name, "-o", cycle, output=cycle
        )
        _pictures(cycle, pictures)
        yield _against_the_air(
            "A full cycle, images to `cadu`", _CYCLE, 250, "encode", pictures, "-m", _MSG.name, "-o", cadu
        )
        run(XRIT, "decode", cadu, "--to", "xrit", "--strict", "-o", out)
        run(XRIT, "encode", cycle, "-m", _MSG.name, "--ebn0", 5, "-o", soft)
        decoding = "decode", soft, "--to", "image", "--format", "npy", "--strict", "-o", out
        yield _against_the_air("A full cycle, `soft` to images", _CYCLE, 120, *decoding, output=out)
        same = [np.array_equal(np.load(path), np.load(out / path.name)) for path in pictures.glob("*_*")]
        require(same and all(same), "the pictures differ")


def samples_to_files() -> Iterator[Row]:
    with scratch() as folder:
        sent, samples, out = folder / "sent", folder / "a.cs16", folder / "out"
        run(XRIT, "synth", "-m", _MSG.name, "--channels", "IR_108,VIS006", "-o", sent)
        run(XRIT, "encode", sent, "-m", _MSG.name, "--ebn0", 5, "--impair", "offset=2000,clock=20", "-o", samples)
        on_air = samples.stat().st_size / 4 / (2 * _MSG.symbol_rate)
        decoding = "decode", samples, "-m", _MSG.name, "--to", "xrit", "-o", out
        yield _against_the_air("`iq` to files, MSG HRIT", on_air, 15, *decoding, output=out)
        names = [path.name for path in sent.iterdir()]
        require(filecmp.cmpfiles(sent, out, names, shallow=False)[0] == names, "the files differ")


def start_up() -> Iterator[Row]:
    with scratch() as folder:
        (path := folder / "segment").write_bytes(segment()[1].to_bytes())
        row = compare(
            "", "", 1, lambda: run(XRIT, "inspect", path), "", lambda: run(sys.executable, "-c", "import numpy"), 0.5
        )
    assert row.peer
    yield row._replace(
        work="`inspect`, one file", unit="s", ours=1 / row.ours, peer_name="`import numpy`", peer=1 / row.peer
    )
