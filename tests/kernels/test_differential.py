"""Every fast path gives the bytes of the plain one, on sound input and on spoilt."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xrit
from tests.support import cut_points, images, seeds, texture, through
from xrit.compression import jpeg, wavelet
from xrit.encryption import des3
from xrit.link import reed_solomon
from xrit.physical import ConvolutionalEncoder, Demodulator, Impairments, Modulator, ViterbiDecoder, Waveform
from xrit.physical._noise import Noise
from xrit_c import cpu


def agreed(work):
    """The result of `work`, which must be the same with each set of kernels."""
    before, results = cpu.selected(), []
    try:
        for name in cpu.available():
            cpu.select(name)
            results.append(work())
    finally:
        cpu.select(before)
    assert all(result == results[0] for result in results)
    return results[0]


def spoilt(data, seed, count):
    data, random = bytearray(data), np.random.default_rng(seed)
    for at in random.integers(0, len(data), count):
        data[at] = random.integers(256)
    return bytes(data)


def decoded(codec, data, shape, bits):
    try:
        result = codec.decode(data, shape, bits)
    except xrit.FormatError as error:
        return str(error)
    return result.pixels.tobytes(), result.damaged_lines


def noisy_symbols(size, ebn0):
    return Noise(ebn0, 2).feed(ConvolutionalEncoder().feed(np.random.default_rng(2).bytes(size)))


@given(images(), st.sampled_from([0, 0, 5]), st.integers(0, 3), seeds, st.integers(0, 3))
def test_wavelet(image, lossy, restart, seed, faults):
    counts, bits = image
    data = spoilt(agreed(lambda: wavelet.encode(counts, bits, lossy=lossy, restart=restart)), seed, faults)
    agreed(lambda: decoded(wavelet, data, counts.shape, bits))


@given(images(bits=st.sampled_from([8, 12])), st.sampled_from([5, 50, 100]), seeds, st.integers(0, 3))
def test_jpeg(image, quality, seed, faults):
    counts, bits = image
    data = spoilt(agreed(lambda: jpeg.encode(counts, bits, quality=quality)), seed, faults)
    agreed(lambda: decoded(jpeg, data, counts.shape, bits))


@given(seeds, st.integers(0, 80))
def test_reed_solomon(seed, faults):
    data = spoilt(agreed(lambda: reed_solomon.encode(np.random.default_rng(seed).bytes(892))), seed, faults)
    agreed(lambda: [np.asarray(part).tobytes() for part in reed_solomon.decode(data)])


@pytest.mark.parametrize("ebn0", [-20, 1.0, 3.0])
def test_viterbi(ebn0):
    soft = noisy_symbols(40_000, ebn0) + b"\x80" * 9000
    assert len(agreed(lambda: through(ViterbiDecoder(), soft))) > 40_000


@pytest.mark.parametrize(("modulation", "oversampling"), [("BPSK", 2), ("QPSK", 2), ("QPSK", 3.7), ("OQPSK", 2.4)])
def test_demodulator(modulation, oversampling):
    waveform, rate = Waveform(modulation, 100_000), 100_000 * oversampling
    modulator = Modulator(waveform, rate, ebn0=4, impairments=Impairments(offset=700, clock=50))
    samples = through(modulator, noisy_symbols(5000, 30))
    assert len(agreed(lambda: through(Demodulator(waveform, rate), samples))) > 70_000


@settings(max_examples=4)
@given(cut_points, st.integers(0, 2_000_000))
def test_viterbi_on_two_threads(cuts, slip):
    soft = noisy_symbols(150_000, 3)
    soft, shared = soft[:slip] + soft[slip + 1 :], ViterbiDecoder()
    shared._share_work()
    assert through(shared, soft, cuts) == through(ViterbiDecoder(), soft)


@given(st.lists(st.tuples(st.binary(min_size=24, max_size=24), st.integers(0, 2**64 - 1), st.binary(max_size=99))))
def test_triple_des_on_several_files(jobs):
    assert des3._ofb_together(jobs) == [des3.ofb(*job) for job in jobs]


@given(images(), images(), st.sampled_from([0, 0, 5]))
def test_wavelet_on_two_files(first, second, lossy):
    jobs = [
        (wavelet.encode(counts, bits, restart=0, lossy=lossy), counts.shape, bits) for counts, bits in (first, second)
    ]
    for job, result in zip(jobs, wavelet._decode_pair(jobs), strict=True):
        assert (result.pixels.tobytes(), result.damaged_lines) == decoded(wavelet, *job)


@given(seeds, st.integers(1, 3), st.booleans())
def test_a_spoilt_wavelet_file_does_not_touch_the_other(seed, faults, first):
    counts = texture(200, 40, seed=seed)
    data = wavelet.encode(counts, 10, restart=0)
    jobs = [(data, counts.shape, 10), (data[:12] + spoilt(data[12:], seed, faults), counts.shape, 10)]
    step = -1 if first else 1
    sound, other = wavelet._decode_pair(jobs[::step])[::step]
    assert np.array_equal(sound.pixels, counts)
    assert other is None or (other.pixels.tobytes(), other.damaged_lines) == decoded(wavelet, *jobs[1])
