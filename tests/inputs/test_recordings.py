"""Recordings as people have them."""

import gzip
import io
import json
import struct
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile

import xrit
from tests.support import contents, tarred, text_file, transmit
from xrit.physical import Impairments

FILE = text_file("a", 3000)
RATE = 400_000


@cache
def signal(rate=RATE):
    samples = transmit([FILE], "iq", "jma-lrit", fill=5, ebn0=6, sample_rate=rate, impairments=Impairments(offset=900))
    return np.frombuffer(samples, "f4").clip(-1, 1)


def raw(kind, rate=RATE):
    kind = np.dtype(kind)
    scale = 1 if kind.kind == "f" else 2 ** (8 * kind.itemsize - 1) - 1
    return (signal(rate).astype(float) * scale + scale * (kind.kind == "u")).astype(kind)


def wav(kind):
    wavfile.write(out := io.BytesIO(), RATE, raw(kind).reshape(-1, 2))
    return out.getvalue()


def chunk(name, body, order="<"):
    return name + struct.pack(f"{order}I", len(body)) + body + bytes(len(body) % 2)


def wav_by_hand(data, bits, *, order="<", before=b"", after=b"", extensible=False):
    layout = struct.pack(f"{order}HHIIHH", 0xFFFE if extensible else 1, 2, RATE, RATE * bits // 4, bits // 4, bits)
    layout += struct.pack("<HHII12x", 22, bits, 3, 1) * extensible
    body = b"WAVE" + chunk(b"fmt ", layout, order) + before + chunk(b"data", data, order) + after
    return chunk(b"RIFF" if order == "<" else b"RIFX", body, order)


def with_length(data, length):
    at = data.index(b"data") + 4
    return data[:at] + length.to_bytes(4, "little") + data[at + 4 :]


def sigmf(datatype, kind, **fields):
    meta = {
        "global": {"core:datatype": datatype, "core:sample_rate": RATE, **fields},
        "captures": [],
        "annotations": [],
    }
    return {"a.sigmf-meta": json.dumps(meta).encode("utf-16"), "a.sigmf-data": raw(kind).tobytes()}


def stream(level):
    return transmit(
        [text_file("before", 30_000), FILE, text_file("after", 30_000)],
        level,
        "jma-lrit" if level == "soft" else "msg-hrit",
    )


SELF_DESCRIBED = {
    **{f"wav {kind}": lambda kind=kind: {"a.wav": wav(kind)} for kind in ("u1", "i4", "f4", "f8")},
    "wav 24 bits, extensible": lambda: {
        "a.wav": wav_by_hand(raw("<i4").view("u1").reshape(-1, 4)[:, 1:].tobytes(), 24, extensible=True)
    },
    "wav big-endian": lambda: {"a.wav": wav_by_hand(raw(">i2").tobytes(), 16, order=">")},
    "wav with other chunks": lambda: {
        "a.WAV": wav_by_hand(raw("i2").tobytes(), 16, before=chunk(b"auxi", bytes(99_999)), after=chunk(b"LIST", b"x"))
    },
    "wav never closed": lambda: {"a.wav": with_length(wav("i2"), 0)},
    "wav with an early length": lambda: {"a.wav": with_length(wav("f4"), 4096)},
    "rf64, renamed and packed": lambda: {"a.cf32": gzip.compress(b"RF64" + with_length(wav("i2"), 2**32 - 1)[4:], 1)},
    "sigmf ci16_be": lambda: sigmf("ci16_be", ">i2"),
    "sigmf cu16_le": lambda: sigmf("cu16_le", "<u2"),
    "sigmf archive": lambda: {"a.sigmf": tarred({f"a/{name}": data for name, data in sigmf("cf64_le", "<f8").items()})},
}


@pytest.mark.parametrize("form", SELF_DESCRIBED)
def test_containers_of_samples(run, form):
    files = SELF_DESCRIBED[form]()
    for name, data in files.items():
        Path(name).write_bytes(data)
    run("decode", next(iter(files)), "-m", "jma-lrit", "--to", "xrit", "-o", "out")
    assert contents("out") == {"a": FILE.to_bytes()}


@pytest.mark.parametrize("rate", [None, 1_200_000])
def test_raw_samples_under_any_name_and_cut_anywhere(run, rate):
    kinds = {"cf32": "f4", "cs16": "i2", "cs8": "i1", "cu8": "u1"}
    names = {"cf32": "cs16", "cs16": "cs8", "cs8": "cu8", "cu8": "soft"}
    files = {f"{form}.{name}": raw(kinds[form], rate).tobytes() for form, name in names.items()}
    files |= {"cs16.raw": raw("i2", rate).tobytes(), "cs8.cs16": raw("i1", rate).tobytes()}
    files |= {"cut.cf32": raw("f4", rate).tobytes()[1001:], "cut.cs16": raw("i2", rate).tobytes()[1001:]}
    files |= {"faint.cs16": (raw("i2", rate) >> 8).tobytes(), "coarse.cs16": (raw("i2", rate) & -256).tobytes()}
    files |= {"end.cs16": raw("i2", rate).tobytes()[:-1]}
    for name, data in files.items():
        Path(name).write_bytes(data)
    options = ["--sample-rate", rate] * bool(rate)
    run("decode", *files, *options, "-m", "jma-lrit", "--to", "xrit", "-o", "out", "--report", "r.json", installed=True)
    report = json.loads(Path("r.json").read_text())
    assert {each["input"]: each["counts"]["files"] for each in report["streams"]} == dict.fromkeys(files, 1)
    assert "cs8.cu8: read as cs8, which its content shows; --from overrules that" in report["notes"]


def test_streams_under_any_name_cut_at_both_ends_and_inverted(run):
    files = {f"{level}.cs16": stream(level)[5001:-5001] for level in ("vcdu", "cadu", "bits")}
    files["packets.cadu"] = stream("packets")[5001:-5001]
    files["soft.bin"] = (-np.frombuffer(stream("soft"), "i1")).tobytes()[777:-777]
    for name, data in files.items():
        Path(name).write_bytes(data)
    run("decode", *files, "--to", "xrit", "-o", "out", "--report", "r.json", installed=True)
    report = json.loads(Path("r.json").read_text())
    assert [each["level"] for each in report["streams"]] == [name.split(".")[0] for name in files]
    assert [file["name"] for file in report["files"] if file["complete"]].count("a") == 5
    assert xrit.read("out/a") == FILE


def test_what_cannot_be_read_is_named_with_its_cause(run):
    mono = io.BytesIO()
    wavfile.write(mono, RATE, raw("i2"))
    causes = {"mono.wav": "1 channel", "lone.sigmf-data": "lone.sigmf-meta is needed", "cut.wav": "header"}
    causes |= {"music.wav": "44,100 samples a second", "plot.npy": "a picture"}
    wavfile.write("music.wav", 44_100, raw("i2").reshape(-1, 2))
    np.save("plot.npy", np.eye(3, dtype="u1"))
    Path("mono.wav").write_bytes(mono.getvalue())
    Path("lone.sigmf-data").write_bytes(raw("f4").tobytes())
    Path("cut.wav").write_bytes(wav("i2")[:30])
    for field, value in {"datatype": "rf32_le", "sample_rate": "fast", "num_channels": 2}.items():
        for name, data in sigmf("cf32_le", "f4", **{f"core:{field}": value}).items():
            Path(field + name[1:]).write_bytes(data)
        causes[f"{field}.sigmf-data"] = f"core:{field}"
    Path("short.wav").write_bytes(wav("i2")[:-4000])
    summary = run("decode", *causes, "short.wav", "-m", "jma-lrit", "-o", "out", status=1, installed=True).stderr
    for name, cause in (causes | {"short.wav": "declares"}).items():
        assert any(f" {name}: " in line and cause in line for line in summary.splitlines()), name
    assert xrit.read("out/a") == FILE
