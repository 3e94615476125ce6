import numpy as np
import pytest

import xrit
from tests.oracles import position_errors, satpy_load, upright
from xrit.missions.msg import level15

RAPID = "msg/*201604281230*"


@pytest.mark.parametrize(
    ("pattern", "channel"), [("msg/*201612011200*", "IR_108"), (RAPID, "IR_039"), (RAPID, "VIS006"), (RAPID, "HRV")]
)
def test_real_values_and_positions_agree_with_satpy(real, pattern, channel):
    paths = sorted(real.glob(pattern))
    image, theirs = xrit.open_image(paths, channel=channel), satpy_load(paths, "seviri_l1b_hrit", [channel])[channel]
    top = slice(0, None if channel == "IR_108" else 464)  # of the rapid scan there is only the last segment
    ours = image.calibrated()[top]
    assert np.isfinite(ours).sum() > 500_000
    np.testing.assert_allclose(ours, np.asarray(theirs[::-1, ::-1][top]), atol=0.01, rtol=0)
    assert image.unit() == theirs.attrs["units"]
    assert position_errors(theirs.attrs["area"], image).max() < 0.01


def test_lonlat_is_the_navigation_of_every_pixel(real):
    image = xrit.open_image(real.glob(RAPID), channel="IR_039")
    longitude, latitude = image.lonlat()
    assert (longitude[300, 2000], latitude[300, 2000]) == pytest.approx(image.navigation.to_lonlat(2001, 301))
    assert np.mean(np.isnan(latitude[:464]) == (image.counts[:464] == 0)) > 0.98  # the product has a margin of space


def test_hrv_lies_on_its_grid_even_without_prologue_and_epilogue(real):
    paths = sorted(real.glob(RAPID))
    alone, known = xrit.open_image(paths[0]), xrit.open_image(paths, channel="HRV")
    assert np.array_equal(alone.counts, known.counts)
    assert np.flatnonzero(alone.valid[0])[[0, -1]].tolist() == [11136 - 8324, 11136 - 2757]
    assert np.array_equal(
        upright(satpy_load(paths, "seviri_l1b_hrit", ["HRV"], "counts")["HRV"], alone)[:464], alone.counts[:464]
    )


@pytest.mark.parametrize("fault", ["missing", "infinite", "orbit"])
def test_a_faulty_prologue_gives_the_counts_and_a_message(real, fault):
    _, segment, _, _, file = (xrit.read(path) for path in sorted(real.glob(RAPID)))
    prologue = level15.read_prologue(file.data)
    if fault == "infinite":
        prologue["RadiometricProcessing"]["Level1_5ImageCalibration"]["Cal_Slope"] = np.inf
    if fault == "orbit":
        table = prologue["SatelliteStatus"]["Orbit"]["OrbitPolynomial"]
        table[:] = np.zeros((), table.dtype)
    image = xrit.open_image([segment] + [file._with(data=prologue.tobytes())] * (fault != "missing"))
    assert np.array_equal(image.counts[:464], xrit.pixels(segment)[::-1, ::-1])
    (note,) = image.notes
    if fault == "orbit":
        assert "orbit" in note
        assert np.isfinite(image.calibrated()).any()
    else:
        with pytest.raises(xrit.FormatError, match="has its counts but no calibration"):
            image.calibrated()
