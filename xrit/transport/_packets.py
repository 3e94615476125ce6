"""Cuts files into source packets (CGMS 6.2.2 and 7.1), and finds the packets in a `.packets` stream."""

import struct
from collections import defaultdict
from collections.abc import Iterable, Sequence

from xrit._errors import UsageError, check_range
from xrit._types import Bytes, Packet
from xrit_c import crc

PACKET_HEADER = struct.Struct(">HHH")
TRANSPORT_HEADER = struct.Struct(">HQ")  # file counter, length in bits
BLOCK = 8190
MAX_PACKET = PACKET_HEADER.size + BLOCK + 2
FIRST, LAST = 1, 2  # sequence flags
COUNT_MODULUS = 1 << 14
FILL_APID = 2047


def crc16(data: Bytes) -> int:
    """The CRC of a source packet's data: polynomial 0x1021, starting from 0xFFFF."""
    return crc.crc16(memoryview(data))


def apid_of(packet: bytes) -> int:
    return (packet[0] & 7) << 8 | packet[1]


def cut(data: Bytes) -> list[Bytes]:
    """A file in the usual blocks, which fill their packets."""
    view, first = memoryview(data), BLOCK - TRANSPORT_HEADER.size
    return [view[:first], *(view[at : at + BLOCK] for at in range(first, len(view), BLOCK))]


class Packetiser:
    """Keeps the file counter, and a packet counter for each APID."""

    def __init__(
        self,
        *,
        flag_first: bool = False,
        packet_count: int = 0,
        file_count: int = 0,
        flag_all: bool = False,
        count_files: bool = True,
    ) -> None:
        """The secondary header flag is set on a file's first packet by CGMS, on all by GK-2A, and on none by MSG."""
        self._flag_first, self._flag_all, self._count_files = flag_first, flag_all, count_files
        start = check_range("packet_count", packet_count, 0, COUNT_MODULUS - 1)
        self._counts: defaultdict[int, int] = defaultdict(lambda: start)
        self._files = check_range("file_count", file_count, 0, 0xFFFF)

    def send(self, data: Bytes, apid: int, bits: int | None = None) -> list[bytes]:
        """The packets of one file. `bits` is its length, if that is not whole bytes."""
        bits = 8 * len(data) if bits is None else bits
        if not data or (bits + 7) // 8 != len(data):
            raise UsageError(f"cannot send {len(data)} bytes as a file of {bits} bits")
        return self._send_blocks(cut(data), apid, bits)

    def _send_blocks(self, blocks: Sequence[Bytes], apid: int, bits: int) -> list[bytes]:
        """A packet for each block. The first must leave room for the transport header."""
        apid = check_range("apid", apid, 0, FILL_APID - 1)
        blocks = [TRANSPORT_HEADER.pack(self._files, bits) + blocks[0], *blocks[1:]]
        self._files = (self._files + self._count_files) & 0xFFFF
        last = len(blocks) - 1
        return [self._packet(block, apid, FIRST * (i == 0) | LAST * (i == last)) for i, block in enumerate(blocks)]

    def _restart(self, apids: Iterable[int]) -> None:
        self._counts.update(dict.fromkeys(apids, 0))

    def test_packet(self, apid: int) -> bytes:
        """8190 zeros and their CRC (MSG 6.2.2); with the APID of fill, zeros for the CRC too (Electro-L 6.2.2)."""
        packet = self._packet(bytes(BLOCK), check_range("apid", apid, 0, FILL_APID), FIRST | LAST)
        return packet[:-2] + bytes(2) if apid == FILL_APID else packet

    def _packet(self, block: Bytes, apid: int, flags: int) -> bytes:
        count = self._counts[apid]
        self._counts[apid] = (count + 1) % COUNT_MODULUS
        secondary = self._flag_all or (self._flag_first and flags & FIRST)
        header = PACKET_HEADER.pack(secondary << 11 | apid, flags << 14 | count, len(block) + 1)
        return b"".join([header, block, crc16(block).to_bytes(2)])


class PacketSplitter:
    """Separates packets that stand back to back. After junk it goes on at the next packet with a good CRC."""

    def __init__(self) -> None:
        self.skipped_bytes = 0
        self._pending = b""
        self._searching = False

    def feed(self, data: Bytes, *, final: bool = False) -> list[Packet]:
        buffer = self._pending + data
        packets = []
        at = 0
        while len(buffer) - at > PACKET_HEADER.size:
            end = at + 7 + int.from_bytes(buffer[at + 4 : at + 6])
            plausible = not self._searching and self._plausible(buffer, at)
            if plausible and end <= len(buffer) and self._sound(buffer[at:end]):
                packets.append(Packet(buffer[at:end]))
                at = end
                continue
            if not final and len(buffer) - at < 2 * MAX_PACKET + PACKET_HEADER.size:
                break
            # A bad CRC is either a fault in the data or a wrong length. A good packet inside tells which.
            stop = min(end, len(buffer)) if plausible else at + MAX_PACKET
            found = crc.find_packet(buffer, at, stop)
            if found < 0 and plausible:
                missing = max(0, end - len(buffer))
                holes = ((end - at - missing, end - at),) if missing else ()
                packets.append(Packet(buffer[at:end] + bytes(missing), holes=holes))
            else:
                self._searching = found < 0
                stop = min(stop, len(buffer)) if found < 0 else found
                self.skipped_bytes += stop - at
            at = stop
        self._pending = buffer[at:]
        if final:
            self.skipped_bytes += len(self._pending)
            self._pending = b""
        return packets

    @staticmethod
    def _plausible(buffer: bytes, at: int) -> bool:
        length = int.from_bytes(buffer[at + 4 : at + 6]) + 1
        return (
            buffer[at] >> 4 == 0 and length <= BLOCK + 2 and (length > 2 or apid_of(buffer[at : at + 2]) == FILL_APID)
        )

    @staticmethod
    def _sound(packet: bytes) -> bool:
        return apid_of(packet) == FILL_APID or crc16(memoryview(packet)[PACKET_HEADER.size :]) == 0
