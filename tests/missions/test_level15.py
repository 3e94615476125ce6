"""The Level 1.5 records, and what is said of them."""

import json
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xrit
from tests.support import NOON, seeds
from xrit._errors import FormatError, UsageError
from xrit.compression import packed
from xrit.missions.msg import level15
from xrit.missions.msg.level15 import HEADER, IMPF_CONFIGURATION, PROLOGUE, TRAILER, read_epilogue, read_prologue
from xrit.missions.msg.level15._fields import CHANNELS, to_datetime
from xrit.missions.msg.level15._geometry import earth_model, hrv_windows
from xrit.missions.msg.level15._summary import describe_epilogue, describe_prologue
from xrit.missions.msg.level15._synthetic import make_epilogue, make_prologue

pytestmark = pytest.mark.filterwarnings("error")
WINDOWS = [(1, 8192, 1, 5568), (8193, 11136, 1885, 7452)]
SIZES = [425461, 425462, 445247, 445248]
REAL = {
    "MSG1": (321, 41.5, 1.5, [(1, 8000, 1428, 6995), (8001, 11136, 2519, 8086)]),
    "MSG2": (322, 9.5, 1.5, [(6961, 11136, 2757, 8324)]),
    "MSG3": (323, 0.0, 1.5, [(1, 8128, 1, 5568), (8129, 11136, 1875, 7442)]),
    "MSG4": (324, 0.0, 0.0, [(1, 8192, 1, 5568), (8193, 11136, 2820, 8387)]),
}


def real_data(real, satellite, kind):
    (path,) = real.glob(f"msg/H-000-{satellite}*-{kind}_*")
    return bytes(xrit.read(path).data)


def offset(layout, path):
    total = 0
    for name in path.split():
        layout, start = layout.fields[name]
        total += start
    return total


def leaves(layout):
    """The size of every number in turn, and whether it is a real."""
    if layout.subdtype:
        return leaves(layout.base) * int(np.prod(layout.shape))
    if layout.names:
        return [leaf for name in layout.names for leaf in leaves(layout[name])]
    return [(layout.itemsize, "real")] if layout.kind == "f" else [(1, "byte")] * layout.itemsize


@pytest.fixture
def prologue():
    return read_prologue(make_prologue(324, 0, NOON, rapid=False, hrv_windows=WINDOWS))


def test_sizes():
    assert [layout.itemsize for layout in (PROLOGUE, IMPF_CONFIGURATION, HEADER, TRAILER)] == [
        425461,
        19786,
        445248,
        380325,
    ]
    assert [PROLOGUE[name].itemsize for name in PROLOGUE.names] == [60134, 700, 326058, 101, 20815, 17653]
    assert [TRAILER[name].itemsize for name in TRAILER.names] == [1, 340, 5680, 371256, 2916, 132]


@pytest.mark.parametrize(
    ("layout", "path", "expected"),
    [
        (PROLOGUE, "SatelliteStatus Orbit OrbitPolynomial", 47),
        (PROLOGUE, "ImageAcquisition PlannedAcquisitionTime PlannedRepeatCycleEnd", 60154),
        (PROLOGUE, "ImageDescription ProjectionDescription LongitudeOfSSP", 386893),
        (PROLOGUE, "ImageDescription Level1_5ImageProduction PlannedChanProcessing", 386981),
        (PROLOGUE, "RadiometricProcessing Level1_5ImageCalibration", 387065),
        (PROLOGUE, "RadiometricProcessing MPEFCalFeedback", 388224),
        (PROLOGUE, "GeometricProcessing EarthModel", 408144),
        (HEADER, "GeometricProcessing EarthModel", 408145),
        (TRAILER, "ImageProductionStats ActualScanningSummary ForwardScanEnd", 11),
        (TRAILER, "ImageProductionStats ActualL15CoverageHRV", 309),
    ],
)
def test_offsets(layout, path, expected):
    assert offset(layout, path) == expected


def test_reals_are_where_satpy_has_them():
    from satpy.readers import seviri_l1b_native_hdr as theirs

    assert leaves(PROLOGUE) == leaves(theirs.hrit_prologue)
    assert leaves(IMPF_CONFIGURATION) == leaves(theirs.impf_configuration)
    assert leaves(TRAILER) == leaves(theirs.hrit_epilogue)


@pytest.mark.parametrize(("columns", "size", "grid"), [(3712, 4667, "VIS_IR"), (5568, 6987, "HRV"), (4, 32, "VIS_IR")])
def test_a_line_holds_packed_counts(columns, size, grid):
    pixels = packed.encode(np.arange(columns, dtype=np.uint16)[None] % 1024, 10)
    data = bytes(1) + b"\x01\x44" + bytes(10) + (1856).to_bytes(4) + b"\x09" + bytes(6) + b"\x01\x02\x03" + pixels
    (line,) = np.frombuffer(data, level15.line_record(columns))
    side = line["LineSideInfo"]
    assert len(data) == size
    assert (side["SatelliteId"], side[f"LineNumberIn{grid}Grid"], side["ChannelId"]) == (324, 1856, 9)
    assert side["LineGeometricQuality"] == 3
    assert line["LineData"].tobytes() == pixels


@pytest.mark.parametrize("columns", [0, 11137, 1.5, "8"])
def test_a_line_needs_a_possible_width(columns):
    with pytest.raises(UsageError, match="columns"):
        level15.line_record(columns)


@pytest.mark.parametrize("satellite", REAL)
def test_real_prologues(real, satellite):
    data = real_data(real, satellite, "PRO")
    prologue, (number, longitude, shift, windows) = read_prologue(data), REAL[satellite]
    assert prologue.tobytes() == data
    assert earth_model(prologue) == (6378.169, 6356.5838, longitude, shift)
    assert hrv_windows(prologue) == windows
    start = to_datetime(prologue["ImageAcquisition"]["PlannedAcquisitionTime"]["TrueRepeatCycleStart"])
    status = prologue["SatelliteStatus"]
    assert status["SatelliteDefinition"]["SatelliteId"] == number
    assert 60 * status["SpinRateatRCStart"] == pytest.approx(100, abs=1)
    assert abs(to_datetime(status["UTCCorrelation"]["PeriodStartTime"]) - start) < timedelta(days=1)
    assert np.linalg.norm(level15.attitude(prologue, start)) == pytest.approx(1, abs=1e-6)
    assert prologue["ImageAcquisition"]["RadiometerSettings"]["ScanLastLine"] in (411, 1250)
    assert 80 <= prologue["ImageAcquisition"]["RadiometerOperations"]["ColdFocalPlaneOpTemp"] <= 100
    sky = prologue["CelestialEvents"]["CelestialBodiesPosition"]
    assert sky["RelatedAttitudeFileTime"].item().startswith(f"{start:%Y}".encode())
    assert sky["StarEphemeris"]["StarId"][3, :10].tolist() == list(range(1, 11))
    assert sky["StarEphemeris"]["StartTime"][3, 9] == sky["SunEphemeris"]["StartTime"][3]
    black_body = prologue["RadiometricProcessing"]["BlackBodyDataUsed"]["BBRelatedData"]
    assert 8000 < black_body["ColdFPTemperature"]["FCUNominalColdFocalPlaneTemp"] < 10000
    assert black_body["ExtractedBBData"]["BB_Processing_Slope"][8] == pytest.approx(0.205, rel=0.01)
    assert (np.diff(prologue["RadiometricProcessing"]["RadTransform"]) > 0).all()
    assert (prologue["GeometricProcessing"]["ResamplingFunctions"] == 1).all()
    described = describe_prologue(data)
    assert described["satellite"] == f"Meteosat-{number - 313}"
    assert described["projection_longitude"] == longitude
    assert np.linalg.norm(described["position_km"]) == pytest.approx(42164, abs=30)
    assert described["IR_108_slope_offset"] == pytest.approx([0.205, -10.457], rel=1e-3)
    assert described["gsics_channels"] == list(CHANNELS[3:11])


@pytest.mark.parametrize("satellite", REAL)
def test_real_epilogues(real, satellite):
    data = real_data(real, satellite, "EPI")
    epilogue, (number, _, _, windows) = read_epilogue(data), REAL[satellite]
    assert epilogue.tobytes() == data
    assert epilogue["ImageProductionStats"]["SatelliteId"] == number
    assert hrv_windows(epilogue) == windows
    landmark = epilogue["NavigationExtractionResults"]["ExtractedLandmarks"][0]
    assert landmark["SpinRate"] == pytest.approx(100, abs=1)
    assert 0 < abs(landmark["LandmarkLatitude"]) < 1.3
    quality = epilogue["RadiometricQuality"]
    assert quality["L10RadQuality"]["NWSpaceCornerMeanCount"][0] == pytest.approx(51, abs=1)
    assert quality["L15RadQuality"]["NWSpaceCornerL15_Mean"][8] == pytest.approx(51, abs=1)
    accuracy = epilogue["GeometricQuality"]["500PixelsRelativeAccuracy"][0]
    magnitude = np.hypot(accuracy["EastWestAccuracyRMS"], accuracy["NorthSouthAccuracyRMS"])
    assert 0 < magnitude == pytest.approx(accuracy["MagnitudeRMS"], rel=1e-4)
    hrv_lines = sum(north - south + 1 for south, north, _, _ in windows)
    assert epilogue["TimelinessAndCompleteness"]["Completeness"]["ValidL15ImageLines"][11] == hrv_lines
    described = describe_epilogue(data)
    assert described["reduced_scan"] == (satellite == "MSG2")
    assert described["valid_lines"] == 11 * hrv_lines // 3 + hrv_lines
    assert described["hrv_lower_coverage"] == list(windows[0])


@given(seeds, st.sampled_from([*SIZES, 380325]))
def test_any_bytes_are_written_back(seed, size):
    data = np.random.default_rng(seed).bytes(size)
    record = (read_prologue if size in SIZES else read_epilogue)(data)
    assert record.shape == ()
    assert record.tobytes() == record.copy().tobytes() == data


@pytest.mark.parametrize("version", [b"", b"\0"])
@pytest.mark.parametrize("configuration", [b"", b"\0\2" + bytes(19784)], ids=["without", "with"])
def test_the_size_chooses_the_layout(prologue, version, configuration):
    record = read_prologue(version + prologue.tobytes() + configuration)
    assert ("15HEADERVersion" in record.dtype.names) == bool(version)
    assert not configuration or record["IMPFConfiguration"]["OverallConfiguration"]["Issue"] == 2
    assert level15.satellite_position(record, NOON) == (42164, 0, 0)


def test_a_record_is_a_writable_copy():
    data = bytearray(PROLOGUE.itemsize)
    record = read_prologue(data)
    record["SatelliteStatus"]["SatelliteDefinition"]["SatelliteId"] = 0x0142
    assert record.tobytes()[:2] == b"\x01\x42"
    assert not any(data)


@pytest.mark.parametrize("read", [read_prologue, read_epilogue, describe_prologue, describe_epilogue])
def test_other_sizes_are_refused(read):
    for size in 0, 380324, 380326, 425460, 425463, 445249:
        with pytest.raises(FormatError, match=f"bytes, not {size}"):
            read(bytes(size))
    with pytest.raises(UsageError, match="as bytes"):
        read(425461)


@given(seeds, st.sampled_from([None, b"\0", b"\xff", b"\x7f", b"\x7f\x80\0\1", b"\x7f\xf0\0\0\0\0\0\0"]))
def test_any_bytes_can_be_described(seed, pattern):
    for describe, size in (describe_prologue, 425461), (describe_epilogue, 380325):
        data = (
            (pattern * size)[seed % len(pattern) :][:size].ljust(size)
            if pattern
            else np.random.default_rng(seed).bytes(size)
        )
        described = describe(data)
        assert 15 <= len(described) <= 30
        assert json.loads(json.dumps(described, allow_nan=False)) == described


def test_a_description_says_why_there_is_no_position():
    assert "orbit table has a gap" in describe_prologue(bytes(425461))["position_km"]


@pytest.mark.parametrize("value", [0, -6378, 1e9, np.nan, np.inf])
@pytest.mark.parametrize("name", ["EquatorialRadius", "NorthPolarRadius", "SouthPolarRadius"])
def test_an_unusable_earth(prologue, name, value):
    prologue["GeometricProcessing"]["EarthModel"][name] = value
    with pytest.raises(FormatError, match="no usable Earth model"):
        earth_model(prologue)


def test_an_unusable_longitude(prologue):
    prologue["ImageDescription"]["ProjectionDescription"]["LongitudeOfSSP"] = np.nan
    with pytest.raises(FormatError, match="no usable longitude"):
        earth_model(prologue)


def test_windows_that_are_empty_or_outside_the_grid(prologue):
    coverage = prologue["ImageDescription"]["PlannedCoverageHRV"]
    coverage["LowerSouthLinePlanned"] = 8193
    assert hrv_windows(prologue) == hrv_windows(coverage) == WINDOWS[1:]
    coverage["UpperWestColumnPlanned"] = 11137
    with pytest.raises(FormatError, match="outside the grid"):
        hrv_windows(prologue)


@pytest.mark.parametrize(
    ("rapid", "south", "windows", "scan", "minutes"),
    [(False, 1, WINDOWS, 742.4, 15), (True, 2321, [(6961, 11136, 2757, 8324)], 278.4, 5), (True, 1, [], 278.4, 5)],
)
def test_synthetic_records_agree(rapid, south, windows, scan, minutes):
    options = {"rapid": rapid, "hrv_windows": windows, "south_line": south}
    prologue = read_prologue(make_prologue(322, 9.5, NOON, **options))
    epilogue = read_epilogue(make_epilogue(322, 9.5, NOON, **options))
    assert prologue.tobytes() == make_prologue(322, 9.5, NOON.replace(tzinfo=None), **options)
    assert hrv_windows(prologue) == hrv_windows(epilogue) == windows
    assert earth_model(prologue) == (6378.169, 6356.5838, 9.5, 0)
    times = prologue["ImageAcquisition"]["PlannedAcquisitionTime"]
    assert [(to_datetime(times[name]) - NOON).total_seconds() for name in times.dtype.names] == [0, scan, 60 * minutes]
    planned, actual = describe_prologue(prologue.tobytes()), describe_epilogue(epilogue.tobytes())
    assert planned["coverage"] == actual["coverage"] == [south, 3712, 1, 3712]
    assert planned["cycle_start"] == actual["scan_start"] == "2024-03-20T12:00:00.000Z"
    assert planned["planned_scan_end"] == actual["scan_end"]
    assert actual["reduced_scan"] == rapid
    assert actual["non_nominal_channels"] == actual["non_nominal_geometry"] == []


@pytest.mark.parametrize("make", [make_prologue, make_epilogue])
@pytest.mark.parametrize(
    "wrong",
    [
        {"spacecraft_id": 320},
        {"longitude": np.nan},
        {"start": NOON.replace(year=1957)},
        {"south_line": 3713},
        {"hrv_windows": WINDOWS * 2},
        {"hrv_windows": [(0, 1, 1, 1)]},
        {"hrv_windows": [(2, 1, 1, 1)]},
    ],
)
def test_synthetic_records_need_possible_arguments(make, wrong):
    with pytest.raises(UsageError):
        make(**{"spacecraft_id": 324, "longitude": 0, "start": NOON, "rapid": False, "hrv_windows": []} | wrong)
