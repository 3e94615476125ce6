import sys

import imagecodecs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xrit
from tests.support import images, sha256, texture
from xrit.chain._receiver import StreamDecoder
from xrit.compression import rice


@given(images(bits=st.just(8), largest=150), st.sampled_from([8, 16, 32, 64]))
def test_round_trip(image, block):
    counts, _ = image
    result = rice.decode(rice.encode(counts, block=block), counts.shape, block=block)
    assert np.array_equal(result.pixels, counts)
    assert result.damaged_lines == []


@pytest.mark.parametrize("block", [8, 16, 32])
def test_szip_reads_our_lines_with_the_flags_of_header_131(block):
    counts = texture(4, 501, 8)
    lines = [
        imagecodecs.szip_decode(line, 49 | 128, block, 8, 501, out=501) for line in rice.encode(counts, block=block)
    ]
    assert b"".join(lines) == counts.tobytes()


def test_real_lines_decode_with_their_spare_bytes(real, truth):
    packets = StreamDecoder("cadu", "packets").packets((real / "streams/goes15-lrit.cadu").read_bytes(), final=True)
    (listed,) = (file for file in truth["streams/goes15-lrit.cadu"]["files"] if file["vcid"] == 13)
    result = rice.decode([packet.data[6:-2] for packet in packets if packet.channel == 13][1:], listed["shape"])
    assert sha256(result.pixels.astype(">u2")) == listed["pixels_sha256"]


def test_lost_short_and_absent_lines_are_damaged():
    counts = texture(5, 100, 8)
    lines = rice.encode(counts)
    result = rice.decode([lines[0], None, lines[2][:10], lines[3]], counts.shape)
    assert result.damaged_lines == [1, 2, 4]
    assert np.array_equal(result.pixels[[0, 3]], counts[[0, 3]])


@given(st.binary(max_size=200))
def test_any_bytes_give_a_line_or_damage(data):
    assert rice.decode([data], (1, 40)).pixels.shape == (1, 40)


@pytest.mark.parametrize("options", [{"bits": 10}, {"block": 7}, {"block": "x"}])
def test_what_rice_cannot_do_is_refused(options):
    with pytest.raises(xrit.UsageError, match="Rice"):
        rice.encode(np.zeros((2, 2), np.uint8), **options)


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "imagecodecs", None)
    with pytest.raises(xrit.XritError, match=r"\[rice\]"):
        rice.encode(np.zeros((2, 2), np.uint8))
