from itertools import groupby

import pytest
from hypothesis import given
from hypothesis import strategies as st

import xrit
from tests.support import receive, text_file, transmit
from xrit.link import Demultiplexer

FRAME = 892 * 8 / 128_000  # seconds


def sent(plan, mission="cgms", level="vcdu"):
    """`plan` has each file's size, priority and time."""
    transmitter = xrit.Transmitter(mission, level)
    pieces = [
        transmitter.send(text_file(f"file{index:02}", size), priority=priority, at=at)
        for index, (size, priority, at) in enumerate(plan)
    ]
    return b"".join(pieces) + transmitter.finish()


def channels(vcdus):
    return [byte & 63 for byte in vcdus[1::892]]


def test_apids_come_from_priorities_and_files_take_turns():
    packets = Demultiplexer().feed(sent([(20_000, 60, None), (20_000, 60, None), (9000, 1, None)]))
    headers = [(packet.channel, int.from_bytes(packet.data[:2])) for packet in packets]
    first = 0x800  # the secondary header flag
    assert headers == [(3, first + 96), (3, first + 97), *[(3, 96), (3, 97)] * 2, (62, first + 1984), (62, 1984)]


def test_a_33rd_file_waits_for_a_free_apid():
    received, _ = receive(sent([(9000, 63, None)] * 33), "vcdu")
    assert [item.apid for item in received] == [*range(32), 0]


def test_an_urgent_file_takes_the_link_at_once():
    order = channels(sent([(50_000, 10, 0), (5000, 50, 20 * FRAME - 0.001)]))
    assert order[:25] == [53] * 20 + [13] * 5
    assert order[25] == 53


def test_an_unfinished_zone_is_filled_after_three_seconds():
    order = channels(sent([(100, 63, 0), (100, 63, 1), (100, 62, 10)]))
    assert order.index(0) == round(3 / FRAME)
    assert [(channel, len(list(run))) for channel, run in groupby(order)] == [(63, 54), (0, 1), (63, 125), (1, 1)]


def test_msg_sends_whole_files_the_most_urgent_first():
    received, _ = receive(sent([(30_000, 10, 0), (9000, 5, 0.1), (9000, 40, 0.2)], "msg-lrit"), "vcdu")
    assert [item.file.name for item in received] == ["file00", "file02", "file01"]


@given(
    st.lists(st.tuples(st.integers(1, 20_000), st.integers(60, 63), st.none() | st.floats(0, 9)), max_size=8),
    st.sampled_from(["cgms", "msg-lrit"]),
    st.sampled_from(["packets", "vcdu"]),
)
def test_every_file_arrives_whatever_the_schedule(plan, mission, level):
    received, report = receive(sent(plan, mission, level), level)
    files = sorted((item.file for item in received), key=lambda file: file.name)
    assert files == [text_file(f"file{index:02}", size) for index, (size, _, _) in enumerate(plan)]
    assert report.lossless


def test_few_bytes_wait_however_many_are_sent():
    transmitter = xrit.Transmitter("cgms", "vcdu")
    assert sum(len(transmitter.send(text_file("a", 1 << 20))) for _ in range(12)) > 7 << 20


@pytest.mark.parametrize(("mission", "counter"), [("jma-lrit", 0), ("cgms", 1), ("electro-lrit", 1)])
def test_the_counter_of_fill_frames(mission, counter):
    assert transmit([], "vcdu", mission, fill=2)[892 + 4] == counter


def test_electro_s_apid_channel_and_test_packet():
    assert transmit([text_file("a", 1)], "vcdu", "electro-hrit")[:10].hex() == "40010000000000000000"
    assert xrit.Transmitter("electro-hrit", "packets").send_test_packet() == bytes.fromhex("07ffc0001fff") + bytes(8192)
    transmitter = xrit.Transmitter("electro-hrit")
    assert receive(transmitter.send_test_packet() + transmitter.finish(), "cadu")[1].test_packets == 1
