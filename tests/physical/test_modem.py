import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xrit
from tests.support import cut_points, seeds, through
from xrit.missions._registry import MISSIONS
from xrit.physical import Demodulator, Impairments, Modulator, Waveform

RATE = 100_000
MODULATIONS = "BPSK", "QPSK", "OQPSK"


def symbols(count, seed=0):
    return np.random.default_rng(seed).choice(np.array([-100, 100], np.int8), count)


def signal(sent, waveform, *arguments, **options):
    return np.frombuffer(through(Modulator(waveform, *arguments, **options), sent.tobytes()), np.complex64)


def filtered(samples, oversampling, roll_off):
    """With the root of the raised cosine as it is defined, in frequency."""
    frequency = np.abs(np.fft.fftfreq(len(samples), 1 / oversampling))
    slope = np.clip((frequency - (1 - roll_off) / 2) / roll_off, 0, 1)
    return np.fft.ifft(np.fft.fft(samples) * np.cos(np.pi / 2 * slope))


@pytest.mark.parametrize("roll_off", [0.35, 0.5, 1.0])
@pytest.mark.parametrize(("modulation", "late"), [("BPSK", 0), ("QPSK", 0), ("OQPSK", 2)])
def test_a_textbook_filter_finds_each_symbol_in_its_place(modulation, late, roll_off):
    sent = symbols(2000)
    points = filtered(signal(sent, Waveform(modulation, RATE, roll_off), 4 * RATE), 4, roll_off)
    i, q = (sent, 0 * sent) if modulation == "BPSK" else (sent[::2], sent[1::2])
    first = 7 * 4
    got_i, got_q = points.real[first::4][: len(i)], points.imag[first + late :: 4][: len(q)]
    scale = 100 / np.abs(got_i).mean()
    assert np.abs(got_i * scale - i).max() < 2
    assert np.abs(got_q * scale - q).max() < 2


def test_msg_has_the_phases_of_its_table():
    waveform = MISSIONS["msg-hrit"].waveform
    pairs = np.array([(0, 0), (0, 1), (1, 1), (1, 0)], np.int8)  # D.2.1
    points = np.array([signal(np.tile(2 * pair - 1, 40), waveform)[50] for pair in pairs])
    assert list(np.rint(np.degrees(np.angle(points / points[0]))) % 360) == [0, 90, 180, 270]


@pytest.mark.parametrize(("modulation", "bits"), [("BPSK", 1), ("QPSK", 2)])
def test_the_noise_is_that_of_the_ebn0(modulation, bits):
    sent = symbols(200_000)
    points = filtered(signal(sent, Waveform(modulation, RATE), 3 * RATE, ebn0=3), 3, 0.5)
    values = points.real[21::3][: len(sent) // bits] * np.sign(sent[::bits])
    assert 10 * np.log10(values.mean() ** 2 / (2 * values.var()) * 2048 / 892) == pytest.approx(3, abs=0.07)


def test_each_impairment_has_its_size():
    ones, waveform = np.full(RATE, 100, np.int8), Waveform("BPSK", RATE)

    def tone(**faults):
        return signal(ones, waveform, impairments=Impairments(**faults))[100:-100]

    def hertz(samples):
        return np.angle(samples[1:] * samples[:-1].conj()) * 2 * RATE / (2 * np.pi)

    clean = tone()
    assert hertz(tone(offset=1234)).mean() == pytest.approx(1234, abs=0.1)
    assert hertz(tone(drift=500))[-1000:].mean() == pytest.approx(500, rel=0.01)
    assert np.degrees(np.angle(tone(phase=30).mean())) == pytest.approx(30, abs=0.1)
    assert hertz(tone(phase_noise=10)).var() == pytest.approx(10 * 2 * RATE / (2 * np.pi), rel=0.05)
    assert len(clean) - len(tone(clock=1000)) == pytest.approx(200, abs=2)
    assert np.abs(tone(fade=20)).min() / np.abs(clean).mean() == pytest.approx(0.1, rel=0.02)
    assert len(clean) - len(tone(drops=200, drop_length=3)) == pytest.approx(600, rel=0.25)
    assert (np.abs(hertz(tone(jumps=200))) > 100).sum() == pytest.approx(200, rel=0.25)
    assert tone(dc=0.5, phase=90).mean().real / tone(dc=0.5, phase=90).mean().imag == pytest.approx(0.5, rel=0.01)


@settings(max_examples=10)
@given(st.sampled_from(MODULATIONS), st.floats(2, 5), st.floats(-0.05, 0.05), st.floats(-180, 180), seeds, cut_points)
def test_round_trip_in_any_pieces(modulation, oversampling, offset, phase, seed, cuts):
    waveform, rate, sent = Waveform(modulation, RATE), oversampling * RATE, symbols(40_000, seed)
    options = {"ebn0": 20, "seed": seed, "impairments": Impairments(offset=offset * RATE, phase=phase, clock=-100)}
    samples = through(Modulator(waveform, rate, **options), sent.tobytes(), cuts)
    assert samples == signal(sent, waveform, rate, **options).tobytes()
    soft = through(Demodulator(waveform, rate), samples, cuts)
    assert soft == through(Demodulator(waveform, rate), samples)
    got, step = np.sign(np.frombuffer(soft, np.int8)).astype(float), 1 if modulation == "BPSK" else 2
    for arm in range(step):  # the arms may be exchanged, and each inverted
        wanted = np.sign(sent[arm::step][100:-100]).astype(float)
        match = max(abs(got[start::step][: len(wanted)] @ wanted) for start in range(50 * step, 150 * step))
        assert match == len(wanted)


@pytest.mark.parametrize("junk", [0, np.nan, np.inf, 3e38])
def test_samples_that_are_no_signal_give_no_symbols(junk):
    demodulator = Demodulator(Waveform("QPSK", RATE))
    assert through(demodulator, np.full(300_001, junk, np.float32).tobytes()) == b""
    assert not demodulator.locks


@pytest.mark.parametrize("text", ["ofset=3", "offset", "offset=x", "clock=1e9", "fade=nan"])
def test_a_wrong_impairment_is_refused(text):
    with pytest.raises(xrit.UsageError):
        Impairments.parse(text)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [1e-6, 1, 1e11])
def test_the_diagnosis_of_a_wrong_rate_does_not_depend_on_the_scale(scale):
    """Found by fuzzing: large samples overflowed."""
    modulator = Modulator(Waveform("BPSK", 1000), 5000, ebn0=20)
    samples = through(modulator, np.random.default_rng(0).choice([-1, 1], 9000).astype("i1").tobytes())
    demodulator = Demodulator(Waveform("BPSK", 1000), 2000)
    through(demodulator, (np.frombuffer(samples, "f4") * np.float32(scale)).tobytes())
    assert "with 5.00" in demodulator._diagnosis()
