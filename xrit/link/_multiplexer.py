"""Puts source packets into M_PDUs and VCDUs (CGMS 8.2.2 and 8.3.2)."""

import struct
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from xrit._errors import UsageError, check_range
from xrit.link._layout import COUNTER_MODULUS, FILL_CHANNEL, NO_HEADER, PACKET_HEADER, VCDU, ZONE, ZONE_START


def _fill_packet(size: int) -> bytes:
    """CGMS figure 8-3, which sets the secondary header flag."""
    return struct.pack(">HHH", 0x0FFF, 0xC000, size - PACKET_HEADER - 1) + bytes(size - PACKET_HEADER)


class Multiplexer:
    """Keeps a counter and an unfinished zone for each virtual channel."""

    def __init__(self, spacecraft_id: int, *, frame_count: int = 0, count_fill: bool = True) -> None:
        """Without `count_fill`, the counter of fill frames stays 0, as JMA's does."""
        self._count_fill = count_fill
        self._spacecraft_id = check_range("spacecraft_id", spacecraft_id, 0, 255)
        start = check_range("frame_count", frame_count, 0, COUNTER_MODULUS - 1)
        self._counters: defaultdict[int, int] = defaultdict(lambda: start)
        self._pending: dict[int, tuple[bytes, list[int]]] = {}  # the bytes, and where packets start in them

    def send(self, packets: Iterable[bytes], channel: int) -> bytes:
        """The VCDUs that these packets complete."""
        channel = check_range("channel", channel, 0, FILL_CHANNEL - 1)
        held, starts = self._pending.get(channel, (b"", []))
        parts, starts, size = [held], list(starts), len(held)
        for packet in packets:
            if len(packet) != PACKET_HEADER + 1 + int.from_bytes(packet[4:PACKET_HEADER]):
                raise UsageError(f"{len(packet)} bytes are not one source packet: its length field disagrees")
            parts.append(packet)
            starts.append(size)
            size += len(packet)
        if len(parts) == 1:
            return b""
        stream = b"".join(parts)
        count = size // ZONE
        used = count * ZONE
        self._pending[channel] = stream[used:], [start - used for start in starts if start >= used]

        pointers = np.full(count + 1, NO_HEADER)
        np.minimum.at(pointers, np.array(starts) // ZONE, np.array(starts) % ZONE)
        frames = self._frames(count, channel)
        frames[:, 6], frames[:, 7] = divmod(pointers[:count], 256)
        frames[:, ZONE_START:] = np.frombuffer(stream, np.uint8, used).reshape(count, ZONE)
        return frames.tobytes()

    def flush(self) -> bytes:
        """Complete each channel's last zone with a fill packet.

        A channel whose packets end exactly with a zone gets one too: SatDump holds the last packet until it comes.
        """
        return b"".join(map(self._flush_channel, sorted(self._pending)))

    def _flush_channel(self, channel: int) -> bytes:
        spare = ZONE - len(self._pending[channel][0])
        frames = self.send([_fill_packet(spare if spare > PACKET_HEADER else spare + ZONE)], channel)
        del self._pending[channel]
        return frames

    def _pad_channel(self, channel: int) -> bytes:
        """Complete the last zone with zeros, in place of a fill packet.

        As on GK-2A, the pointer takes the zeros for a packet: xrit-rx ends the last one only there.
        """
        held, starts = self._pending.pop(channel)
        frames = self._frames(1, channel)
        frames[:, 6:ZONE_START] = divmod(starts[0] if starts else len(held), 256)
        frames[:, ZONE_START : ZONE_START + len(held)] = np.frombuffer(held, np.uint8)
        return frames.tobytes()

    def _restart(self, channel: int) -> None:
        self._counters[channel] = 0

    def _is_unfinished(self, channel: int) -> bool:
        return channel in self._pending and bool(self._pending[channel][0])

    def fill(self, count: int) -> bytes:
        """Fill frames (MSG 8.4.2)."""
        return self._frames(check_range("the number of fill frames", count, 0, 1 << 20), FILL_CHANNEL).tobytes()

    def _frames(self, count: int, channel: int) -> NDArray[np.uint8]:
        frames = np.zeros((count, VCDU), np.uint8)
        frames[:, 0], frames[:, 1] = divmod(1 << 14 | self._spacecraft_id << 6 | channel, 256)
        if channel == FILL_CHANNEL and not self._count_fill:
            return frames
        counters = (self._counters[channel] + np.arange(count)).astype(">u4")
        frames[:, 2:5] = counters.view(np.uint8).reshape(count, 4)[:, 1:]
        self._counters[channel] = (self._counters[channel] + count) % COUNTER_MODULUS
        return frames
