import re
from pathlib import Path

import numpy as np
import pytest

import xrit
from tests.support import contents, texture

MSG = "-m", "msg-hrit"
COUNTS = texture(96, 200)


@pytest.fixture
def centre(run):
    np.save("in.npy", COUNTS)
    Path("centre.keys").write_text(xrit.Keys.generate("msg", [1, 2], seed=1).to_text())
    return "--keys", "centre.keys"


def test_new_keys_are_private_fresh_and_never_shown(run):
    run("keys", "new", "a.keys", "--stations", "1-3,9")
    run("keys", "new", "-o", "b.keys", "-m", "jma-lrit")
    before = Path("a.keys").read_text()
    run("keys", "new", "a.keys", status=2)
    assert (Path("a.keys").read_text(), Path("a.keys").stat().st_mode & 0o777) == (before, 0o600)
    assert xrit.read_keys("a.keys").stations[1] != xrit.Keys.generate("msg").stations[1]
    shown = run("keys", "show", "a.keys").stdout.decode() + run("keys", "show", "b.keys").stdout.decode()
    assert all(words in shown for words in ("key centre", "1-3, 9", "192", "0x00018001"))
    assert not re.search("[0-9A-Fa-f]{12}", shown)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_key_files_as_editors_save_them(tmp_path, encoding):
    keys = xrit.Keys.generate("msg", seed=1)
    (tmp_path / "a").write_bytes(keys.to_text().replace("\n", " \r\n").encode(encoding))
    assert xrit.read_keys(tmp_path / "a") == keys


@pytest.mark.parametrize("encrypted", [False, True])
@pytest.mark.parametrize("codec", ["none", "wavelet", "jpeg", "jpeg:precision=8", "jpeg-lossless", "t4"])
def test_roundtrip_of_every_codec(run, centre, codec, encrypted):
    np.save("in.npy", COUNTS > 500 if codec == "t4" else COUNTS)
    keys = (*centre, "--key-change", "1") * encrypted
    verdict = run("roundtrip", "in.npy", *MSG, "--compression", codec, "--segment-lines", "32", "--ebn0", "3", *keys)
    lossy = re.search(rb"largest error (\d+), PSNR ([\d.]+) dB", verdict.stdout)
    assert (
        (int(lossy[1]) < 60 and float(lossy[2]) > 38) if codec.split(":")[0] == "jpeg" else b"exact" in verdict.stdout
    )


def test_a_station_no_key_and_a_wrong_key(run, centre):
    sending = "in.npy", *MSG, "--segment-lines", "24"
    run("encode", *sending, *centre, "--key-change", "2", "-o", "in.cadu")
    run("encode", *sending, "--to", "plain", "-o", "plain")
    run("keys", "new", "station.keys", "--from", "centre.keys", "--stations", "2")
    assert not xrit.read_keys("station.keys").message_keys
    run("decode", "in.cadu", "--keys", "station.keys", "--to", "plain", "--strict", "-o", "out")
    assert {name: data for name, data in contents("out").items() if "EKM" not in name} == contents("plain")

    summary = run("decode", "in.cadu", "-o", "kept").stderr
    assert all(f"needs key {number}" in summary for number in (64, 192))
    run("decode", "kept", "--keys", "station.keys", "-o", "later.npy")
    assert np.array_equal(np.load("later.npy"), COUNTS)

    run("keys", "new", "wrong.keys")
    assert "key 64 is wrong" in run("decode", "in.cadu", "--keys", "wrong.keys", "-o", "wrong", status=1).stderr
    assert contents("wrong") == contents("kept")
    assert not Path("wrong/images").exists()


def test_a_lost_frame_in_an_encrypted_file_costs_only_its_lines(run, centre):
    run("encode", "in.npy", *MSG, *centre, "--compression", "jpeg-lossless:restart=1", "-o", "in.cadu")
    stream = Path("in.cadu").read_bytes()
    Path("in.cadu").write_bytes(stream[:6144] + stream[7168:])
    run("decode", "in.cadu", *centre, "-o", "out.npy")
    wrong = (np.load("out.npy") != COUNTS).any(axis=1)
    assert 0 < wrong.sum() <= 8
    assert not np.load("out.npy")[wrong].any()


def test_the_key_file_is_never_the_output(run, centre):
    run("encode", "in.npy", *MSG, *centre, "--to", "cadu", "-o", "centre.keys", status=2)
    run("synth", *MSG, *centre, "--manifest", "centre.keys", "-o", "out", status=2)
    assert xrit.read_keys("centre.keys").stations


def test_a_station_s_keys_cannot_send(run, centre):
    Path("centre.keys").write_text(xrit.read_keys("centre.keys").for_stations(1).to_text())
    assert "key centre" in run("encode", "in.npy", *MSG, *centre, "-o", "out.cadu", status=2).stderr
