"""The rules for VCDUs. This reads them on its own: the receiver's demultiplexer forgives what must be named here."""

from dataclasses import dataclass

from xrit.conformance._check_packets import PacketChecker
from xrit.conformance._rules import Findings
from xrit.link._layout import COUNTER_MODULUS, FILL_CHANNEL, NO_HEADER, PACKET_HEADER, VCDU, ZONE, ZONE_START
from xrit.transport._packets import MAX_PACKET


@dataclass
class _Channel:
    spacecraft: int
    number: int
    last: bytes = b""
    held: bytes | None = None
    """Of the unfinished packet; None until a pointer shows where one begins."""
    began: int = 0  # the frame in which it did


def _size(header: bytes) -> int:
    return PACKET_HEADER + 1 + int.from_bytes(header[4:PACKET_HEADER])


class FrameChecker:
    def __init__(self, findings: Findings, packets: PacketChecker) -> None:
        self.frames = self.fill_frames = 0
        self._add, self._packets = findings.add, packets
        self._channels: dict[int, _Channel] = {}
        self._latest = -2  # the counter of the last frame of any channel

    def check(self, vcdus: bytes) -> None:
        for at in range(0, len(vcdus), VCDU):
            self._frame(vcdus[at : at + VCDU])
            self.frames += 1

    def _frame(self, frame: bytes) -> None:
        identity, counter = int.from_bytes(frame[:2]), int.from_bytes(frame[2:5])
        spacecraft, number = identity >> 6 & 0xFF, identity & 63
        if number == FILL_CHANNEL:
            self.fill_frames += 1
            self._latest = counter if counter == self._latest + 1 else self._latest
            if self._channels and all(other.spacecraft != spacecraft for other in self._channels.values()):
                self._add("vcdu.fill-spacecraft", f"frame {self.frames}", f"it has spacecraft id {spacecraft}")
            return
        position = f"frame {self.frames}, channel {number}"
        channel = self._channels.get(identity) or self._channels.setdefault(identity, _Channel(spacecraft, number))
        if identity >> 14 != 1 or frame[5] or frame[6] >> 3:
            self._add("vcdu.header", position, f"its headers are {frame[:ZONE_START].hex(' ')}")
        if frame == channel.last:
            self._add("vcdu.repeated", position)
            return
        self._count(channel, counter, position)
        channel.last, self._latest = frame, counter
        self._zone(channel, frame[ZONE_START:], int.from_bytes(frame[6:ZONE_START]) & NO_HEADER, position)

    def _count(self, channel: _Channel, counter: int, position: str) -> None:
        last = int.from_bytes(channel.last[2:5])
        if not channel.last or counter == (last + 1) % COUNTER_MODULUS:
            return
        if counter == (self._latest + 1) % COUNTER_MODULUS:
            rule = "vcdu.shared-counter"
        elif counter == 0 and not any(channel.held or b"") and not self._packets.is_busy(channel.number):
            rule = "vcdu.counter-restart"
        else:
            rule, channel.held = "vcdu.counter", None
        self._add(rule, position, f"{counter} follows {last}")

    def _zone(self, channel: _Channel, zone: bytes, pointer: int, position: str) -> None:
        expected = channel.held is not None
        if channel.held and pointer == 0 and not channel.held.strip(b"\0"):
            self._add("zone.zero-padding", position, f"{len(channel.held)} zeros end the zone before")
            channel.held = b""
        if channel.held is not None:
            rest = _size(channel.held + zone[:PACKET_HEADER]) - len(channel.held) if channel.held else 0
            due = rest if rest < ZONE else NO_HEADER
            padded = pointer == NO_HEADER and not zone[rest:].strip(b"\0")
            if pointer != due and not padded:
                self._add("zone.pointer", position, f"it is {pointer}, where the packets' lengths give {due}")
                channel.held = None
        if channel.held is None:
            if pointer < ZONE:
                self._split(channel, zone[pointer:], position)
            elif pointer != NO_HEADER and not expected:
                self._add("zone.pointer", position, f"it is {pointer}, beyond the zone")
        else:
            self._split(channel, channel.held + zone, position)

    def _split(self, channel: _Channel, data: bytes, position: str) -> None:
        """Fewer than six zeros may also begin a header, which the next pointer shows."""
        channel.began = channel.began if channel.held else self.frames
        while data:
            if len(data) >= PACKET_HEADER and not data.strip(b"\0"):
                self._add("zone.zero-padding", position, f"{len(data)} zeros end the zone")
                data = b""
            elif len(data) >= PACKET_HEADER and _size(data) > MAX_PACKET:
                self._add("packet.length", position, f"its header gives it {_size(data) - PACKET_HEADER:,} bytes")
                channel.held = None
                return
            elif len(data) >= max(PACKET_HEADER, _size(data)):
                began = f"frame {channel.began}, channel {channel.number}"
                self._packets.check(data[: _size(data)], began, channel.number, channel.spacecraft)
                data, channel.began = data[_size(data) :], self.frames
            else:
                break
        channel.held = data
