import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import xrit
from tests.support import contents, sha256


def test_plain_files_are_those_of_eumetsat_s_decompressor(run, real, truth):
    known = {real / path: facts["decompressed_file_sha256"] for path, facts in truth.items() if "wavelet" in facts}
    run("decode", *known, "--to", "plain", "-o", "out")
    assert {sha256(data) for data in contents("out").values()} == set(known.values())
    assert all(name.endswith("-__") for name in contents("out"))


def test_a_real_disc_comes_back_through_a_noisy_link(run, real):
    files = sorted(real.glob("msg/*201612011200*"))
    run("encode", *files, "-m", "msg-hrit", "--ebn0", "3", "-o", "link.soft")
    assert "10 complete, 0 damaged" in run("decode", "link.soft", "--strict", "-o", "out").stderr
    Path("link.soft").unlink()
    assert contents("out") == {path.name: path.read_bytes() for path in files}
    picture = np.asarray(Image.open("out/images/MSG3-IR_108-201612011200.png"))
    assert np.array_equal(picture >> 6, xrit.open_image(files).counts)


@pytest.mark.parametrize("name", ["coms-a", "coms-b", "gk2a-lrit"])
def test_real_recordings_give_every_listed_file(run, real, truth, name):
    run("decode", real / f"streams/{name}.vcdu", "--to", "xrit", "-o", "out")
    listed = {file["name"]: file["sha256"] for file in truth[f"streams/{name}.vcdu"]["files"]}
    assert {name: sha256(data) for name, data in contents("out").items()} == listed


def test_the_real_mpef_product_joins_into_its_grib2_message(run, real):
    files = sorted(real.glob("msg/*MPEF*"))
    run("decode", *files[::-1], "--strict", "-o", "out")
    (grib,) = contents("out/products").values()
    assert (grib[:4], grib[7], int.from_bytes(grib[8:16]), len(grib), grib[-4:]) == (
        b"GRIB",
        2,
        2132344,
        2132344,
        b"7777",
    )
    assert "1 of its 4 segments" in run("decode", *files[1:], "--strict", "-o", "part", status=1).stderr


def test_inspect_shows_a_real_prologue_s_fields(run, real):
    assert b"0.2050356" in run("inspect", *real.glob("msg/*PRO*201612011200*")).stdout


@pytest.mark.parametrize(("folder", "mission"), [("goes", "goes-hrit"), ("coms", "coms"), ("himawari", "jma-hrit")])
def test_real_files_are_recognised_and_read_to_the_truth(run, real, truth, folder, mission):
    found = json.loads(run("inspect", real / folder, "--json").stdout)["inputs"]
    assert len(found) == sum(path.startswith(folder) for path in truth)
    for file in found:
        facts = truth[str(Path(file["input"]).relative_to(real))]
        assert (file["mission"], file["name"]) == (mission, facts["annotation"])
        assert [[header["type"], header["length"]] for header in file["headers"]] == facts["headers"]
        assert "not interpreted" not in [header["title"] for header in file["headers"]]
        if "pixels_sha256" in facts:
            assert sha256(xrit.pixels(file["input"]).astype(">u2")) == facts["pixels_sha256"]


def test_real_goes_products_come_out_and_plain_files_stay_as_they_are(run, real):
    run("decode", real / "goes", "--format", "npy", "-o", "out")
    assert sorted(name[-3:] for name in contents("out/products")) == ["GIF", "TXT", "dcs", "gif", "son", "txt"]
    assert Image.open(*Path("out/products").glob("*.gif")).size == (1728, 1100)
    run("decode", real / "goes", "--to", "plain", "--strict", "-o", "plain")
    assert set(contents("plain").values()) == set(contents(real / "goes").values())
