import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import seeds
from xrit.link import Demultiplexer, Multiplexer


def packet(size, apid=1):
    body = np.random.default_rng(size).integers(1, 256, size - 6, np.uint8).tobytes()
    return bytes([0, apid, 0xC0, 0]) + (size - 7).to_bytes(2) + body


def demultiplex(vcdus):
    demultiplexer = Demultiplexer()
    return demultiplexer.feed(vcdus) + demultiplexer.finish()


def frames_of(sizes, **options):
    multiplexer = Multiplexer(0x44, **options)
    data = multiplexer.send(map(packet, sizes), 1) + multiplexer.flush()
    return [data[at : at + 892] for at in range(0, len(data), 892)]


def test_bytes_of_frames_follow_the_specification():
    frames = frames_of([1800], frame_count=2**24 - 1)
    assert [frame[:8].hex() for frame in frames] == ["5101ffffff000000", "51010000000007ff", "5101000001000020"]
    assert frames[2][8 + 32 :] == bytes.fromhex("0fffc000034d") + bytes(846)
    assert Multiplexer(0x41).fill(2)[892:] == bytes.fromhex("507f00000100") + bytes(886)


@pytest.mark.parametrize("spare", range(9))
def test_a_fill_packet_that_does_not_fit_takes_one_more_frame(spare):
    frames = frames_of([884 - spare])
    assert len(frames) == (2 if spare < 7 else 1)
    assert [found.data for found in demultiplex(b"".join(frames))] == [packet(884 - spare)]


@given(
    st.lists(
        st.tuples(st.integers(0, 3), st.integers(7, 30) | st.integers(876, 890) | st.integers(7, 8198)), max_size=30
    ),
    st.sampled_from([0, 2**24 - 3]),
)
def test_round_trip_on_several_channels(plan, count):
    multiplexer, demultiplexer = Multiplexer(7, frame_count=count), Demultiplexer()
    stream = b"".join(multiplexer.send([packet(size)], channel) + multiplexer.fill(size % 2) for channel, size in plan)
    found = demultiplexer.feed(stream + multiplexer.flush()) + demultiplexer.finish()
    assert sorted(((p.channel, p.data) for p in found), key=lambda item: item[0]) == [
        (channel, packet(size)) for channel, size in sorted(plan, key=lambda item: item[0])
    ]
    assert not any(channel.lost_frames for channel in demultiplexer._channels.values())


def test_a_lost_frame_leaves_a_hole_of_its_own_size():
    frames = frames_of([5000, 100], frame_count=2**24 - 3)
    first, second = demultiplex(b"".join(frames[:2] + frames[3:]))
    assert first.holes == ((1768, 2652),)
    assert first.data == packet(5000)[:1768] + bytes(884) + packet(5000)[2652:]
    assert second.data == packet(100)


def test_repeated_frames_and_a_counter_that_restarts_lose_nothing():
    frames, again = frames_of([5000], frame_count=1000), frames_of([5000], frame_count=2**24 - 3)
    assert [found.data for found in demultiplex(b"".join(frames[:2] + frames[:3] + again[3:]))] == [packet(5000)]


@given(seeds)
def test_random_headers_and_pointers_give_only_packets_of_their_stated_length(seed):
    random = np.random.default_rng(seed)
    frames = np.frombuffer(b"".join(frames_of(random.integers(7, 3000, 20).tolist())), np.uint8).reshape(-1, 892).copy()
    frames[random.integers(0, len(frames), 9), random.integers(0, 14, 9)] = random.integers(0, 8, 9)
    for found in demultiplex(frames[random.random(len(frames)) < 0.8].tobytes()):
        assert len(found.data) == 7 + int.from_bytes(found.data[4:6])
