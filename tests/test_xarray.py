import gzip
import pickle
import warnings
from datetime import timedelta
from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
import xarray

import xrit
from tests.oracles import satpy_load
from tests.support import NOON, contents, save, segments, tarred, texture, transmit
from xrit.jobs import _planes

SMALL = """format = "xrit-mission"\nformat_version = 1\nbase = "cgms"\nsegment_lines = 24\nlongitude = 140.7
[[channels]]\nname = "IR"\nwavelength = 10.8\nsize = 64\nbits = 10
[[channels]]\nname = "VIS"\nwavelength = 0.6\nsize = 80\nbits = 8
"""


def opened(files, **options):
    return xarray.open_dataset(files, engine="xrit", **options)


@pytest.fixture
def small(run):
    Path("small.toml").write_text(SMALL)
    run("synth", "-m", "small.toml", "--cycles", 2, "-o", "in")
    return sorted(Path("in").iterdir())


def test_a_real_disc_has_satpy_s_values_and_grid(real):
    paths = sorted(real.glob("msg/*201612011200*"))
    dataset = opened(paths, chunks={})
    ours, theirs = dataset["IR_108"], satpy_load(paths, "seviri_l1b_hrit", ["IR_108"])["IR_108"]
    assert (ours.chunks, ours.units, ours.standard_name) == (((464,) * 8, (3712,)), "K", theirs.standard_name)
    assert dataset.time == np.datetime64("2016-12-01T12:00")
    np.testing.assert_allclose(ours[1000:1500], np.asarray(theirs[::-1, ::-1][1000:1500]), atol=1e-3)
    x, y = theirs.area.get_proj_vectors()
    np.testing.assert_allclose([dataset.x, dataset.y], [x[::-1], y[::-1]], atol=5)
    crs = pyproj.CRS.from_cf(dataset[ours.grid_mapping].attrs)
    np.testing.assert_allclose(pyproj.Proj(crs)(20, -30), pyproj.Proj(theirs.area.crs)(20, -30), atol=1)


def test_hrv_has_a_grid_of_its_own(real):
    paths = sorted(real.glob("msg/*201604281230*"))
    dataset = opened(paths, chunks={})
    assert (dataset.HRV.dims, dataset.IR_039.dims) == (("y_HRV", "x_HRV"), ("y", "x"))
    assert np.array_equal(dataset.HRV, xrit.open_image(paths, channel="HRV").calibrated(), equal_nan=True)
    assert opened(paths, quantity="radiance").HRV.standard_name == "toa_outgoing_radiance_per_unit_wavenumber"


def test_only_the_segments_asked_for_are_decoded(small, monkeypatch):
    calls, decode = [], _planes.decode_pixels
    monkeypatch.setattr(_planes, "decode_pixels", lambda file, *rest: calls.append(file.name) or decode(file, *rest))
    dataset = opened(small, chunks={})
    assert (calls, dataset.IR.chunks, dataset.VIS.dims) == (
        [],
        ((1, 1), (24, 24, 16), (64,)),
        ("time", "y_VIS", "x_VIS"),
    )
    dataset.IR[1, 30:40].load()
    assert calls == [path.name for path in small if "_IR_" in path.name][4:5]


def test_any_index_gives_what_the_whole_picture_has(small):
    whole = np.stack([xrit.open_image(small, channel=f"IR_{small[k].name.split('_')[3]}").calibrated() for k in (0, 3)])
    lazy = pickle.loads(pickle.dumps(opened("in/*.lrit", cache=False, decode_times=False).IR))
    for key in np.s_[...], np.s_[1], np.s_[:, 30, 31], np.s_[::-1, 50:3:-7, ::5], np.s_[0, 5:5], np.s_[0, [40, 2], -9:]:
        assert np.array_equal(lazy[key], whole[key], equal_nan=True)


def test_archives_streams_and_keys_give_the_same(run, small):
    Path("a.tgz").write_bytes(gzip.compress(tarred(contents("in"))))
    run("keys", "new", "a.keys")
    run("encode", "in", "-m", "small.toml", "--keys", "a.keys", "-o", "a.cadu")
    run("decode", "a.cadu", "--to", "xrit", "-o", "locked")
    for source in "a.tgz", "a.cadu", "locked":
        xarray.testing.assert_identical(opened(source, keys="a.keys"), opened("in"))
    with pytest.raises(xrit.FormatError, match="needs key"):
        opened("locked")


def test_gaps_are_nan_and_what_is_amiss_is_warned_of(run):
    counts, later = texture(60, 9), NOON + timedelta(minutes=15)
    first, middle, _ = segments(counts, 20, compression="wavelet")
    save([first, middle._with(data=middle.data[:40]), *segments(counts, 20, time=later)], "in")
    with pytest.warns(UserWarning, match="prologue is missing"):
        dataset = opened("in")
    with pytest.warns(UserWarning, match="masked"):
        values = dataset.IR_108.values
    assert (dataset.IR_108.long_name, dataset.IR_108.units) == ("IR_108 counts", "1")
    assert np.array_equal(values, [np.where(np.arange(60)[:, None] < 40, np.nan, counts), counts], equal_nan=True)
    with pytest.raises(xrit.FormatError, match="prologue"):
        opened("in", quantity="radiance")
    Path("other.cadu").write_bytes(transmit(segments(counts[:40], 20, time=later + timedelta(hours=1)), "cadu"))
    with pytest.raises(xrit.UsageError, match="another grid"):
        opened(["in", "other.cadu"], quantity="counts")


def test_netcdf_files_hold_the_same_and_are_written_the_same_again(run, small):
    run("decode", "in", "-o", "all é.nc", installed=True)
    xarray.testing.assert_identical(xarray.open_dataset("all é.nc"), opened("in"))
    for _ in range(2):
        run("decode", *small[:3], "--to", "image", "--format", "nc", "-o", "out")
    (path,) = Path("out").iterdir()
    xarray.testing.assert_identical(xarray.open_dataset(path), opened(small[:3]))


@pytest.mark.parametrize(
    ("mission", "channel"),
    [
        ("msg-hrit", "IR_108"),
        ("goes-hrit", "M1C13"),
        ("electro-lrit", "10_7"),
        ("gk2a-lrit", "IR105"),
        ("jma-lrit", "PS01IR1"),
        ("cgms", "IR_MERCATOR"),
    ],
)
def test_gdal_puts_each_pixel_where_the_navigation_does(run, mission, channel):
    service = ["--service", "rapid"] * (mission == "msg-hrit")
    run(
        "synth",
        "-m",
        mission,
        *service,
        "--channels",
        channel,
        "--scene",
        "orientation",
        "--compression",
        "none",
        "-o",
        "in",
    )
    run("decode", "in", "-o", "a.nc")
    image = xrit.open_image("in")
    lines, columns = (np.rint(np.array([0.5, 0.6, 0.9]) * (size - 1)).astype(int) for size in image.counts.shape)
    columns[2] = columns[0] // 2 + columns[1] // 2
    with warnings.catch_warnings(action="ignore"), rasterio.open("a.nc") as raster:
        crs, places, values = pyproj.CRS(raster.crs.to_wkt()), raster.xy(lines, columns), raster.read(1)
    np.testing.assert_allclose(
        pyproj.Proj(crs)(*places, inverse=True), image.navigation.to_lonlat(columns + 1, lines + 1), atol=1e-5
    )
    with warnings.catch_warnings(action="ignore"):
        assert np.array_equal(values, opened("in")[channel], equal_nan=True)
