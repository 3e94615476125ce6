import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import cut_points, pieces, seeds, through
from xrit.physical import ConvolutionalEncoder, NrzmDecoder, NrzmEncoder, ViterbiDecoder
from xrit.physical._noise import Noise

MARKER = bytes.fromhex("1ACFFC1D")
G1, G2 = [1, 1, 1, 1, 0, 0, 1], [1, 0, 1, 1, 0, 1, 1]


def bits_of(data):
    return np.unpackbits(np.frombuffer(data, np.uint8))


def symbols_of(data):
    return np.frombuffer(ConvolutionalEncoder().feed(data), np.int8)


def textbook_viterbi(soft):
    """Floating point, and one traceback from the very end."""
    registers = np.arange(128)[:, None] >> np.arange(7) & 1
    signs = np.stack([registers @ G1 % 2, registers @ G2 % 2], axis=1) * 2.0 - 1
    scores, choices = np.zeros(64), []
    for gains in soft.reshape(-1, 2) @ signs.T:
        both = (scores.repeat(2) + gains).reshape(2, 64)
        choices.append(both[1] > both[0])
        scores = both.max(axis=0)
    state, bits = int(scores.argmax()), []
    for chosen in reversed(choices):
        bits.append(state & 1)
        state = state >> 1 | int(chosen[state]) << 5
    return np.array(bits[::-1])


@given(st.binary(min_size=1, max_size=60), cut_points)
def test_the_encoder_is_the_convolution_with_g1_and_g2(data, cuts):
    encoder, bits = ConvolutionalEncoder(), bits_of(data)
    symbols = np.frombuffer(b"".join(map(encoder.feed, pieces(data, cuts))), np.int8)
    expected = np.stack([np.convolve(bits, taps)[: len(bits)] % 2 for taps in (G1, G2)], axis=1)
    assert np.array_equal(symbols > 0, expected.reshape(-1))


@pytest.mark.usefixtures("kernels")
@given(st.integers(100, 3000), seeds, st.booleans(), st.booleans(), st.sampled_from([1, 5, 50, 127]), cut_points)
def test_round_trip_in_either_pairing_and_polarity_at_any_scale(size, seed, late, inverted, scale, cuts):
    data = MARKER + np.random.default_rng(seed).bytes(size)
    symbols = np.concatenate([[scale] * late, np.sign(symbols_of(data)) * (-scale if inverted else scale)])
    assert through(ViterbiDecoder(), symbols.astype(np.int8).tobytes(), cuts) == data


@given(st.binary(max_size=40), cut_points)
def test_nrz_m_is_the_running_sum_of_the_bits(data, cuts):
    levels = b"".join(map(NrzmEncoder().feed, pieces(data, cuts)))
    assert np.array_equal(bits_of(levels), np.cumsum(bits_of(data)) % 2)
    assert b"".join(map(NrzmDecoder().feed, pieces(levels, cuts))) == data


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("line_code", [None, "nrz-m"])
def test_nrz_m_is_recognised_and_decoded(sign, line_code):
    data = MARKER + np.random.default_rng(5).bytes(900)
    assert through(ViterbiDecoder(line_code), (sign * symbols_of(NrzmEncoder().feed(data))).tobytes()) == data


def test_errors_are_as_few_as_a_textbook_decoder_s():
    data = MARKER + np.random.default_rng(1).bytes(12_000)
    soft = Noise(2.0, 1).feed(symbols_of(data).tobytes())
    ours = np.count_nonzero(bits_of(through(ViterbiDecoder(), soft)) != bits_of(data))
    best = np.count_nonzero(textbook_viterbi(np.frombuffer(soft, np.int8)) != bits_of(data))
    assert best > 1000
    assert ours < 1.1 * best


@given(st.integers(20_000, 60_000), cut_points)
def test_a_gained_symbol_spoils_only_its_neighbourhood(at, cuts):
    data = MARKER + np.random.default_rng(3).bytes(6000)
    soft = np.insert(np.frombuffer(Noise(6.0, 3).feed(symbols_of(data).tobytes()), np.int8), at, 50)
    wrong = np.flatnonzero(bits_of(through(ViterbiDecoder(), soft.tobytes(), cuts)) != bits_of(data))
    assert np.all(np.abs(wrong - at // 2) < 100)


@pytest.mark.parametrize("ebn0", [0.0, 3.0, 8.0])
def test_noise_has_the_power_that_eb_n0_asks_for(ebn0):
    clean = symbols_of(np.random.default_rng(4).bytes(100_000))
    folded = np.frombuffer(Noise(ebn0, 4).feed(clean.tobytes()), np.int8) * np.sign(clean).astype(float)
    assert 10 * math.log10(folded.mean() ** 2 / (2 * folded.var())) == pytest.approx(ebn0 - 3.61, abs=0.03)
    errors = np.mean(folded < 0) + np.mean(folded == 0) / 2
    assert errors == pytest.approx(math.erfc(10 ** ((ebn0 - 3.61) / 20)) / 2, rel=0.03)
    assert abs(np.corrcoef(folded[:-1], folded[1:])[0, 1]) < 0.004


def test_noise_depends_on_the_seed_and_not_on_the_pieces():
    clean, noise = symbols_of(bytes(100)).tobytes(), Noise(3, 1)
    assert noise.feed(clean[:160]) + noise.feed(clean[160:]) == Noise(3, 1).feed(clean) != Noise(3, 2).feed(clean)
