import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xrit
from tests.support import cut_points, receive, seeds, text_file, transmit
from xrit.missions._registry import MISSIONS

levels = st.sampled_from(["packets", "vcdu", "cadu", "bits", "soft"])
FILES = [text_file(f"file{index}", size) for index, size in enumerate([20_000, 300, 17_000, 9000, 26_000])]


@given(st.lists(st.integers(0, 20_000), min_size=1, max_size=4), levels, st.sampled_from(list(MISSIONS)))
def test_round_trip(sizes, level, mission):
    files = [text_file(f"file{index}", size) for index, size in enumerate(sizes)]
    received, report = receive(transmit(files, level, mission), level)
    received.sort(key=lambda item: item.file.name)  # interleaved files may finish in another order
    assert [(item.file, item.complete) for item in received] == [(file, True) for file in files]
    assert (report.lossless, report.skipped_bytes, report.corrected_symbols) == (True, 0, 0)


@given(levels, seeds, st.integers(0, 4), cut_points)
def test_cutting_a_stream_into_pieces_changes_nothing(level, seed, faults, cuts):
    random = np.random.default_rng(seed)
    stream = bytearray(transmit(FILES, level, **({"ebn0": 2.2, "seed": seed} if level == "soft" else {})))
    for at in random.integers(0, len(stream), faults):
        stream[at : at + random.choice([0, 1, 4, 892, 1024, 9001])] = random.bytes(random.choice([0, 1, 70, 3000]))
    whole = receive(bytes(stream), level)
    assert receive(bytes(stream), level, cuts) == whole
    assert all(item.file in FILES for item in whole[0] if item.complete)


@pytest.mark.parametrize("level", ["packets", "vcdu", "bits"])
def test_byte_by_byte(level):
    stream = transmit(FILES[1:2] * 7, level)
    assert receive(stream, level, np.arange(len(stream)) / len(stream)) == receive(stream, level)


def test_each_lost_frame_costs_only_the_files_it_touched():
    stream = transmit(FILES, "cadu", fill=1)
    sent = [file.to_bytes() for file in FILES]
    ends = np.cumsum([len(data) + 10 + 8 * -(-(len(data) + 10) // 8190) for data in sent])
    for lost in range(1, len(stream) // 1024 - 2):
        received, report = receive(stream[: 1024 * (lost + 1)] + stream[1024 * (lost + 2) :], "cadu")
        first, last = np.searchsorted(ends, [884 * lost, 884 * lost + 883], side="right")
        touched = set(range(first, min(last + 1, len(FILES))))
        assert [item.file for item in received if item.complete] == [f for k, f in enumerate(FILES) if k not in touched]
        # A file of one packet leaves nothing to keep if that packet's header is lost.
        damaged = [item for item in received if not item.complete]
        for item, index in zip(damaged, sorted(touched - {1} if len(damaged) < len(touched) else touched), strict=True):
            expected = bytearray(sent[index])
            for start, stop in item.damage:
                expected[start:stop] = bytes(stop - start)
            assert item.file.to_bytes() == expected, lost
            assert sum(stop - start for start, stop in item.damage) <= 884 + 8190
        assert not report.lossless


def test_test_packets_and_fill_are_counted_and_give_no_file():
    transmitter = xrit.Transmitter("msg-lrit", fill=3)
    received, report = receive(transmitter.send_test_packet() + transmitter.finish(), "cadu")
    assert (received, report.test_packets, report.fill_frames, report.lossless) == ([], 1, 6, True)


def test_the_packet_that_ends_exactly_on_a_frame_after_442():
    file = text_file("large", 3_700_000)
    assert [item.file for item in receive(transmit([file], "vcdu"), "vcdu")[0]] == [file]


def test_cadu_and_bits_are_taken_alike():
    assert receive(transmit(FILES, "bits"), "cadu") == receive(transmit(FILES, "cadu"), "bits")


def test_a_stream_may_begin_within_a_symbol_pair_and_be_inverted():
    soft = -np.frombuffer(transmit(FILES, "soft", ebn0=3.5), np.int8)[1:]
    assert [item.file for item in receive(soft.tobytes(), "soft")[0]] == FILES


@pytest.mark.parametrize(
    "options", [{"mission": "msg"}, {"level": "image"}, {"ebn0": 3}, {"level": "soft", "ebn0": float("nan")}]
)
def test_wrong_arguments_are_refused(options):
    with pytest.raises(xrit.UsageError):
        xrit.Transmitter(**{"mission": "msg-hrit"} | options)
