"""xRIT files as people keep them."""

import bz2
import gzip
import io
import json
import lzma
import tarfile
import zipfile
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

import xrit
from tests.support import NOON, contents, segments, tarred, texture, zipped

COUNTS = [texture(60, 50, seed=seed) for seed in range(2)]
SCANS = [
    segments(each, 20, compression="wavelet", time=NOON + timedelta(minutes=15 * k)) for k, each in enumerate(COUNTS)
]
SENT = {file.name: file.to_bytes() for scan in SCANS for file in scan}
DATA = list(SENT.values())


def numbered(change):
    return {f"copy {5 - k} (é).dat": change(data) for k, data in enumerate(DATA)}


def in_two(pack):
    return lambda data: pack(data[:99]) + pack(data[99:])


FORMS = {
    "renamed": numbered(bytes),
    "gzip": numbered(gzip.compress),
    "bzip2": numbered(bz2.compress),
    "xz": numbered(lzma.compress),
    "several gzip streams": numbered(in_two(gzip.compress)),
    "several bzip2 streams": numbered(in_two(bz2.compress)),
    "all in one gzip file": {"all.gz": b"".join(map(gzip.compress, DATA))},
    "padded": numbered(lambda data: data + bytes(700)),
    "padded with other bytes": numbered(lambda data: data + b"\x1a\xff\r\n" * 9),
    "padded after packing": numbered(lambda data: gzip.compress(data) + b"\x1a" * 99),
    "twice": {**SENT, **{f"again/{name}.gz": gzip.compress(data) for name, data in SENT.items()}},
    "nested and mixed": {f"{k % 2}/deep {k % 3}/{k}": data for k, data in enumerate(DATA)}
    | {"README": b"Read me\n" * 999, "empty": b"", ".DS_Store": b"\0\0\0\1", "a.docx": zipped({"word.xml": b"<a/>"})},
    "tar": {"a": tarred({f"./ä b/{name}": data for name, data in SENT.items()} | {"notes.txt": b"x"})},
    "tar.gz": {"a.tgz": gzip.compress(tarred(SENT))},
    "tar.bz2 of bzip2": {"a.tar.bz2": bz2.compress(tarred(numbered(bz2.compress)))},
    "zip": {"a.zip": zipped({**SENT, "__MACOSX/._a": DATA[0][:999], "folder/": b""})},
    "zip of tar.gz": {
        "a.zip": zipped({"1.tgz": gzip.compress(tarred(dict(list(SENT.items())[:4]))), **dict(list(SENT.items())[4:])})
    },
    "names that climb": {
        "a.tar": tarred(
            {f"../../{k}": data for k, data in enumerate(DATA[:3])}
            | {f"/tmp/xrit-{k}\x1b[2J": data for k, data in enumerate(DATA[3:])}
        )
    },
}


def put(files, folder="in"):
    for name, data in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_bytes(data)


@pytest.mark.parametrize("form", FORMS)
def test_the_result_is_that_of_clean_files(run, form):
    put(FORMS[form], "dépôt 1")
    summary = run("decode", "dépôt 1", "--format", "npy", "--strict", "-o", "a/reçu 2", installed=True).stderr
    assert "\x1b" not in summary
    assert contents("a/reçu 2") == SENT
    pictures = [np.load(path) for path in sorted(Path("a/reçu 2/images").iterdir())]
    assert np.array_equal(pictures, COUNTS)
    assert {path.name for path in Path().iterdir()} == {"dépôt 1", "a"}


@pytest.mark.parametrize("form", ["tar.gz", "zip", "all in one gzip file"])
def test_from_a_pipe_and_through_the_other_commands(run, form):
    (data,) = FORMS[form].values()
    run("decode", "-", "--to", "xrit", "-o", "out", stdin=data)
    assert contents("out") == SENT
    Path("in").write_bytes(data)
    assert len(json.loads(run("inspect", "in", "--json").stdout)["inputs"]) == 6
    assert "6 files" in run("check", "in").stderr
    assert b"6 files through soft came back exact" in run("roundtrip", "in", "-m", "msg-hrit").stdout
    assert np.array_equal(xrit.open_image("in", channel="1215").counts, COUNTS[1])


def test_a_linked_folder_is_read_once(run):
    put(SENT, "elsewhere")
    Path("in").mkdir()
    Path("in/link").symlink_to("../elsewhere")
    Path("elsewhere/loop").symlink_to("../in")
    assert "6 complete" in run("decode", "in", "-o", "out").stderr


def spoilt(data, at):
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


def test_each_bad_file_is_named_and_stops_no_other(run):
    locked = bytearray(zipped({"secret": DATA[0]}))
    locked[locked.rindex(b"PK\1\2") + 8] |= 1
    tar = tarred(dict(list(SENT.items())[:2]))
    second = tarfile.open(fileobj=io.BytesIO(tar)).getmembers()[1].offset  # noqa: SIM115
    bad = {
        "cut.gz": (gzip.compress(DATA[0])[:900], "cut short"),
        "crc.gz": (spoilt(gzip.compress(DATA[0], 0), 900), "damaged"),
        "crc.bz2": (spoilt(bz2.compress(DATA[0]), 900), "damaged"),
        "crc.zip": (spoilt(zipped({"x": DATA[0]}, zipfile.ZIP_STORED), 900), "damaged"),
        "second.gz": (
            gzip.compress(DATA[0]) + spoilt(gzip.compress(np.random.default_rng(0).bytes(500_000)), 0),
            "more follows",
        ),
        "cut.zip": (zipped(SENT)[:5000], "cut short"),
        "locked.zip": (locked, "password"),
        "lzma.zip": (zipped({"x": DATA[0]}, zipfile.ZIP_LZMA), "deflate"),
        "cut.tar": (tar[: second + 100], "cut short"),
        "header.tar": (spoilt(tar, second + 3), "damaged"),
        "joined.tar": (tar + tar, "one by one"),
    }
    put({name: data for name, (data, _) in bad.items()} | {"good.tar": tarred(dict(list(SENT.items())[2:]))})
    summary = run("decode", "in", "--to", "xrit", "-o", "out", status=1, installed=True).stderr.splitlines()
    for name, (_, cause) in bad.items():
        assert any(line.startswith(f"xrit: in/{name}") and cause in line for line in summary), name
    assert contents("out") == SENT


def test_a_folder_is_sent_with_its_prologue_first_and_its_epilogue_last(run):
    run("synth", "-m", "msg-hrit", "--service", "rapid", "--channels", "IR_108", "--scene", "diagonals", "-o", "in")
    run("encode", "in", "-m", "msg-hrit", "-o", "a.packets")
    names = [file["name"] for file in json.loads(run("inspect", "a.packets", "--json").stdout)["inputs"][0]["files"]]
    assert ("PRO" in names[0], names[1:-1] == sorted(names[1:-1]), "EPI" in names[-1]) == (True, True, True)


def test_what_was_set_aside_as_damaged_stays_out_of_an_archive_too(run):
    Path("in.tar").write_bytes(tarred({"out/damaged/x": DATA[0], "out/y": DATA[1]}))
    assert "Ignored  in.tar/out/damaged/x" in run("decode", "in.tar", "--to", "xrit", "-o", "out").stderr
    assert list(contents("out").values()) == DATA[1:2]
