import io
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import xrit
from tests.support import VECTORS, cases, read_pgm, seeds, segments, texture
from xrit.compression import t4
from xrit.files import PrimaryHeader

CURVES = (texture(40, 300, 10) // 100 % 2).astype(np.uint8)


@st.composite
def bitmaps(draw):
    columns = draw(st.integers(1, 90) | st.sampled_from([64, 1728, 2560, 2623, 2624, 5183, 5184, 5246, 5568, 11136]))
    random, rate = np.random.default_rng(draw(seeds)), draw(st.sampled_from([0, 0.0003, 0.01, 0.5, 1]))
    changes = random.random((draw(st.integers(1, 6)), columns)) < rate
    return ((changes.cumsum(axis=1) + draw(st.integers(0, 1))) % 2).astype(np.uint8)


def libtiff_decode(data, shape):
    tags = {
        256: shape[1],
        257: shape[0],
        258: 1,
        259: 3,
        262: 1,
        273: 8 + 2 + 12 * 8 + 4,
        278: shape[0],
        279: len(data),
    }
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    return np.asarray(Image.open(io.BytesIO(b"II*\0\x08\0\0\0\x08\0" + entries + bytes(4) + data)))


def libtiff_encode(counts):
    out = io.BytesIO()
    Image.fromarray(counts.astype(bool)).save(out, "TIFF", compression="group3", strip_size=1 << 30)
    tags = Image.open(out).tag_v2
    return out.getvalue()[tags[273][0] :][: tags[279][0]]


@pytest.mark.parametrize("case", cases("t4"), ids=lambda case: case["name"])
def test_vectors(case):
    source, data = read_pgm(VECTORS / "t4" / case["source"]), (VECTORS / "t4" / case["compressed"]).read_bytes()
    assert (t4.encode(source), t4.length(data)) == (data, case["length_bits"])
    result = t4.decode(data[:-1] + b"\xff", source.shape, 1)  # the bits after the last EOL are undefined
    assert (result.pixels.tolist(), result.damaged_lines) == (source.tolist(), [])


@given(bitmaps(), st.sampled_from(["split", "repeat"]))
def test_round_trip_and_libtiff_reads_it(counts, form):
    data = t4.encode(counts, long_runs=form)
    result = t4.decode(data, counts.shape, 1)
    assert (result.pixels.tolist(), result.damaged_lines) == (counts.tolist(), [])
    assert np.array_equal(libtiff_decode(data, counts.shape), counts)


@given(bitmaps())
def test_we_read_libtiff_s(counts):
    data = libtiff_encode(counts)
    result = t4.decode(data, counts.shape, 1)
    assert (result.pixels.tolist(), result.damaged_lines) == (counts.tolist(), [])
    assert t4.encode(counts, long_runs="repeat").startswith(data)


def test_a_file_states_its_length_in_bits():
    (file,) = segments(CURVES[1:], 100, 1, "t4")
    assert file.header(PrimaryHeader).Data_Field_Length == t4.length(file.data) != 8 * len(file.data)
    assert np.array_equal(xrit.open_image(file.to_bytes()).counts, CURVES[1:])


@pytest.mark.parametrize("encoder", [t4.encode, libtiff_encode])
def test_one_spoilt_byte_costs_one_line_or_two(encoder):
    data = encoder(CURVES)
    for at in range(len(data)):
        for value in {0x00, 0xFF, 0x01, 0x80, data[at] ^ 0x10} - {data[at]}:
            result = t4.decode(data[:at] + bytes([value]) + data[at + 1 :], CURVES.shape, 1)
            wrong = set(np.flatnonzero((result.pixels != CURVES).any(axis=1)))
            assert len(wrong | set(result.damaged_lines)) <= 2, (at, value)


@given(st.floats(0, 1), st.integers(3, 300), st.booleans())
def test_lines_keep_their_place_after_a_gap(where, size, told):
    data = t4.encode(CURVES)
    at = int(where * (len(data) - size - 12))
    result = t4.decode(data[:at] + bytes(size) + data[at + size :], CURVES.shape, suspect=[(at, at + size)] * told)
    wrong = set(np.flatnonzero((result.pixels != CURVES).any(axis=1)))
    assert len(wrong - set(result.damaged_lines)) <= (0 if told else 1)
    assert len(result.damaged_lines) <= 3 + size * 2 * len(CURVES) // len(data)


def test_a_cut_costs_the_lines_after_it():
    data = t4.encode(CURVES)
    result = t4.decode(data[: len(data) // 2], CURVES.shape)
    kept = result.damaged_lines[0]
    assert (result.damaged_lines, kept > 10) == (list(range(kept, 40)), True)
    assert np.array_equal(result.pixels[:kept], CURVES[:kept])


@given(st.binary(max_size=200))
def test_any_bytes_give_a_picture_of_the_size_asked_for(data):
    assert t4.decode(data, (3, 5)).pixels.shape == (3, 5)


def test_deeper_pictures_are_refused():
    with pytest.raises(xrit.UsageError, match="1 bit"):
        t4.encode(CURVES, 8)
