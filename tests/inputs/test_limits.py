"""Limits and safety, through the installed command under caps on its memory and its processor time."""

import bz2
import gzip
import os
import resource
import signal
import struct
import subprocess
import sys
import tarfile
import time
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.support import contents, save, segments, tarred, text_file, texture, transmit, zipped
from xrit.files import ImageStructure
from xrit.missions.msg import SegmentIdentification
from xrit.transport import Packetiser

XRIT = Path(sys.executable).with_name("xrit")
GOOD, (SEGMENT,) = text_file("good", 99), segments(texture(16, 16), 16, compression="wavelet")
# Under a cap on the size of files, Python would leave its own caches cut short.
_CAPPED = {"MALLOC_ARENA_MAX": "2", "PYTHONDONTWRITEBYTECODE": "1"}
ZEROS = gzip.compress(bytes(1 << 24), 9)


def capped(*arguments, status=1, largest_file=resource.RLIM_INFINITY, **options):
    def cap():
        for kind, most in (
            (resource.RLIMIT_AS, 700 << 20),
            (resource.RLIMIT_CPU, 15),
            (resource.RLIMIT_FSIZE, largest_file),
        ):
            resource.setrlimit(kind, (most, most))

    options = {"stderr": subprocess.PIPE, "timeout": 60, "env": os.environ | _CAPPED, **options}
    result = subprocess.run([XRIT, *map(str, arguments)], preexec_fn=cap, **options)
    message = result.stderr.decode()
    assert (result.returncode, "Traceback" in message, "out of memory" in message) == (status, False, False), message
    return message


def declaring(size):
    data = GOOD.to_bytes()
    return data[:8] + (8 * size).to_bytes(8) + data[16:]


def nested(depth):
    return zipped({"a": nested(depth - 1)}) if depth else GOOD.to_bytes()


def sparse_tar():
    info = tarfile.TarInfo("hole")
    info.pax_headers = {"GNU.sparse.size": str(1 << 40), "GNU.sparse.map": "0,0"}
    return info.tobuf(tarfile.PAX_FORMAT) + bytes(1024)


def long_name_tar():
    info = tarfile.TarInfo("x")
    info.type, info.size = tarfile.GNUTYPE_LONGNAME, 1 << 32
    return info.tobuf(tarfile.GNU_FORMAT) + bytes(1024)


def png_of(columns, lines):
    chunks = b"IHDR" + struct.pack(">IIB4x", columns, lines, 16), b"IDAT" + zlib.compress(bytes(99))
    return b"\x89PNG\r\n\x1a\n" + b"".join((len(c) - 4).to_bytes(4) + c + zlib.crc32(c).to_bytes(4) for c in chunks)


FILES = {
    "pixels": (lambda: SEGMENT._with(ImageStructure(10, 65535, 65535, 1)).to_bytes(), "above"),
    "segments": (
        lambda: SEGMENT._with(
            ImageStructure(10, 4000, 4000, 1),
            replace(SEGMENT.header(SegmentIdentification), Planned_End_Segm_Seq_No=65535),
        ).to_bytes(),
        "above",
    ),
    "declared length": (lambda: declaring(1 << 60), "cut short"),
    "declared length, packed": (lambda: gzip.compress(declaring(1 << 40)) + ZEROS * 600, "above the limit"),
    "endless padding": (
        lambda: bz2.compress(SEGMENT.to_bytes()) + bz2.compress(bytes(1 << 24)) * 600,
        "unpacks to more",
    ),
    "endless junk": (lambda: gzip.compress(SEGMENT.to_bytes()) + gzip.compress(b"x" * (1 << 24)) * 600, "no xRIT file"),
    "zip of zips": (
        lambda: zipped(dict.fromkeys(map(str, range(99)), zipped({"a": bytes(1 << 24)}))),
        "unpacks to more",
    ),
    "depth": (lambda: nested(9), "deeper than the limit"),
    "sparse member": (sparse_tar, "unpacks to more"),
    "long name": (long_name_tar, "too long"),
}
PICTURES = {
    "a.png": png_of(60000, 60000),
    "a.pgm": b"P5 999999999 999999999 255\n",
    "a.npy": b"\x93NUMPY\1\0\x76\0"
    + b"{'descr': '<u2', 'fortran_order': False, 'shape': (99999, 99999)}".ljust(117)
    + b"\n",
}


@pytest.mark.parametrize("kind", FILES)
def test_a_file_beyond_a_limit_is_refused_and_stops_no_other(run, kind):
    make, cause = FILES[kind]
    save([GOOD], "in")
    Path("bad").write_bytes(make())
    assert cause in capped("decode", "bad", "in", "--strict", "--jobs", 2, "-o", "out")
    assert contents("out")["good"] == GOOD.to_bytes()


def test_pictures_beyond_a_limit_are_refused(run):
    for name, data in PICTURES.items():
        Path(name).write_bytes(data)
    Path("large.pgm").write_bytes(b"P5 9 9 255\n")
    os.truncate("large.pgm", 1 << 33)
    message = capped("encode", *PICTURES, "large.pgm", "-m", "msg-hrit", "-o", "out")
    assert [line.split(": ")[1] for line in message.splitlines()] == [*PICTURES, "large.pgm"]
    assert "larger than the limit of 1024 MB" in message


def test_files_that_never_end_do_not_fill_a_receiver(run):
    packetiser, start = Packetiser(), text_file("endless", 8190 * 40).to_bytes()
    with Path("in.packets").open("wb") as out:
        for apid in range(600):
            out.writelines(packetiser.send(start, apid)[:-1])
    assert "0 complete, 600 damaged" in capped(
        "decode", "in.packets", "--to", "xrit", "-o", "-", stdout=subprocess.DEVNULL
    )


def test_control_codes_in_names_never_reach_the_terminal(run):
    name = "\x1b]0;x\x07\x9b2J\u202e"
    file = text_file(name[:-1], 5).to_bytes()
    Path(f"{name}.tar").write_bytes(tarred({name: file, f"{name}cut": file[:-1], f"{name}junk": b"junk"}))
    for command in ["decode", "-o", "out"], ["inspect"], ["check"], ["encode", "-m", "cgms", "-o", "a.cadu"]:
        result = run(*command, f"{name}.tar", status=1)
        assert (result.stdout.decode() + result.stderr).replace("\n", "").isprintable()
    assert "\x1b" not in run("decode", f"--{name}", status=2).stderr


@pytest.mark.parametrize("output", ["out", "old.cadu", "old.npy", "old.nc"])
def test_a_full_disk_leaves_what_was_there(run, output):
    Path("in.bits").write_bytes(transmit(segments(texture(300, 300), 300), "bits"))
    old = dict.fromkeys(("old.cadu", "old.npy", "old.nc"), b"old")
    for name, data in old.items():
        Path(name).write_bytes(data)
    assert "cannot write" in capped("decode", "in.bits", "-o", output, "--jobs", 1, largest_file=20_000)
    assert {
        str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file() and path.name != "in.bits"
    } == old


def test_a_full_device_is_one_sentence(run):
    with Path("/dev/full").open("wb") as full:
        assert capped("missions", stdout=full).count("\n") == 1


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_a_kill_leaves_no_part_of_an_output(run, how):
    Path("out.cadu").write_bytes(b"old")
    with subprocess.Popen([XRIT, "decode", "-", "-o", "out.cadu"], stdin=subprocess.PIPE) as process:
        process.stdin.write(transmit([text_file("a", 3_000_000)], "bits"))  # far more than a pipe holds
        time.sleep(0.2)
        process.send_signal(how)
        process.wait(20)
    assert contents(".") == {"out.cadu": b"old"}


@pytest.mark.parametrize(
    "command", ["missions", "inspect in.cadu --json", "encode in.cadu -m cgms --to soft -o -", "--help"]
)
def test_a_closed_pipe_ends_quietly(run, command):
    Path("in.cadu").write_bytes(transmit([GOOD], "cadu"))
    read, write = os.pipe()
    os.close(read)
    assert capped(*command.split(), stdout=write) == ""
    os.close(write)


@pytest.mark.parametrize(
    "command",
    [
        "decode junk.cadu in.cadu -o junk.cadu",
        "decode in.cadu -o link.vcdu",
        "decode . --to vcdu -o in.cadu",
        "decode a.sigmf-data -o out --report a.sigmf-meta",
        "decode in.tar --to vcdu -o in.tar",
        "encode junk.cadu in.cadu -m cgms --to soft -o junk.cadu",
        "synth -m cgms --scene in.npy --channels IR -o in.npy",
        "impair in.cadu --fault crc -o link.vcdu",
    ],
)
def test_an_input_is_never_overwritten(run, command):
    stream = transmit([GOOD], "cadu")
    files = {"in.cadu": stream, "junk.cadu": b"", "in.tar": tarred({"a": stream}), "a.sigmf-data": bytes(8)}
    for name, data in (files | {"a.sigmf-meta": b'{"global": {"core:datatype": "ci8"}}'}).items():
        Path(name).write_bytes(data)
    np.save("in.npy", texture(9, 9))
    os.link("in.cadu", "link.vcdu")
    before = contents(".")
    assert "also an input" in run(*command.split(), status=2).stderr
    assert contents(".") == before
