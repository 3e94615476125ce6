"""Calibration, orbit, attitude and stray light, against satpy where it has them."""

import warnings
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import chebyshev

import xrit
from tests.support import NOON, ROOT, save, segments, texture
from xrit._errors import FormatError, UsageError
from xrit.files import Annotation, XritFile
from xrit.missions.msg import level15
from xrit.missions.msg.level15 import (
    attitude,
    calibration_table,
    read_epilogue,
    read_prologue,
    satellite_position,
    straylight,
)
from xrit.missions.msg.level15._fields import CHANNELS
from xrit.missions.msg.level15._geometry import earth_model
from xrit.missions.msg.level15._synthetic import make_epilogue, make_prologue

BT = "brightness_temperature"


def synthetic(start=NOON, longitude=0, spacecraft_id=324):
    return read_prologue(make_prologue(spacecraft_id, longitude, start, rapid=False, hrv_windows=[]))


def natural_kind(channel):
    return BT if channel in CHANNELS[3:11] else "reflectance"


def load(files, channel, kind, **options):
    import satpy

    scene = satpy.Scene(filenames=[str(file) for file in files], reader="seviri_l1b_hrit", reader_kwargs=options)
    scene.load([channel], calibration=kind, pad_data=False)
    return scene[channel]


def position_of(dataset, prologue):
    """satpy's position, in Earth-fixed km."""
    import pyproj

    a, b = (1000 * radius for radius in earth_model(prologue)[:2])
    geodetic = [
        dataset.orbital_parameters[f"satellite_actual_{name}"] for name in ("longitude", "latitude", "altitude")
    ]
    return np.array(pyproj.Transformer.from_pipeline(f"+proj=cart +a={a} +b={b}").transform(*geodetic)) / 1000


@pytest.fixture
def prologue():
    return synthetic()


@pytest.mark.filterwarnings("ignore::RuntimeWarning:pyresample")
@pytest.mark.parametrize(
    ("satellite", "channel", "gsics"),
    [
        ("MSG3", "IR_108", False),
        ("MSG2", "VIS006", False),
        ("MSG2", "HRV", False),
        ("MSG2", "IR_039", False),
        ("MSG2", "IR_039", True),
        ("MSG1", "WV_073", False),
        ("MSG4", "HRV", False),
    ],
)
def test_real_pictures_and_positions_agree_with_satpy(real, satellite, channel, gsics):
    epilogue_path, prologue_path = sorted(real.glob(f"msg/H-000-{satellite}*-_________-*"))
    files = [prologue_path, epilogue_path, *real.glob(f"msg/H-000-{satellite}*-{channel}*")]
    prologue, kind = read_prologue(xrit.read(prologue_path).data), natural_kind(channel)
    counts = load(files, channel, "counts", fill_hrv=False).values
    theirs = load(files, channel, kind, fill_hrv=False, calib_mode="gsics" if gsics else "nominal")
    ours = calibration_table(prologue, channel, kind, gsics=gsics)[counts]
    assert np.isfinite(ours).mean() > 0.1
    np.testing.assert_allclose(ours, theirs.values, rtol=0, atol=1e-3)

    position = satellite_position(prologue, theirs.start_time)  # satpy's is for the time in the file's name
    assert position == pytest.approx(position_of(theirs, prologue), abs=1e-3)


@pytest.mark.filterwarnings("ignore:divide by zero")
@pytest.mark.parametrize("processing", [1, 2])
@pytest.mark.parametrize("satellite", [321, 322, 323, 324])
def test_every_count_of_every_channel_agrees_with_satpy(satellite, processing):
    import xarray
    from satpy.readers.core.seviri import CALIB, SEVIRICalibrationAlgorithm

    start = datetime(2000 + satellite % 30, satellite % 4 * 3 + 1, 9)
    prologue, theirs = synthetic(start, 0, satellite), SEVIRICalibrationAlgorithm(satellite, start)
    prologue["ImageDescription"]["Level1_5ImageProduction"]["PlannedChanProcessing"] = processing
    counts = xarray.DataArray(np.arange(1024, dtype=np.float32))
    for channel, line in zip(CHANNELS, prologue["RadiometricProcessing"]["Level1_5ImageCalibration"], strict=True):
        radiance = theirs.convert_to_radiance(counts, *np.float32(line.item()))
        np.testing.assert_array_equal(calibration_table(prologue, channel, "radiance"), radiance)
        if natural_kind(channel) == BT:
            expected = theirs.ir_calibrate(radiance, channel, processing)
        else:
            expected = theirs.vis_calibrate(radiance, CALIB[satellite][channel]["F"])
        np.testing.assert_allclose(calibration_table(prologue, channel, natural_kind(channel)), expected, atol=1e-3)


@pytest.mark.parametrize("rapid", [False, True])
def test_satpy_takes_synthetic_records(tmp_path, rapid):
    counts = texture(464, 3712)
    records = [
        XritFile.build(
            kind,
            [Annotation(f"H-000-MSG4__-MSG4________-_________-{name}______-{NOON:%Y%m%d%H%M}-__")],
            make(324, 45.5, NOON, rapid=rapid, hrv_windows=[(1, 11136, 2785, 8352)]),
        )
        for kind, name, make in ((128, "PRO", make_prologue), (129, "EPI", make_epilogue))
    ]
    save([*records, *segments(counts, 464)], tmp_path)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*orbit")
        theirs = load(tmp_path.iterdir(), "IR_108", BT, calib_mode="gsics")
    prologue = read_prologue(records[0].data)
    assert theirs.end_time - theirs.start_time == timedelta(minutes=5 if rapid else 15)
    assert theirs.orbital_parameters["satellite_actual_longitude"] == pytest.approx(45.5)
    assert satellite_position(prologue, NOON) == pytest.approx(position_of(theirs, prologue), abs=1e-3)
    ours = calibration_table(prologue, "IR_108", BT, gsics=True)[counts[::-1, ::-1]]
    np.testing.assert_allclose(ours, theirs.values, rtol=0, atol=1e-3)


@pytest.mark.filterwarnings("error")
@given(st.floats(), st.floats(), st.sampled_from(CHANNELS), st.booleans())
def test_any_coefficients_give_a_finite_table_or_an_error(slope, offset, channel, radiance):
    prologue = synthetic()
    prologue["RadiometricProcessing"]["Level1_5ImageCalibration"] = slope, offset
    try:
        table = calibration_table(prologue, channel, "radiance" if radiance else natural_kind(channel))
    except FormatError:
        assert not (1e-3 < slope < 1e3 and -slope < offset < 1e3)
    else:
        assert (table.shape, table.dtype) == ((1024,), np.float32)
        assert np.isnan(table[0])
        assert np.isfinite(table[1:]).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["radiance", BT])
@pytest.mark.parametrize(
    ("path", "values", "gsics", "phrase"),
    [
        (
            "RadiometricProcessing Level1_5ImageCalibration Cal_Slope",
            [0, -1, np.nan, np.inf, 1e300],
            False,
            "no usable",
        ),
        (
            "RadiometricProcessing Level1_5ImageCalibration Cal_Offset",
            [np.nan, np.inf, -np.inf, -1e9],
            False,
            "no usable",
        ),
        ("RadiometricProcessing MPEFCalFeedback GSICSCalCoeff", [np.nan, np.inf], True, "no usable"),
        ("RadiometricProcessing MPEFCalFeedback GSICSCalCoeff", [0], True, "no GSICS"),
        ("RadiometricProcessing MPEFCalFeedback GSICSOffsetCount", [0], True, "no GSICS"),
        ("ImageDescription Level1_5ImageProduction PlannedChanProcessing", [0], False, "not processed"),
        ("ImageDescription Level1_5ImageProduction PlannedChanProcessing", [3], False, "unknown kind of radiance"),
        ("SatelliteStatus SatelliteDefinition SatelliteId", [0, 325], False, "unknown satellite"),
    ],
)
def test_unusable_calibration(prologue, kind, path, values, gsics, phrase):
    field = prologue
    for name in path.split():
        field = field[name]
    for value in values:
        field[...] = value
        with pytest.raises(FormatError, match=phrase):
            calibration_table(prologue, "IR_108", kind, gsics=gsics)


@pytest.mark.parametrize(
    ("function", "arguments", "phrase"),
    [
        (calibration_table, ("IR_109", BT), "no channel"),
        (calibration_table, ("IR_108", "reflectance"), "radiance or brightness_temperature"),
        (calibration_table, ("HRV", BT), "radiance or reflectance"),
        (calibration_table, ("HRV", "counts"), "not 'counts'"),
        (satellite_position, ("noon",), "datetime"),
        (attitude, (None,), "datetime"),
        (straylight, (4, 1, 1), "no channel"),
        (straylight, ("IR_039", -1, 1), "lines must be"),
        (straylight, ("IR_039", "first", 1), "lines must be"),
        (straylight, ("IR_039", 1, [1, 3835]), "columns must be"),
        (straylight, ("IR_039", [1, 2], [1, 2, 3]), "broadcast"),
    ],
)
def test_wrong_arguments(prologue, function, arguments, phrase):
    with pytest.raises(UsageError, match=phrase):
        function(prologue, *arguments)
    for other in prologue.tobytes(), prologue[None], read_epilogue(bytes(380325)):
        with pytest.raises(UsageError, match="read_prologue"):
            function(other, *arguments)


@given(st.datetimes(datetime(1958, 1, 1), datetime(2137, 6, 5)), st.floats(-180, 180))
def test_a_synthetic_satellite_stands_still(start, longitude):
    prologue, angle = synthetic(start, longitude), np.radians(longitude)
    for time in start, start + timedelta(minutes=15):
        assert satellite_position(prologue, time) == pytest.approx(
            [42164 * np.cos(angle), 42164 * np.sin(angle), 0], abs=1e-5
        )
        assert attitude(prologue, time) == (0, 0, 1)


def test_real_series_meet_at_the_ends_of_their_entries(real):
    prologue = read_prologue(xrit.read(next(real.glob("msg/H-000-MSG3*-PRO_*"))).data)
    change = datetime(2016, 12, 1, 12, tzinfo=UTC)
    before = change - timedelta(milliseconds=1)
    assert satellite_position(prologue, before) == pytest.approx(satellite_position(prologue, change), abs=0.01)
    assert attitude(prologue, before) == pytest.approx(attitude(prologue, change), abs=1e-6)
    assert attitude(prologue, change) == attitude(prologue, change.astimezone(timezone(timedelta(hours=9))))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("function", "name", "axis"), [(satellite_position, "Orbit", "X"), (attitude, "Attitude", "ZofSpinAxis")]
)
def test_overlaps_gaps_and_unusable_series(prologue, function, name, axis):
    table, time = prologue["SatelliteStatus"][name][f"{name}Polynomial"], NOON + timedelta(hours=1)
    expected = function(prologue, time)
    table[0]["EndTime"] = table[6]["EndTime"]
    table[0][axis] = 7
    assert function(prologue, time) == expected
    for value, phrase in (np.nan, "not finite"), (np.inf, "not finite"), (0, "zero"):
        table[6][axis] = value
        with pytest.raises(FormatError, match=f"{name.lower()} coefficients .* {phrase}"):
            function(prologue, time)
    table[[0, 6]] = table[99]
    with pytest.raises(FormatError, match="gap at 2024-03-20 13:00:00"):
        function(prologue, time)


def test_straylight_is_a_series_of_series(prologue):
    matrix = np.random.default_rng(0).normal(size=(8, 8)).astype(np.float32).astype(float)
    prologue["RadiometricProcessing"]["RadProcMTFAdaptation"]["StraylightCorrection"][3] = matrix
    prologue["ImageAcquisition"]["RadiometerSettings"]["ScanLastLine"] = 1001
    lines, columns = np.array([0, 700, 3000]), np.array([1, 2, 2000, 3834])
    of_line = chebyshev.chebval(lines / 1500 - 1, matrix) - matrix[0, :, None] / 2
    expected = chebyshev.chebval((columns - 1917.5) / 1916.5, of_line) - of_line[0, :, None] / 2
    np.testing.assert_allclose(straylight(prologue, "IR_039", lines[:, None], columns), expected, atol=1e-9)
    assert straylight(prologue, "IR_039", 700, 2000) == pytest.approx(expected[1, 2])
    assert not straylight(prologue, "IR_108", lines[:, None], columns).any()


def test_unusable_straylight(prologue):
    prologue["RadiometricProcessing"]["RadProcMTFAdaptation"]["StraylightCorrection"][3, 7, 7] = np.nan
    with pytest.raises(FormatError, match="not finite"):
        straylight(prologue, "IR_039", 1, 1)
    prologue["ImageAcquisition"]["RadiometerSettings"]["ScanLastLine"] = 1
    with pytest.raises(FormatError, match="does not end"):
        straylight(prologue, "IR_108", 0, 1)


def test_the_manual_names_everything():
    page = (ROOT / "docs/level15.md").read_text()
    assert [name for name in level15.__all__ if f"`{name}" not in page] == []
