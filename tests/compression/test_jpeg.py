import io
import re

import imagecodecs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from pyPublicDecompWT import xRITDecompress

import xrit
from tests.support import VECTORS, cases, images, read_pgm, seeds, segments, texture
from xrit.chain._compression import NONE
from xrit.chain._session import compress
from xrit.compression import jpeg
from xrit.compression._jpeg_tables import fit, is_huffman_table

MODES = {"lossless": {"lossless": True, "restart": 8}, "8-bit": {"precision": 8}, "12-bit": {"precision": 12}}


def largest_error(a, b):
    return np.abs(np.asarray(a, int) - b).max()


def with_pillow(counts, mode="L", **options):
    out = io.BytesIO()
    Image.fromarray(counts).convert(mode).save(out, "JPEG", **options)
    return out.getvalue()


@pytest.mark.usefixtures("kernels")
@pytest.mark.parametrize("case", cases("jpeg"), ids=lambda case: case["name"])
def test_vectors(case):
    folder = VECTORS / "jpeg"
    source, data = read_pgm(folder / case["source"]), (folder / case["compressed"]).read_bytes()
    expected = read_pgm(folder / (case["decoded"] or case["source"]))
    tables = [bytes.fromhex(case[key]) for key in ("dc_table", "ac_table") if key in case]
    result = jpeg.decode(data, source.shape, case["precision"])
    assert result.damaged_lines == []
    if case["process"] == "lossless":
        options = {key: case[key] for key in ("predictor", "point_transform")}
        lines = case["restart_interval"] // case["width"]
        assert jpeg.encode(source, case["bits"], lossless=True, restart=lines, huffman=tables, **options) == data
        assert np.array_equal(result.pixels, expected)
        return
    assert largest_error(result.pixels, expected) <= 1
    options = {"restart": case["restart_interval"], "rounding": case.get("add_before_shift")}
    options |= {"quant_table": case["quant_table"], "precision": case["precision"]}
    if case["dct_ties"] == 0:
        assert jpeg.encode(source, case["bits"], huffman=tables, **options) == data
    else:  # an exact half may go either way, and moves a sample by a quarter of a step at most
        ours = jpeg.decode(jpeg.encode(source, case["bits"], **options), source.shape, case["precision"])
        blocks = {(y // 8, x // 8) for y, x in np.argwhere(np.abs(ours.pixels.astype(int) - expected) > 1)}
        assert len(blocks) <= case["dct_ties"]


def test_a_quality_scales_the_table_as_in_the_vectors():
    known = [
        case
        for case in cases("jpeg")
        if case.get("precision") == 8 and "quality" in case and "noise" not in case["name"]
    ]
    made = {case["name"]: jpeg.encode([[0]], quality=case["quality"])[7:135] for case in known}
    assert made == {case["name"]: np.array(case["quant_table"], ">u2").tobytes() for case in known}


@given(images(), st.integers(1, 7), st.integers(0, 15), st.integers(0, 5))
def test_lossless_round_trip_and_libjpeg_turbo_reads_it(image, predictor, shift, restart):
    counts, bits = image
    shift %= bits
    data = jpeg.encode(counts, bits, lossless=True, predictor=predictor, point_transform=shift, restart=restart)
    result = jpeg.decode(data, counts.shape, bits)
    assert (result.damaged_lines, result.pixels.tolist()) == ([], (counts >> shift << shift).tolist())
    assert np.array_equal(imagecodecs.jpeg8_decode(data).reshape(counts.shape), result.pixels)


@pytest.mark.usefixtures("kernels")
@given(images(bits=st.sampled_from([6, 8, 10, 12])), st.sampled_from([30, 75, 100]), st.sampled_from([None, 0, 1, 7]))
def test_dct_round_trip_and_libjpeg_turbo_reads_it(image, quality, restart):
    counts, bits = image
    data = jpeg.encode(counts, bits, quality=quality, restart=restart)
    result = jpeg.decode(data, counts.shape, bits)
    assert result.damaged_lines == []
    assert quality < 100 or largest_error(result.pixels, counts) <= 2
    assert largest_error(imagecodecs.jpeg8_decode(data).reshape(counts.shape), result.pixels) <= 1
    if bits <= 8:
        assert largest_error(Image.open(io.BytesIO(data)), result.pixels) <= 1


@given(images(bits=st.integers(2, 16)), st.integers(1, 7))
def test_we_read_libjpeg_turbo_s_lossless(image, predictor):
    counts, bits = image
    counts = counts.astype(np.uint8 if bits <= 8 else np.uint16)
    data = imagecodecs.jpeg8_encode(counts, lossless=True, predictor=predictor, bitspersample=bits)
    assert np.array_equal(jpeg.decode(data, counts.shape, bits).pixels, counts)


@given(images(bits=st.sampled_from([8, 12])), st.integers(20, 100), st.booleans(), st.integers(0, 3))
def test_we_read_libjpeg_turbo_s_dct(image, quality, optimize, restart):
    counts, bits = image
    if bits == 8:
        options = {"restart_marker_blocks": restart, "comment": "x", "subsampling": restart % 3}
        data = with_pillow(counts.astype(np.uint8), quality=quality, optimize=optimize, **options)
    else:
        data = imagecodecs.jpeg8_encode(counts, level=quality, bitspersample=12)
    result = jpeg.decode(data, counts.shape, bits)
    assert result.damaged_lines == []
    assert largest_error(imagecodecs.jpeg8_decode(data).reshape(counts.shape), result.pixels) <= 1


@pytest.mark.parametrize(
    "choice",
    ["jpeg", "jpeg:precision=8,huffman=annex-k,rounding=0", "jpeg:quality=20,restart=0", "jpeg-lossless",
     "jpeg-lossless:predictor=6,point_transform=2,restart=1"],
)  # fmt: skip
@pytest.mark.parametrize("bits", [10, 12])
def test_eumetsat_s_decompressor_makes_the_same_plain_file(choice, bits):
    (file,) = segments(texture(61, 99, bits), 100, bits, choice)
    reference = xRITDecompress()
    reference.decompress(file.to_bytes())
    assert xrit.pixels(file).any()
    assert reference.data() == compress(file, NONE).to_bytes()


@pytest.mark.parametrize("ninth", [b"", b"\0"])
@pytest.mark.parametrize("options", MODES.values(), ids=MODES)
def test_the_specification_s_tables_to_the_letter(options, ninth):
    data = jpeg.encode(texture(30, 40), 10, **options)
    scan = data.index(b"\xff\xda")
    head = data[:scan].replace(b"\x01\x01\x11\x00", b"\x01\x00\x11\x00")
    letter = head + b"\xff\xda\x00\x09\x01\x00" + data[scan + 6 : scan + 10] + ninth + data[scan + 10 :]
    result = jpeg.decode(letter, (30, 40), 10)
    assert (result.damaged_lines, result.pixels.tolist()) == ([], jpeg.decode(data, (30, 40), 10).pixels.tolist())


def test_fill_bytes_before_markers():
    counts = texture(30, 40)
    data = re.sub(rb"\xff[\xd0-\xd7\xd9\xda]", lambda m: b"\xff\xff" + m[0], jpeg.encode(counts, 10, lossless=True))
    assert np.array_equal(jpeg.decode(data, counts.shape, 10).pixels, counts)


@pytest.mark.parametrize("options", MODES.values(), ids=MODES)
def test_one_spoilt_byte_costs_one_interval_at_most(options):
    data = jpeg.encode(texture(8 * 21, 24), 10, **options)
    clean, start = jpeg.decode(data, (168, 24), 10).pixels, data.index(b"\xff\xda") + 10
    markers = [match.start() + k for match in re.finditer(rb"\xff[\xd0-\xd7\xd9]", data) for k in (-1, 0, 1)]
    for at in {*range(start, len(data), 1 + len(data) // 150), *markers}:
        for value in {0x00, 0xFF, 0xD3, 0xD9, data[at] ^ 0x10} - {data[at]}:
            spoilt = data[:at] + bytes([value]) + data[at + 1 :]
            blind, told = (jpeg.decode(spoilt, clean.shape, 10, suspect=known) for known in ((), [(at, at + 1)]))
            for result in blind, told:
                wrong = set(np.flatnonzero((result.pixels != clean).any(axis=1)))
                assert len({line // 8 for line in wrong | set(result.damaged_lines)}) <= 1, (at, value)
            assert wrong <= set(told.damaged_lines), (at, value)


@given(st.sampled_from(list(MODES.values())), seeds, st.integers(1, 30))
def test_any_damage_gives_a_result_or_an_error_of_ours(options, seed, count):
    random = np.random.default_rng(seed)
    data = np.frombuffer(jpeg.encode(texture(20, 20), 10, **options), np.uint8).copy()
    data[random.integers(0, len(data), count)] = random.integers(0, 256, count)
    try:
        result = jpeg.decode(data.tobytes()[: random.integers(len(data) // 2, 2 * len(data))], (20, 20), 10)
    except xrit.FormatError:
        return
    assert result.pixels.shape == (20, 20)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (with_pillow(texture(8, 8, 8), progressive=True), "progressive"),
        (with_pillow(texture(8, 8, 8), "RGB"), "colour"),
        (with_pillow(texture(8, 8, 8)).replace(b"\xff\xc0", b"\xff\xc9"), "arithmetic"),
        (with_pillow(texture(9, 8, 8)), "8 x 9 pixels"),
    ],
    ids=["progressive", "colour", "arithmetic", "size"],
)
def test_other_kinds_are_named(data, message):
    with pytest.raises(xrit.FormatError, match=message):
        jpeg.decode(data, (8, 8), 8)


@pytest.mark.parametrize(
    ("bits", "options"),
    [(16, {}), (8, {"quality": 0}), (8, {"predictor": 2}), (8, {"lossless": True, "quality": 9}), (8, {"huffman": "x"}),
     (8, {"quant_table": [1]}), (8, {"lossless": True, "restart": 9000}),
     (16, {"lossless": True, "huffman": "annex-k"})],
)  # fmt: skip
def test_wrong_options_are_refused(bits, options):
    with pytest.raises(xrit.UsageError):
        jpeg.encode(texture(8, 8, 8), bits, **options)


def test_a_fitted_table_has_no_long_code_and_none_of_all_ones():
    table = fit(np.array([2**k for k in range(40)]))
    assert is_huffman_table(table)
    assert sorted(table[16:]) == list(range(40))
    assert sum(count << (15 - index) for index, count in enumerate(table[:16])) < 1 << 16
