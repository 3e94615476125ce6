import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyPublicDecompWT import xRITDecompress

import xrit
from tests.support import VECTORS, cases, images, read_pgm, seeds, segments, sha256, texture
from xrit.compression import wavelet

PREDICTORS, BLOCKS = [None, "A", "B", "C"], [16, 32, 64, None]


@st.composite
def parameters(draw):
    block = draw(st.sampled_from(BLOCKS))
    return {
        "levels": draw(st.integers(3, {16: 4, 32: 5}.get(block, 6))),
        "predictor": draw(st.sampled_from(PREDICTORS)),
        "block": block,
        "restart": draw(st.integers(0, 5)),
    }


@pytest.mark.usefixtures("kernels")
@pytest.mark.parametrize("case", cases("wavelet"), ids=lambda case: case["name"])
def test_vectors(case):
    folder = VECTORS / "wavelet"
    source, data = read_pgm(folder / case["source"]), (folder / case["compressed"]).read_bytes()
    options = PREDICTORS[case["predictor"]], BLOCKS[case["block"]], case["restart_interval"], case["lossy"]
    assert wavelet.encode(source, case["bits"], case["levels"], *options) == data
    result = wavelet.decode(data, shape=source.shape, bits=case["bits"])
    assert np.array_equal(result.pixels, read_pgm(folder / (case["decoded"] or case["source"])))
    assert result.damaged_lines == []


@given(images(), parameters())
def test_round_trip(image, options):
    counts, bits = image
    result = wavelet.decode(wavelet.encode(counts, bits, **options), counts.shape, bits)
    assert np.array_equal(result.pixels, counts)
    assert result.damaged_lines == []


@given(images(bits=st.sampled_from([8, 10, 12, 16])), parameters(), st.integers(0, 15))
def test_eumetsat_s_decoder_reads_ours(image, options, lossy):
    counts, bits = image
    choice = "wavelet:" + ",".join(f"{key}={value}" for key, value in (options | {"lossy": lossy}).items())
    (file,) = segments(counts, 100, bits, choice)
    reference = xRITDecompress()
    reference.decompress(file.to_bytes())
    assert np.array_equal(xrit.pixels(reference.data()), xrit.pixels(file) if lossy else counts[::-1, ::-1])


def test_real_segments_decode_and_encode_exactly(real, truth):
    known = {path: facts for path, facts in truth.items() if "wavelet" in facts}
    assert len(known) == 15
    for path, facts in known.items():
        file, own = xrit.read(real / path), facts["wavelet"]
        counts = xrit.pixels(file)
        assert sha256(counts.astype(">u2").tobytes()) == facts["pixels_sha256"]
        again = wavelet.encode(counts, facts["bits"], own["levels"], PREDICTORS[own["predictor"]])
        assert again[3:] == file.data[3:]  # before this lies the depth, which half of them understate


@pytest.mark.parametrize("restart", [1, 2, 5])
def test_one_spoilt_byte_costs_one_interval_at_most(restart):
    counts = texture(16 * 22, 16)
    data = wavelet.encode(counts, 10, 3, "B", 16, restart)
    markers = [
        at for match in re.finditer(rb"\xff[\x03\xe0-\xef]", data) for at in range(match.start() - 1, match.end())
    ]
    for at in {*range(12, len(data), 23), *markers}:
        for value in {0x00, 0xFF, 0xE5, 0x03, data[at] ^ 0x10} - {data[at]}:
            result = wavelet.decode(data[:at] + bytes([value]) + data[at + 1 :], counts.shape, 10)
            wrong = np.flatnonzero((result.pixels != counts).any(axis=1))
            assert set(wrong) <= set(result.damaged_lines), (at, value)
            assert len({line // (16 * restart) for line in result.damaged_lines}) <= 1, (at, value)


@pytest.mark.parametrize("restart", [1, 3])
@pytest.mark.parametrize("hidden", [3, 15, 16, 17, 40])
def test_blocks_keep_their_place_after_a_gap_of_any_length(restart, hidden):
    counts = texture(16 * 200, 16)
    data = wavelet.encode(counts, 10, 3, "B", 16, restart)
    markers = [match.start() for match in re.finditer(rb"\xff[\xe0-\xef]", data)]
    start, stop = markers[2] + 9, markers[2 + hidden] + 9
    result = wavelet.decode(data[:start] + bytes(stop - start) + data[stop:], counts.shape, 10)
    assert result.damaged_lines == list(range(3 * 16 * restart, (4 + hidden) * 16 * restart))
    sound = np.delete(np.arange(len(counts)), result.damaged_lines)
    assert np.array_equal(result.pixels[sound], counts[sound])


def test_what_lies_before_a_known_loss_is_kept():
    counts = texture(256, 64)
    data = wavelet.encode(counts)
    at = len(data) * 6 // 10
    holed = data[:at] + bytes(884) + data[at + 884 :]
    assert wavelet.decode(holed, counts.shape, 10).damaged_lines == list(range(256))
    result = wavelet.decode(holed, counts.shape, 10, suspect=[(at, at + 884)])
    assert result.damaged_lines == list(range(128, 256))
    assert np.array_equal(result.pixels[:128], counts[:128])


@pytest.mark.usefixtures("kernels")
@given(parameters(), seeds, st.integers(1, 3), st.sampled_from([1, 30, 900]))
def test_no_wrong_line_passes_for_sound(options, seed, bursts, length):
    counts, random = texture(300, 40, seed=seed), np.random.default_rng(seed)
    data = bytearray(wavelet.encode(counts, 10, **options))
    for at in random.integers(12, len(data), bursts):
        data[at : at + length] = random.bytes(length) if seed & 1 else bytes(length)
    result = wavelet.decode(data, counts.shape, 10)
    assert set(np.flatnonzero((result.pixels != counts).any(axis=1))) <= set(result.damaged_lines)


@pytest.mark.parametrize(
    "options",
    [{"levels": 2}, {"levels": 5, "block": 16}, {"predictor": "D"}, {"block": 8}, {"lossy": 16}, {"restart": -1}],
)
def test_wrong_parameters_are_refused(options):
    with pytest.raises(xrit.UsageError, match=next(iter(options))):
        wavelet.encode(texture(8, 8), **options)


def test_other_data_and_other_sizes_are_refused():
    with pytest.raises(xrit.FormatError, match="wavelet header"):
        wavelet.decode(b"", (8, 8), 10)
    with pytest.raises(xrit.FormatError, match="8 x 8 pixels, not 9 x 8"):
        wavelet.decode(wavelet.encode(texture(8, 8)), (8, 9), 10)
