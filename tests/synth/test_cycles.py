import json
import shutil
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import xrit
from tests.oracles import position_errors, satpy_load
from tests.support import NOON, contents, sha256, texture
from xrit.missions._registry import MISSIONS
from xrit.synth import _scenes
from xrit.synth._earth import Earth, sun
from xrit.synth._patterns import PATTERNS

SEVIRI = [channel.name for channel in MISSIONS["msg-hrit"].channels]
SMALL = """format = "xrit-mission"
format_version = 1
base = "cgms"
segment_lines = 50
[[channels]]
name = "IR"
wavelength = 10.8
size = 200
bits = 10
[[channels]]
name = "VIS"
wavelength = 0.6
size = 200
bits = 8
"""
# Land, and sea within 60 km of it
COASTS = {
    "Sicily": ((14.9, 37.2), (15.7, 37.2)),
    "Portugal": ((-8.4, 40.2), (-9.4, 40.2)),
    "Libya": ((19.0, 30.0), (19.0, 30.7)),
    "Oman": ((59.3, 22.3), (60.3, 22.3)),
    "Sri Lanka": ((81.4, 7.2), (82.3, 7.2)),
}


@pytest.fixture
def small(run):
    Path("small.toml").write_text(SMALL)
    return "-m", "small.toml"


def at(dataset, place):
    column, line = dataset.attrs["area"].get_array_indices_from_lonlat(*place)
    return float(dataset[int(line), int(column)])


def scene_temperature(dataset, mission, start, step=61):
    """What satpy reads at a sample of pixels, and what the scene has where satpy says that they are."""
    lines, columns = np.mgrid[: dataset.shape[0] : step, : dataset.shape[1] : step]
    longitude, latitude = dataset.attrs["area"].get_lonlat_from_array_coordinates(columns, lines)
    read = np.asarray(dataset)[lines, columns]
    seen = np.isfinite(read) & (np.abs(latitude) < 70)
    time = start + timedelta(seconds=mission.scan_seconds / 2)
    return read[seen], Earth(0).view(longitude[seen], latitude[seen], time).temperature(10.8)


@pytest.mark.slow
@pytest.mark.parametrize("service", ["full", "rapid"])
def test_satpy_finds_what_we_put_into_an_msg_cycle(run, service):
    # satpy's wavelet decoder is slow, so the large cycle goes uncompressed.
    run("synth", "-m", "msg-hrit", "--service", service, "-o", "out", *["--compression", "none"] * (service == "full"))
    paths, manifest = sorted(Path("out").iterdir()), json.loads(Path("out.manifest.json").read_text())
    assert len(paths) == (114 if service == "full" else 44)
    loaded = SEVIRI if service == "full" else ["IR_108", "HRV"]
    counts = satpy_load(paths, "seviri_l1b_hrit", loaded, "counts")
    for channel in loaded[:-1]:
        picture = np.asarray(counts[channel]).astype(">u2")
        listed = [entry["image"] for entry in manifest["files"] if channel in entry["name"]]
        assert [sha256(picture[464 * (part["segment"] - 1) :][:464].tobytes()) for part in listed] == [
            part["pixels_sha256"] for part in listed
        ]
    hrv = xrit.open_image("out", channel="HRV")
    band = slice(2700, 3300)  # in the full disc, the two windows meet here
    differing = (np.asarray(counts["HRV"][::-1, ::-1][band]) != hrv.counts[band]).any(axis=1)
    assert set(11136 - 2700 - np.flatnonzero(differing)) <= {8192}  # satpy shifts the lower window's last line
    assert hrv.counts[band].any()

    values = satpy_load(paths, "seviri_l1b_hrit", ["IR_108"])["IR_108"].compute()
    read, put = scene_temperature(values, MISSIONS["msg-hrit"].with_service(service), NOON)
    assert len(read) > 500
    assert abs(np.mean(read - put)) < 0.05
    assert np.std(read - put) < 0.5  # the sensor's noise
    assert position_errors(values.attrs["area"], xrit.open_image("out", channel="IR_108")).max() < 0.01
    if service == "rapid":
        assert (
            2 < 3712 * 1392 * 10 / 8 / sum(path.stat().st_size for path in paths if "IR_108" in path.name) < 3.5
        )  # a third of it is space
    shutil.rmtree("out")


@pytest.mark.slow
def test_satpy_finds_the_coasts_of_the_indian_ocean_service(run):
    run("synth", "-m", "msg-hrit", "--service", "iodc", "--scene", "clear", "--channels", "VIS008", "-o", "out")
    values = satpy_load(Path("out").iterdir(), "seviri_l1b_hrit", ["VIS008"])["VIS008"].compute()
    assert values.attrs["orbital_parameters"]["projection_longitude"] == 45.5
    for name, (land, sea) in COASTS.items():
        assert at(values, land) > 3 * at(values, sea) > 0, name


@pytest.mark.slow
def test_satpy_finds_what_we_put_into_an_electro_cycle(run):
    channels = ["00_6", "10_7", "11_9"]  # the first and last channel ids
    run("synth", "-m", "electro-hrit", "--channels", ",".join(channels), "-o", "out")
    paths = sorted(Path("out").iterdir())
    counts = satpy_load(paths, "electrol_hrit", channels, "counts")
    for channel in channels:
        assert np.array_equal(counts[channel], xrit.open_image(paths, channel=f"-{channel}_").counts)
    values = satpy_load(paths, "electrol_hrit", ["10_7"])["10_7"].compute()
    np.testing.assert_allclose(values, xrit.open_image(paths, channel="10_7").calibrated(), atol=0.01)
    read, put = scene_temperature(values, MISSIONS["electro-hrit"], NOON - timedelta(hours=5))
    assert np.median(np.abs(read - put)) < 0.5

    run("synth", "-m", "electro-hrit", "--scene", "clear", "--channels", "00_9", "-o", "clear")
    values = satpy_load(Path("clear").iterdir(), "electrol_hrit", ["00_9"])["00_9"].compute()
    for name in "Oman", "Sri Lanka":
        assert at(values, COASTS[name][0]) > 3 * at(values, COASTS[name][1]) > 0, name


@pytest.mark.slow
@pytest.mark.parametrize("mission", MISSIONS)
def test_roundtrip_of_every_mission(run, mission):
    small = {"goes-hrit": ["--channel", "M1C13"], "goes-lrit": ["--channel", "USIR04"]}.get(mission, [])
    via = "iq" if mission in ("goes-hrit", "gk2a-lrit") else "soft"
    assert run("roundtrip", "-m", mission, *small, "--via", via, "--ebn0", "3.5").stdout.startswith(b"OK")


def test_the_sun_at_a_solstice():
    longitude, latitude = np.degrees(sun(datetime(2024, 6, 20, 20, 51, tzinfo=UTC)))
    assert ((longitude + 180) % 360 - 180, latitude) == pytest.approx((-132.3, 23.44), abs=0.1)


def test_cycles_stay_apart_clouds_move_and_night_falls(run, small):
    run("synth", *small, "--cycles", "25", "--products", "gts,text", "-o", "out.cadu")
    run("decode", "out.cadu", "--strict", "--format", "npy", "-o", "out")
    assert (len(contents("out/images")), len(contents("out/products"))) == (50, 50)
    noon, later, midnight = (
        np.load(f"out/images/CGMS_SAT_IR_202403{t}.npy").astype(int) for t in ("201200", "201230", "210000")
    )
    assert 0.5 < np.abs(later - noon).mean() < np.abs(midnight - noon).mean() / 2
    assert (
        np.load("out/images/CGMS_SAT_VIS_202403210000.npy").max()
        < 5
        < np.load("out/images/CGMS_SAT_VIS_202403201200.npy")[100, 100]
    )

    manifest = json.loads(Path("out.cadu.manifest.json").read_text())
    assert (manifest["format_version"], manifest["stream"]["sha256"]) == (1, sha256(Path("out.cadu").read_bytes()))
    assert {entry["name"]: entry["sha256"] for entry in manifest["files"]} == {
        n: sha256(d) for n, d in contents("out").items()
    }


def test_a_timed_cycle_lasts_as_long_as_its_scan(run, small):
    run("synth", *small, "--timed", "-o", "out.vcdu")
    assert Path("out.vcdu").stat().st_size * 8 / 128_000 == pytest.approx(742.4, abs=3)
    assert "8 complete, 0 damaged" in run("decode", "out.vcdu", "--strict", "-o", "out").stderr


@pytest.mark.slow
def test_every_kind_of_msg_file_goes_through_and_comes_out_as_its_native_file(run):
    run("keys", "new", "a.keys")
    run("synth", "-m", "msg-lrit", "--channels", "none", "--products", "all", "--keys", "a.keys", "-o", "out.vcdu")
    run("decode", "out.vcdu", "--keys", "a.keys", "--strict", "-o", "out")
    assert {xrit.read(data).file_type for data in contents("out").values()} == {0, 1, 2, 3, 128, 130, 144}
    assert {".grb", ".txt"} <= {Path(name).suffix for name in contents("out/products")}
    relayed = xrit.open_image("out", keys="a.keys", channel="GOES15")
    assert 200 < np.nanmin(relayed.calibrated()[1000:2000, 1000:2000]) < 260
    assert 0.01 < xrit.open_image("out", keys="a.keys", channel="OVL_CL").counts.mean() < 0.03


def test_jma_encrypts_its_meteorological_data_alone(run):
    run("keys", "new", "a.keys", "-m", "jma-lrit")
    sending = "-m", "jma-lrit", "--channels", "PS02VIS", "--products", "data", "--keys", "a.keys"
    assert "1 file encrypted" in run("synth", *sending, "-o", "out.soft").stderr
    assert "needs key 0x00008001" in run("decode", "out.soft", "-o", "without").stderr
    run("decode", "out.soft", "--keys", "a.keys", "--strict", "-o", "out")
    assert all(b"AAXX" in data for data in contents("out/products").values())
    assert (len(contents("out/products")), len(contents("without/images"))) == (3, 1)


@pytest.mark.parametrize("name", PATTERNS)
def test_a_pattern_shows_the_fault_that_it_is_for(run, small, name):
    run("synth", *small, "--scene", name, "-o", "out.npy")
    picture = np.load("out.npy")
    faults = {
        "orientation": [picture[::-1], picture[:, ::-1], picture.T],
        "diagonals": [np.roll(picture, 1, 0), np.roll(picture, 1, 1), np.roll(picture, 50, 0)],
        "bitplanes": [picture & ~np.uint16(1 << bit) for bit in range(10)],
    }
    assert all(np.mean(fault != picture) > 0.02 for fault in faults[name])


def test_the_user_s_picture_is_sent_and_any_change_to_it_is_said(run, small):
    np.save("own.npy", counts := texture(200, 200))
    assert "Note" not in run("synth", *small, "--scene", "own.npy", "-o", "same.npy").stderr
    assert np.array_equal(np.load("same.npy"), counts)
    Image.fromarray(texture(100, 50, 8)).save("own.png")
    summary = run("synth", *small, "--scene", "own.png", "-o", "other.npy").stderr
    assert all(words in summary for words in ("stretched from 50 x 100", "shifted from 8 to 10 bits"))
    assert np.array_equal(np.load("other.npy")[::2, ::4], texture(100, 50, 8).astype(int) * 4)


@pytest.mark.parametrize("number", [3, 128, 171])
def test_a_fine_grid_has_the_limb_and_nearly_the_values_of_an_exact_one(monkeypatch, number):
    mission = MISSIONS["msg-hrit"]
    segment = mission.channel("HRV").segments(NOON, 64)[number]
    segment = replace(segment, top=segment.top - 31)  # an odd line; with 128, across both windows
    scene = _scenes.EarthScene(mission, 0)
    (quick,) = scene.render([segment])
    monkeypatch.setattr(_scenes, "_FINE", 1e9)
    (exact,) = scene.render([segment])
    assert exact.any()
    assert np.array_equal(quick > 0, exact > 0)
    assert np.abs(quick.astype(int) - exact).mean() < 0.5


def test_the_manifest_names_the_file_on_disk_where_another_had_its_name(run, small):
    for seed in 0, 5:
        summary = run("synth", *small, "--channels", "IR", "--seed", seed, "-o", "out").stderr
        listed = json.loads(Path("out.manifest.json").read_text())["files"]
        assert [sha256(Path("out", each["stored_as"]).read_bytes()) for each in listed] == [
            each["sha256"] for each in listed
        ]
        assert (len(listed), "NAME.2" in summary) == (4, bool(seed))
