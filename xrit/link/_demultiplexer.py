"""Takes source packets out of VCDUs (CGMS 8.2.3), keeping the place of whatever is missing."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from xrit._counters import Counters
from xrit._types import UNKNOWN_GAP, Bytes, Packet, Span
from xrit.link._layout import (
    COUNTER_MODULUS,
    FILL_APID,
    FILL_CHANNEL,
    NO_HEADER,
    PACKET_HEADER,
    VCDU,
    ZONE,
    ZONE_START,
    rows,
)

_MAX_PACKET = PACKET_HEADER + 8192
_REMEMBERED = 16  # frames
_PADDING = bytes(PACKET_HEADER)  # COMS and GK-2A fill zones with zeros, not with fill packets


def _size(header: Bytes) -> int | None:
    """Of the packet with this header; None if no source packet can have it."""
    size = PACKET_HEADER + 1 + (header[4] << 8 | header[5])
    return size if header[0] >> 5 == 0 and size <= _MAX_PACKET and header[:PACKET_HEADER] != _PADDING else None


@dataclass
class Channel:
    """One virtual channel of one spacecraft."""

    spacecraft_id: int
    number: int
    frames: int = 0
    lost_frames: int = 0
    recent: bytes = b""  # the last frames, to know a repeat by
    held: bytearray = field(default_factory=bytearray)  # from the header of an unfinished packet on
    jumps: list[Span] = field(default_factory=list)  # where in `held` the counter jumped, and by how many bytes
    skipped: int | None = None  # bytes since the end of the last packet; None before the first


class Demultiplexer:
    """A jump of the frame counter is only a hint: the next first header pointer shows what is really missing."""

    def __init__(self) -> None:
        self._channels: dict[int, Channel] = {}
        self._counters = Counters(COUNTER_MODULUS)
        self._packets: list[Packet] = []
        self._latest: int | None = None  # the channel of the last frame
        self._junk_frames = self._repeated_frames = self._restarts = self._broken_packets = 0

    def feed(self, vcdus: Bytes) -> list[Packet]:
        """The packets, other than fill, that these whole VCDUs complete."""
        frames = rows(vcdus, VCDU)
        head = frames[:, :ZONE_START].astype(np.int32).T
        identity = head[0] << 8 | head[1]
        counter = head[2] << 16 | head[3] << 8 | head[4]
        pointer = (head[6] & 7) << 8 | head[7]
        # Frames that only continue the one before are taken together with it.
        opens = (pointer != NO_HEADER) & (identity & 63 != FILL_CHANNEL)
        opens[1:] |= (np.diff(identity) != 0) | (np.diff(counter) != 1)
        opens[:1] = True
        for first, stop in pairwise([*np.flatnonzero(opens).tolist(), len(frames)]):
            self._take(frames[first:stop], int(identity[first]), int(counter[first]), int(pointer[first]))
        packets, self._packets = self._packets, []
        return packets

    def finish(self) -> list[Packet]:
        """What arrived of the packets that the stream ended in."""
        for channel in self._channels.values():
            self._settle(channel, final=True)
        return self.feed(b"")

    def _take(self, frames: NDArray[np.uint8], identity: int, counter: int, pointer: int) -> None:
        if identity >> 14 != 1:
            self._junk_frames += len(frames)
            return
        channel = self._channels.get(identity)
        if channel is None:
            channel = self._channels[identity] = Channel(identity >> 6 & 0xFF, identity & 63)
        channel.frames += len(frames)
        self._latest = channel.number
        if channel.number == FILL_CHANNEL:
            return
        while len(frames) and self._is_repeat(channel, frames[0].tobytes()):
            self._repeated_frames += 1
            frames, counter, pointer = frames[1:], counter + 1, NO_HEADER
        if not len(frames):
            return
        self._count(channel, self._counters.gap(identity, counter))
        self._first_zone(channel, frames[0, ZONE_START:].tobytes(), pointer)
        self._continue(channel, frames[1:, ZONE_START:].tobytes())
        self._counters.advance(identity, counter + len(frames) - 1)
        channel.recent = (channel.recent + frames[-_REMEMBERED:].tobytes())[-_REMEMBERED * VCDU :]

    @staticmethod
    def _is_repeat(channel: Channel, frame: bytes) -> bool:
        back = (int.from_bytes(channel.recent[-VCDU + 2 : -VCDU + 5]) - int.from_bytes(frame[2:5])) % COUNTER_MODULUS
        return back < _REMEMBERED and channel.recent[: len(channel.recent) - back * VCDU].endswith(frame)

    def _count(self, channel: Channel, gap: int | None) -> None:
        if gap == 0 or not channel.recent:
            return
        self._restarts += gap is None
        channel.lost_frames += gap or 0
        if channel.held:
            channel.jumps.append((len(channel.held), (gap or 0) * ZONE))
        elif channel.skipped is not None:
            channel.skipped += (gap or 0) * ZONE

    def _first_zone(self, channel: Channel, zone: bytes, pointer: int) -> None:
        if pointer >= ZONE:
            self._continue(channel, zone)
            return
        if channel.held:
            channel.held += zone[:pointer]
            self._settle(channel)
        elif channel.skipped is not None:
            channel.skipped += pointer
        channel.skipped = channel.skipped or 0
        while pointer + PACKET_HEADER <= ZONE:
            size = _size(zone[pointer : pointer + PACKET_HEADER])
            if size is None:
                if zone.count(0, pointer) != ZONE - pointer:
                    self._broken_packets += 1
                    channel.skipped = (channel.skipped or 0) + ZONE - pointer
                return
            if pointer + size > ZONE:
                break
            self._emit(channel, zone[pointer : pointer + size])
            pointer += size
        channel.held += zone[pointer:]

    def _continue(self, channel: Channel, zones: bytes) -> None:
        """Take zones in which no packet starts."""
        held = channel.held
        if held and zones:
            size = _size(held[:PACKET_HEADER] + zones[:PACKET_HEADER]) or 0
            # Up to the end of the zone in which the packet must end, whether or not frames were lost.
            wanted = -(-max(1, size - len(held)) // ZONE) * ZONE
            held += zones[:wanted]
            zones = zones[wanted:]
            if len(held) >= size:
                self._settle(channel)
        if channel.skipped is not None:
            channel.skipped += len(zones)

    def _settle(self, channel: Channel, *, final: bool = False) -> None:
        """Pass on the held packet, now that the next one has begun or there is no more to come."""
        held, jumps = bytes(channel.held), channel.jumps
        channel.held, channel.jumps = bytearray(), []
        sure = jumps[0][0] if jumps else len(held)
        size = _size(held) if len(held) >= PACKET_HEADER else None
        spanned = len(held) + sum(missing for _, missing in jumps)
        restarted = any(not missing for _, missing in jumps) and (size is None or sure < size != len(held))
        if size is not None and len(held) == size:
            self._emit(channel, held, doubtful_from=sure if jumps else None)
            spanned = size
        elif size is not None and size <= sure:
            self._emit(channel, held[:size])
        elif size is None or sure < PACKET_HEADER:
            self._broken_packets += not jumps and not final and held.count(0) != len(held)
            size = 0 if any(held) or jumps else spanned
        elif spanned == size or (final and spanned < size and all(missing for _, missing in jumps)):
            self._emit(channel, *_with_holes(held, jumps, size))
        else:
            self._broken_packets += not jumps
            self._emit(channel, *_with_holes(held[:sure], [], size))
        channel.skipped = (channel.skipped or 0) + max(0, spanned - size) + UNKNOWN_GAP * restarted

    def _emit(
        self, channel: Channel, data: bytes, holes: tuple[Span, ...] = (), doubtful_from: int | None = None
    ) -> None:
        # Electro-L's test packets have the APID of fill, and a size that no fill packet has.
        if (data[0] & 7) << 8 | data[1] != FILL_APID or len(data) == _MAX_PACKET:
            self._packets.append(Packet(data, channel.number, holes, doubtful_from, channel.skipped or 0))
        channel.skipped = 0


def _with_holes(held: bytes, jumps: list[Span], size: int) -> tuple[bytes, tuple[Span, ...]]:
    """Put zeros in at each jump, and at the end up to `size`."""
    data, holes, taken = b"", [], 0
    for at, missing in [*jumps, (len(held), size - len(held) - sum(missing for _, missing in jumps))]:
        data += held[taken:at]
        if missing:
            holes.append((len(data), len(data) + missing))
        data += bytes(missing)
        taken = at
    return data, tuple(holes)
