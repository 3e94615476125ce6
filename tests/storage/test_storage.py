import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import xrit
from tests.support import contents, images, text_file, texture, transmit
from xrit.storage._counts import decode_picture
from xrit.storage._finding import find_inputs
from xrit.storage._outputs import Folder, safe_name, writing
from xrit.storage._pictures import FORMATS, picture_parts


def encode_picture(counts, bits, form):
    return b"".join(picture_parts(counts.copy(), bits, form))


def saved(picture):
    out = io.BytesIO()
    picture.save(out, "PNG")
    return out.getvalue()


@given(images(), st.sampled_from(FORMATS))
def test_picture_round_trip(image, form):
    counts, bits = decode_picture(encode_picture(*image, form))
    assert np.array_equal(counts, image[0])
    assert bits == (image[1] if form in ("png", "pgm") else None)


def test_png_fills_its_range_and_tiff_holds_counts():
    counts = texture(9, 7)
    assert np.array_equal(Image.open(io.BytesIO(encode_picture(counts, 10, "png"))), counts << 6)
    assert np.array_equal(Image.open(io.BytesIO(encode_picture(counts, 10, "tif"))), counts)


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "LA", "P"])
def test_grey_stored_as_colour_is_read(mode):
    counts = texture(9, 7, 8)
    assert np.array_equal(decode_picture(saved(Image.fromarray(counts).convert(mode)))[0], counts)


@pytest.mark.parametrize("form", FORMATS)
def test_a_truncated_picture_is_refused(form):
    data = encode_picture(texture(40, 40), 10, form)
    with pytest.raises(xrit.FormatError):
        decode_picture(data[: len(data) // 2])


def test_colour_is_refused():
    with pytest.raises(xrit.FormatError, match="colour"):
        decode_picture(saved(Image.new("RGB", (2, 2), "red")))


@pytest.mark.parametrize("size", [10, 40_000])
@pytest.mark.parametrize("level", ["packets", "vcdu", "cadu", "bits", "soft"])
def test_a_stream_is_recognised_whatever_it_is_called(tmp_path, level, size):
    stream = transmit([text_file("a", size)], level)
    (tmp_path / "wrong.png").write_bytes(stream)
    (tmp_path / "cut.cadu").write_bytes(stream[333:] if size > 10 else stream)
    assert [item.level for item in find_inputs([tmp_path]).found] == [level, level]


@given(st.text(max_size=300) | st.sampled_from(["..", ".", "../x", "/etc/x", "damaged", "-rf", "a\\b", "NUL"]))
def test_any_text_becomes_one_harmless_component(text):
    name = safe_name(text)
    assert 0 < len(name) < 200
    assert name[0] not in ".-"
    assert name.isascii()
    assert name.isprintable()
    assert not set(name) & set("/\\ :")
    assert name != "damaged"


def test_different_files_of_one_name_are_all_kept_and_equal_ones_once(tmp_path):
    for run in ([b"1", b"2", b"1", b"2"], [b"3", b"2", b"1"]):
        folder = Folder(tmp_path)
        for data in run:
            assert folder.put("a.lrit", data).read_bytes() == data
    assert contents(tmp_path) == {"a.lrit": b"1", "a.2.lrit": b"2", "a.3.lrit": b"3"}


def test_a_failed_write_leaves_what_was_there(tmp_path):
    def fail():
        with writing(tmp_path / "out") as out:
            out.write(b"new")
            raise OSError(28, "No space left on device")

    (tmp_path / "out").write_bytes(b"old")
    with pytest.raises(xrit.XritError, match="no space left"):
        fail()
    assert contents(tmp_path) == {"out": b"old"}
