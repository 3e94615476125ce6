import binascii
from itertools import chain, zip_longest

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import cut_points, pieces, seeds
from xrit.transport import PacketAssembler, Packetiser, crc16
from xrit.transport._packets import PacketSplitter

sizes = st.one_of(st.integers(1, 40), st.integers(8178, 8183), st.integers(16368, 16373), st.integers(1, 40_000))


def content(size, seed=0):
    return np.random.default_rng(seed).integers(1, 256, size, np.uint8).tobytes()


def assemble(packets):
    assembler = PacketAssembler()
    return assembler.feed(packets) + assembler.finish(), assembler


@given(st.binary(max_size=200))
def test_crc_agrees_with_binascii(data):
    assert crc16(data) == binascii.crc_hqx(data, 0xFFFF)


def test_bytes_of_packets_follow_the_specification():
    first, last = Packetiser(flag_first=True, packet_count=16383, file_count=7).send(bytes(8181), 0x123, 65445)
    assert first[:16].hex(" ", 2) == "0923 7fff 1fff 0007 0000 0000 0000 ffa5"
    assert last.hex() == "012380000002" + "00" + "e1f0"
    assert Packetiser().test_packet(63)[:-2] == bytes.fromhex("003fc0001fff") + bytes(8190)


@given(st.lists(sizes, min_size=1, max_size=4), seeds, st.sampled_from([0, 16382]))
def test_interleaved_files_round_trip(lengths, seed, count):
    files = [content(size, seed + apid) for apid, size in enumerate(lengths)]
    packetiser = Packetiser(packet_count=count, file_count=65534)
    packets = zip_longest(*(packetiser.send(data, apid) for apid, data in enumerate(files)))
    received, assembler = assemble([packetiser.test_packet(31), *filter(None, chain(*packets))])
    assert sorted((file.apid, file.data, file.fault) for file in received) == [
        (*file, None) for file in enumerate(files)
    ]
    assert (assembler.test_packets, assembler.lost_packets) == (1, 0)


@pytest.mark.parametrize("lost", [{4}, {5}, {7}, {5, 6}, {3, 4}, {2, 3, 4, 5}])
def test_lost_packets_leave_zeros_in_their_place(lost):
    packetiser, files = Packetiser(), [content(30_000, seed) for seed in range(3)]
    packets = [packet for data in files for packet in packetiser.send(data, 0)]
    received, assembler = assemble(packet for index, packet in enumerate(packets) if index not in lost)
    expected = [bytearray(data) for data in files]
    for index in lost:
        start, stop = max(0, index % 4 * 8190 - 10), min(30_000, index % 4 * 8190 + 8180)
        expected[index // 4][start:stop] = bytes(stop - start)
    assert [file.data for file in received] == expected
    assert [file.fault is None for file in received] == [a == b for a, b in zip(expected, files, strict=True)]
    assert assembler.lost_packets == len(lost)


def test_two_halves_that_add_up_to_the_declared_length_are_not_one_file():
    packetiser = Packetiser()
    first, second = packetiser.send(content(30_000, 1), 0), packetiser.send(content(30_000, 2), 0)
    assert [file.fault is None for file in assemble(first[:2] + second[2:])[0]] == [False, False]


def test_a_bad_crc_keeps_the_data_and_marks_it():
    packets = Packetiser().send(content(20_000), 0)
    packets[1] = packets[1][:-1] + bytes([packets[1][-1] ^ 1])
    (file,), assembler = assemble(packets)
    assert (file.data, file.suspect, assembler.crc_errors) == (content(20_000), ((8180, 16370),), 1)
    assert "CRC" in file.fault


def test_a_repeated_packet_is_dropped():
    packets = Packetiser().send(content(20_000), 0)
    (file,), _ = assemble([packets[0], packets[1], packets[1], packets[2], packets[2]])
    assert (file.data, file.fault) == (content(20_000), None)


def test_an_absurd_length_is_not_filled():
    body = bytes(2) + (1 << 60).to_bytes(8) + b"data"
    (file,), _ = assemble([bytes.fromhex("00004000000f") + body + crc16(body).to_bytes(2)])
    assert file.data == b"data"
    assert file.fault


def test_counters_that_leap_cannot_make_a_file_huge():
    packets = [bytes([0, 0, 0x40]) + Packetiser().send(content(9000), 0)[0][3:]]
    packets[0] = packets[0][:8] + (1 << 60).to_bytes(8) + packets[0][16:]
    packets += [bytes(2) + (2000 * k % 16384).to_bytes(2) + packets[0][4:] for k in range(1, 12)]
    assert max(len(file.data) for file in assemble(packets)[0]) < 18 << 20


@given(st.lists(sizes, min_size=2, max_size=4), st.sampled_from([0, 1, 7, 900, 20_000]), seeds, cut_points)
def test_packets_are_found_again_after_junk(lengths, junk, seed, cuts):
    packetiser = Packetiser()
    packets = [packet for size in lengths for packet in packetiser.send(content(size), 5)]
    stream = packets[0] + bytes(byte | 0x10 for byte in content(junk, seed)) + b"".join(packets[1:])
    splitter = PacketSplitter()
    found = [packet for piece in pieces(stream, cuts) for packet in splitter.feed(piece)] + splitter.feed(
        b"", final=True
    )
    assert [packet.data for packet in found] == packets
    assert splitter.skipped_bytes == junk
