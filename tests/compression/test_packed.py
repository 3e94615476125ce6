import numpy as np
import pytest
from hypothesis import given

import xrit
from tests.support import images
from xrit.compression import packed


@given(images())
def test_round_trip_and_agreement_with_numpy(image):
    counts, bits = image
    data = packed.encode(counts, bits)
    assert data == np.packbits((counts.reshape(-1, 1) >> np.arange(bits)[::-1] & 1).astype(np.uint8)).tobytes()
    result = packed.decode(data, counts.shape, bits)
    assert np.array_equal(result.pixels, counts)
    assert (result.pixels.dtype, result.damaged_lines) == (np.uint8 if bits <= 8 else np.uint16, [])


def test_short_or_suspect_data_marks_its_lines():
    assert packed.decode(bytes(14), (4, 4), 10).damaged_lines == [2, 3]
    assert packed.decode(bytes(20), (4, 4), 10, suspect=[(4, 6)]).damaged_lines == [0, 1]


@pytest.mark.parametrize(
    ("counts", "bits"), [([[1024]], 10), ([[-1]], 10), ([[0.5]], 8), ([1, 2], 8), ([[]], 8), ([[0]], 0), ([[0]], 17)]
)
def test_nothing_is_clipped_or_rounded(counts, bits):
    with pytest.raises(xrit.UsageError):
        packed.encode(counts, bits)
