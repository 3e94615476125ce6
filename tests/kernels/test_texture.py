import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import map_coordinates

from tests.support import seeds
from xrit.synth._textures import sample


@given(seeds, st.integers(1, 70), st.integers(1, 70), st.sampled_from([3, 300, 1e6]), st.sampled_from(["u1", "f4"]))
def test_a_texture_is_read_as_scipy_reads_it(seed, height, width, reach, kind):
    random = np.random.default_rng(seed)
    texture = random.integers(0, 256, (height, width)).astype(kind)
    down, across = places = random.uniform(-reach, reach, (2, 700)).astype(np.float32)
    places[:, :99] = np.rint(places[:, :99])
    wanted = map_coordinates(texture.astype(float), places.astype(float), order=1, mode="grid-wrap")
    assert np.abs(sample(texture, across, down) - wanted).max() < 1e-3


def test_a_place_that_is_no_number_or_far_off_gives_zero():
    places, zeros = np.array([np.nan, np.inf, -np.inf, 3e38, -2e6, 1], np.float32), np.zeros(6, np.float32)
    for across, down in (places, zeros), (zeros, places):
        assert list(sample(np.ones((3, 3), np.uint8), across, down)) == [0, 0, 0, 0, 0, 1]
