import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import VECTORS, cut_points, seeds, sha256, text_file, through, transmit
from xrit.link import FrameSynchroniser, randomise
from xrit.link._frames import VcduAligner, strip_cadus

CADUS = transmit([text_file("a", 6500)], "cadu")
FRAMES = [CADUS[at : at + 1024] for at in range(0, len(CADUS), 1024)]
VCDUS = [frame[4:896] for frame in FRAMES]


def bits_of(data):
    return np.unpackbits(np.frombuffer(data, np.uint8))


def found(bits, cuts=()):
    """The indices of the frames that come out. A frame that was not sent fails the test."""
    cadus = through(FrameSynchroniser(), np.packbits(bits).tobytes(), cuts)
    return [FRAMES.index(cadus[at : at + 1024]) for at in range(0, len(cadus), 1024)]


def test_the_randomiser_equals_the_specification_s():
    printed = [int(bit) for bit in "".join((VECTORS / "randomiser.txt").read_text().split())]
    assert bits_of(randomise(bytes(1024))).tolist() == [0] * 32 + printed * 32


def test_real_randomised_frames(real, truth):
    cadus = through(FrameSynchroniser(), (real / "streams/npp.bits").read_bytes())
    assert sha256(strip_cadus(cadus)) == truth["streams/npp.bits"]["vcdus_sha256"]


@given(st.integers(0, 9000), st.booleans(), st.booleans(), seeds, cut_points)
def test_any_offset_and_polarity_randomised_or_not(offset, inverted, randomised, seed, cuts):
    junk = np.random.default_rng(seed).integers(0, 2, offset, np.uint8)
    stream = np.concatenate([junk, bits_of(randomise(CADUS) if randomised else CADUS), junk[:50]])
    assert found(stream ^ inverted, cuts) == list(range(8))


@pytest.mark.parametrize("wrong", [1, 3, 6, 12, 16, 20])
@pytest.mark.parametrize("frame", [0, 1, 4, 7])
def test_a_spoilt_marker_loses_no_frame(frame, wrong):
    stream = bits_of(randomise(CADUS))
    stream[8192 * frame :][:wrong] ^= 1
    stream[8192 * frame + 3000] ^= 1
    assert found(stream) == list(range(8))


def test_a_stream_of_one_frame_is_corrected():
    stream = bits_of(FRAMES[0])
    stream[500] ^= 1
    assert found(stream) == [0]


def test_a_first_frame_whose_polarity_is_in_doubt_is_not_guessed():
    stream = bits_of(randomise(CADUS))
    stream[:32] ^= 1
    assert found(stream) == list(range(1, 8))


@given(st.integers(0, 8191), st.sampled_from([-800, -256, -32, -8, -1, 1, 8, 32, 256, 5000]), st.booleans(), cut_points)
def test_a_slip_costs_only_the_frames_it_touches_and_makes_no_wrong_one(where, slip, randomised, cuts):
    stream, at = bits_of(randomise(CADUS) if randomised else CADUS), 3 * 8192 + where
    slipped = np.concatenate([stream[:at], np.ones(max(0, slip), np.uint8), stream[at - min(0, slip) :]])
    assert set(found(slipped, cuts)) >= {0, 1, 2, 5, 6, 7} | ({4} if where - min(0, slip) <= 8192 else set())


@pytest.mark.parametrize("frame", [0, 3])
@pytest.mark.parametrize("slip", [-32, -8, 8, 32])
@pytest.mark.parametrize("where", [0, 32, 40, 200])
def test_a_block_shifted_by_whole_bytes_passes_reed_solomon_but_not_us(frame, where, slip):
    stream, at = bits_of(randomise(CADUS)), frame * 8192 + where
    slipped = np.concatenate([stream[:at], np.ones(max(0, slip), np.uint8), stream[at - min(0, slip) :]])
    assert set(found(slipped)) >= set(range(8)) - {frame}


@pytest.mark.parametrize("where", [0, 16, 32, 100, 4000, 8100])
def test_an_inversion_in_mid_stream(where):
    stream = bits_of(randomise(CADUS))
    stream[3 * 8192 + where :] ^= 1
    assert found(stream) == [index for index in range(8) if (index, where) != (3, 4000)]


def test_zeros_for_check_symbols_are_taken_only_from_a_stream_that_has_no_others():
    bare = b"".join(frame[:896] + bytes(128) for frame in FRAMES)
    assert through(FrameSynchroniser(), bare) == bare
    assert through(FrameSynchroniser(), FRAMES[0] + bare[1024:]) == FRAMES[0]


@pytest.mark.parametrize("fill", [b"\0", b"\xff", bytes.fromhex("1ACFFC1D")])
def test_constant_input_gives_no_frame(fill):
    assert through(FrameSynchroniser(), fill * 5000) == b""


@given(st.integers(0, 891), st.integers(-800, 3000), seeds, cut_points)
def test_vcdus_are_found_again_after_a_cut_or_junk(start, slip, seed, cuts):
    data, at = b"".join(VCDUS), 3 * 892 + 850
    stream = data[start : at + min(0, slip)] + np.random.default_rng(seed).bytes(max(0, slip)) + data[at:]
    aligned = through(VcduAligner(), stream, cuts)
    assert aligned.endswith(b"".join(VCDUS[4:]))
    assert aligned.startswith(b"".join(VCDUS[bool(start) : 3]))
