import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xrit
from tests.support import segments
from xrit.files import DataDefinition, ImageDataFunction, Subimage

words = st.from_regex(r"[A-DF-Z][a-z ]{0,9}[a-z]", fullmatch=True)
subimages = st.builds(
    Subimage,
    st.sampled_from(["HALFTONE", "DISCRETE"]),
    st.integers(3, 6),
    st.none() | words,
    st.none() | words,
    st.dictionaries(st.integers(0, 7), st.floats(-1e9, 1e9).map(lambda value: round(value, 6)) | words),
) | st.builds(Subimage, st.just("OVERLAY"), st.integers(1, 2))
MIXED = "$HALFTONE:=5\r_NAME:=Heat\r _UNIT : = K\r\n0:=200\r1 0:=+ 2 50.\r"
MIXED += "$DISCRETE:=2\r_NAME:=Kind\r0:=snow\r2:=7\r$OVERLAY:=1\r"


@given(st.lists(subimages, min_size=1, max_size=3), st.sampled_from(["\r", "\r\n", "\n"]))
def test_round_trip(parts, end):
    definition = DataDefinition(tuple(parts))
    assert DataDefinition.parse(definition.to_text(end)) == definition


def test_subimages_their_planes_and_their_tables():
    definition = DataDefinition.parse(MIXED)
    heat, kind, overlay = definition.subimages
    assert (heat.unit, kind.values, overlay) == ("K", {0: "snow", 2: 7}, Subimage("OVERLAY", 1))
    np.testing.assert_array_equal(heat.table()[[0, 4, 10, 11]], [200, 220, 250, np.nan])
    np.testing.assert_array_equal(kind.table(), [np.nan, np.nan, 7, np.nan])
    assert [definition.extract(np.array([0b00100_10_1], np.uint8), k).item() for k in range(3)] == [4, 2, 1]


def test_a_picture_is_calibrated_by_the_subimage_named():
    (file,) = segments(np.array([[0b00100_10_1]]), 1, 8, mission="cgms")
    image = xrit.open_image(file._with(ImageDataFunction(MIXED)))
    assert (image.calibrated().item(), image.unit(), image.calibrated("kind").item()) == (220, "K", 7)


def test_every_real_definition_is_understood(real, truth):
    files = [
        xrit.read(real / path) for path, facts in truth.items() if facts["kind"] == "xrit_file" and "bz2" not in path
    ]
    blocks = [header.Data_Definition_Block for file in files if (header := file.header(ImageDataFunction))]
    assert len(blocks) >= 6
    assert all(np.isfinite(DataDefinition.parse(block).subimages[0].table()).any() for block in blocks)


def test_a_real_relayed_picture_has_its_temperatures(real):
    image = xrit.open_image(real.glob("msg/*GOES11*"))
    np.testing.assert_allclose(
        image.calibrated()[image.valid], 170 + image.counts[image.valid] * (170 / 1023), atol=1e-3
    )
    assert np.isnan(image.calibrated()[~image.valid]).all()
    assert image.navigation.to_lonlat(1408, 1408) == pytest.approx((-135, 0))


@pytest.mark.parametrize("text", ["", "0:=1\r", "$HALFTONE:=x\r", "$HALFTONE:=8\rnonsense\r"])
def test_nonsense_is_refused(text):
    with pytest.raises(xrit.FormatError):
        DataDefinition.parse(text)


@pytest.mark.parametrize(
    "subimage", [Subimage("HALFTONE", 1), Subimage("OVERLAY", 1, unit="K"), Subimage("DISCRETE", 1, values={2: 0})]
)
def test_what_the_language_forbids_is_not_written(subimage):
    with pytest.raises(xrit.UsageError):
        DataDefinition((subimage,)).to_text()
