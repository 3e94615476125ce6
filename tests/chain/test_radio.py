from functools import cache, partial

import numpy as np
import pytest

import xrit
from benchmarks.weak_signals import lost, one_pass, ours
from tests.support import text_file, transmit
from xrit.missions._registry import MISSIONS
from xrit.physical import Impairments

FILES = [text_file(f"{number}.txt", 3000) for number in range(2)]
LINKS = "msg-lrit", "msg-hrit", "electro-hrit", "jma-lrit"


@cache
def signal(mission, files=tuple(FILES)):
    return np.frombuffer(transmit(files, "iq", mission, ebn0=5, fill=10), np.complex64)


def heard(samples, mission, **options):
    receiver = xrit.Receiver(mission, "iq", **options)
    files = receiver.feed(samples.astype(np.complex64).tobytes()) + receiver.finish()
    return [received.file for received in files if received.complete], receiver.report


def test_the_second_look_saves_most_of_what_one_pass_loses():
    """`lost` also fails on any wrong frame."""
    assert lost(one_pass, 2.0, 400) > 60
    assert lost(partial(ours, "msg-hrit", "soft"), 2.0, 400) <= 8


def test_no_wrong_frame_comes_out_where_most_are_lost():
    assert 100 < lost(partial(ours, "jma-lrit", "soft"), 1.6, 200) < 200


@pytest.mark.parametrize("mission", LINKS[:3])
def test_samples_cost_little_more_than_symbols(mission):
    assert lost(partial(ours, mission, "iq"), 2.2, 100) <= 1


@pytest.mark.parametrize("mission", LINKS)
@pytest.mark.parametrize("mirrored", [False, True])
def test_every_phase_and_mirror_is_resolved(mission, mirrored):
    for turn in (1, -1) if MISSIONS[mission].modulation == "BPSK" else (1, 1j, -1, -1j):
        samples = signal(mission) * turn
        assert heard(samples.conj() if mirrored else samples, mission)[0] == FILES


@pytest.mark.parametrize("mission", LINKS)
def test_the_signal_is_found_again_after_a_slip_and_after_silence(mission):
    files = [text_file(f"{number}.txt", 3000, number) for number in range(3)]
    first, second, third = (signal(mission, (file,)) for file in files)
    noise = np.random.default_rng(0).normal(0, first.std(), 2 * 200_001).view(complex)
    tone = np.exp(0.05j * np.arange(len(first)))
    got, report = heard(np.concatenate([first, 1j * second[1001:].conj(), noise, 0.01 * third * tone]), mission)
    assert got == files
    assert report.locks >= 2


@pytest.mark.parametrize("mission", LINKS)
@pytest.mark.parametrize(("sample_rate", "ebn0"), [(None, None), (2_500_000, 3)])
def test_the_waveform_is_recognised(mission, sample_rate, ebn0):
    stream = transmit(FILES, "iq", mission, fill=8, sample_rate=sample_rate, ebn0=ebn0)
    assert heard(np.frombuffer(stream, np.complex64), None, sample_rate=sample_rate)[0] == FILES


def test_the_report_measures_the_signal():
    faults = Impairments(offset=-9000, drift=50, clock=80, dc=0.3, phase_noise=1, fade=0.2)
    stream = transmit(FILES, "iq", "jma-lrit", ebn0=6, fill=10, sample_rate=410_000, impairments=faults)
    files, report = heard(np.frombuffer(stream, np.complex64), None, sample_rate=410_000)
    assert files == FILES
    assert report.ebn0 == pytest.approx(5.9, abs=0.3)
    assert report.carrier_offset == pytest.approx(-8850, abs=100)


def test_silence_is_explained():
    noise = np.random.default_rng(0).normal(size=600_000).view(complex)
    assert heard(noise, "msg-lrit")[1].no_lock.startswith("no carrier")
    assert "a rate of about 587800 Hz" in heard(signal("cgms"), "cgms", sample_rate=9e5)[1].no_lock


@pytest.mark.parametrize("mission", LINKS)
def test_fill_frames_give_no_lock_at_a_wrong_rate(mission):
    for ratio in 2.1, 2.4, 3.06:
        _, report = heard(signal(mission), mission, sample_rate=ratio * MISSIONS[mission].symbol_rate)
        assert report.no_lock.startswith("wrong rate")
