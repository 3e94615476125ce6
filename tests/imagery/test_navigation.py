import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Proj

import xrit
from xrit.files import ImageNavigation
from xrit.imagery import Navigation

HEIGHT = 42164000 - 6378137
# The header, the same projection in PROJ, and the metres of one intermediate unit
PROJECTIONS = {
    "geos": (
        ImageNavigation("GEOS(+140.7)", -13642337, 10216334, 1856, 1408),
        f"+proj=geos +lon_0=140.7 +h={HEIGHT} +a=6378137 +b=6356752.3 +sweep=y",
        np.radians(HEIGHT),
    ),
    "north": (ImageNavigation("POLAR(N,135.0)", 10**8, 10**8, 400, -400), "+proj=stere +lat_0=90 +lon_0=135 +R=1", 2),
    "south": (ImageNavigation("POLAR(S,-20)", 10**8, 10**8, 400, 400), "+proj=stere +lat_0=-90 +lon_0=-20 +R=1", 2),
    "mercator": (ImageNavigation("MERCATOR", 10**8, 10**8, 900, 700), "+proj=merc +R=1", np.pi),
}


@pytest.mark.parametrize(("header", "definition", "unit"), PROJECTIONS.values(), ids=PROJECTIONS)
def test_both_directions_agree_with_pyproj(header, definition, unit):
    navigation, proj = Navigation.from_header(header), Proj(definition)
    longitude, latitude = np.meshgrid(np.arange(-179.5, 180, 3.1), np.arange(-84.5, 85, 2.9))
    east, north = (np.where(np.isfinite(v), v, np.nan) for v in proj(longitude, latitude))
    column, line = header.COFF + east / unit * header.CFAC / 65536, header.LOFF - north / unit * header.LFAC / 65536
    np.testing.assert_allclose(navigation.to_pixel(longitude, latitude), (column, line), atol=1e-4)
    seen = np.isfinite(column)
    assert seen.sum() > 1500
    np.testing.assert_allclose(
        navigation.to_lonlat(column[seen], line[seen]), (longitude[seen], latitude[seen]), atol=1e-5
    )


@given(st.sampled_from(list(PROJECTIONS)), st.floats(700, 2300), st.floats(700, 2100))
def test_round_trip(name, column, line):
    navigation = Navigation.from_header(PROJECTIONS[name][0])
    np.testing.assert_allclose(navigation.to_pixel(*navigation.to_lonlat(column, line)), (column, line), atol=1e-5)


def test_space_has_no_place():
    assert np.isnan(Navigation.from_header(PROJECTIONS["geos"][0]).to_lonlat([1, 40000], 1)).all()


@pytest.mark.parametrize(
    ("name", "longitude"),
    [("GEOS(+000.0)", 0), ("GEOS(140.70)", 140.7), ("geos(-75.0)", -75), ("GEOS(128.2)\0 x", 128.2)],
)
def test_names_as_they_are_on_air(name, longitude):
    assert Navigation.from_header(ImageNavigation(name, 1, 1, 0, 0)).longitude == longitude


@pytest.mark.parametrize("header", [ImageNavigation("PSD", 1, 1, 0, 0), ImageNavigation("MERCATOR", 0, 1, 0, 0)])
def test_what_cannot_be_navigated_is_refused(header):
    with pytest.raises(xrit.FormatError):
        Navigation.from_header(header)
