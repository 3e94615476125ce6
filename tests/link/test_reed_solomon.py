import galois
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xrit
from tests.support import seeds
from xrit.link import randomise, reed_solomon


@pytest.fixture(scope="module")
def galois_words():
    """Eight code words in the dual basis, made by galois from the definitions alone."""
    field = galois.GF(2**8, irreducible_poly=0x187, primitive_element=2, compile="python-calculate")
    to_dual = np.zeros(256, np.uint8)
    for k in range(8):
        to_dual |= np.array((field(2) ** (117 * k) * field.elements).field_trace(), np.uint8) << (7 - k)
    code = galois.ReedSolomon(255, 223, field=field, alpha=field(2) ** 11, c=112)
    return to_dual[np.array(code.encode(field(np.random.default_rng(0).integers(0, 256, (8, 223)))))]


@pytest.mark.usefixtures("kernels")
def test_check_symbols_equal_those_of_galois(galois_words):
    blocks = galois_words.reshape(2, 4, 255).transpose(0, 2, 1).reshape(2, 1020)
    assert reed_solomon.encode(blocks[:, :892].tobytes()) == blocks.tobytes()


@pytest.mark.usefixtures("kernels")
def test_check_symbols_equal_those_of_real_frames(real):
    goes = (real / "streams/goes15-lrit.cadu").read_bytes().split(bytes.fromhex("1ACFFC1D"))
    npp = randomise((real / "streams/npp.bits").read_bytes())
    blocks = [block for block in goes if len(block) == 1020] + [
        npp[at + 4 : at + 1024] for at in range(0, len(npp), 1024)
    ]
    assert len(blocks) == 998 + 65
    assert reed_solomon.encode(b"".join(block[:892] for block in blocks)) == b"".join(blocks)


@pytest.mark.usefixtures("kernels")
@given(seeds, st.integers(0, 32), st.floats(0, 1), st.booleans())
def test_errors_and_erasures_within_the_bound_are_corrected(seed, erased, share, all_wrong):
    random = np.random.default_rng(seed)
    clean = reed_solomon.encode(random.bytes(892))
    errors = round(share * ((32 - erased) // 2))
    order = random.random((255, 4)).argsort(axis=0)
    noise = random.integers(1, 256, (255, 4), np.uint8) * ((order < erased + errors) & (all_wrong | (order % 3 > 0)))
    result = reed_solomon.decode((np.frombuffer(clean, np.uint8) ^ noise.reshape(-1)).tobytes(), order < erased)
    assert result.blocks == clean
    assert result.corrections.tolist() == [np.count_nonzero(noise, axis=0).tolist()]


@pytest.mark.usefixtures("kernels")
@given(seeds)
def test_sixteen_errors_are_corrected_and_seventeen_refused(seed):
    random = np.random.default_rng(seed)
    clean = np.frombuffer(reed_solomon.encode(random.bytes(892)), np.uint8).reshape(255, 4)
    spoilt = clean ^ random.integers(1, 256, (255, 4), np.uint8) * (
        random.random((255, 4)).argsort(0) < [16, 17, 0, 99]
    )
    result = reed_solomon.decode(spoilt.tobytes())
    assert result.corrections.tolist() == [[16, -1, 0, -1]]
    assert result.blocks == np.where([1, 0, 1, 0], clean, spoilt).tobytes()


def test_wrong_sizes_are_refused():
    with pytest.raises(xrit.FormatError):
        reed_solomon.encode(bytes(893))
    with pytest.raises(xrit.UsageError):
        reed_solomon.decode(bytes(1020), [True])
