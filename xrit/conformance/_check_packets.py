"""The rules for source packets and transport files."""

from dataclasses import dataclass
from functools import partial

from xrit._errors import FormatError
from xrit._types import Packet
from xrit.chain._receiver import packet_coding
from xrit.conformance._check_files import FileChecker
from xrit.conformance._rules import Findings
from xrit.files import XritFile
from xrit.missions._mission import Mission
from xrit.missions._registry import UNKNOWN, mission_of, parse
from xrit.transport import PacketAssembler, TransportFile, crc16
from xrit.transport._packets import COUNT_MODULUS, FILL_APID, FIRST, LAST, MAX_PACKET, PACKET_HEADER, TRANSPORT_HEADER


@dataclass
class _Open:
    position: str
    sound: bool
    bits: int
    flags: tuple[bool, bool | None]
    """The secondary header flag of its first packet, and of the others."""
    short: str | None = None
    """Where a packet was short, which only a Rice image's may be."""


class PacketChecker:
    """Files whose packets broke a rule are not checked themselves: their faults would be the same ones again."""

    def __init__(self, findings: Findings, files: FileChecker, mission: Mission | None) -> None:
        self.packets = 0
        self._add, self._files, self._mission = findings.add, files, mission
        self._assembler = PacketAssembler()
        self._assembler._coding_of = partial(packet_coding, mission)
        self._counts: dict[tuple[int | None, int], int] = {}
        self._latest = 0  # the count of the last packet of any APID
        self._open: dict[tuple[int | None, int], _Open] = {}

    def is_busy(self, channel: int) -> bool:
        return any(key[0] == channel for key in self._open)

    def check(self, data: bytes, position: str, channel: int | None = None, spacecraft: int | None = None) -> None:
        identity, sequence, _ = PACKET_HEADER.unpack_from(data)
        apid, flags, flagged = identity & 0x7FF, sequence >> 14, bool(identity & 0x800)
        if apid == FILL_APID:
            return
        self.packets += 1
        key, position = (channel, apid), f"{position}, APID {apid}"
        sound = self._is_sound(data, position) & self._follows(key, flags, sequence % COUNT_MODULUS, position)
        if flags & FIRST:
            bits = int.from_bytes(data[PACKET_HEADER.size + 2 : PACKET_HEADER.size + TRANSPORT_HEADER.size])
            self._open[key] = _Open(position, True, bits, (flagged, None))
        file = self._open.setdefault(key, _Open(position, False, 0, (False, None)))
        file.sound &= sound
        if not flags & FIRST:
            file.flags = file.flags[0], flagged
        if not flags & LAST and len(data) < MAX_PACKET:
            file.short = file.short or position
        done = self._assembler.feed([Packet(data, channel)]) if file.sound else []
        if flags & LAST and self._open.pop(key).sound and done and (done[-1].channel, done[-1].apid) == key:
            self._check_file(file, done[-1], spacecraft)

    def _is_sound(self, data: bytes, position: str) -> bool:
        if data[0] >> 4:
            self._add("packet.header", position, f"its first four bits are {data[0] >> 4:04b}")
        elif len(data) < PACKET_HEADER.size + 3:
            self._add("packet.length", position, f"it has only {len(data) - PACKET_HEADER.size} bytes with its CRC")
        elif crc16(memoryview(data)[PACKET_HEADER.size :]):
            self._add(
                "packet.crc", position, f"it is {data[-2:].hex()}, not {crc16(data[PACKET_HEADER.size : -2]):04x}"
            )
        else:
            return True
        return False

    def _follows(self, key: tuple[int | None, int], flags: int, count: int, position: str) -> bool:
        last, latest = self._counts.get(key), self._latest
        self._counts[key] = self._latest = count
        first, is_open = bool(flags & FIRST), key in self._open
        if last is None:
            if not first:
                self._add("stream.cut", position, "the recording begins within a file")
            return first
        jumped = count != (last + 1) % COUNT_MODULUS
        if jumped and (count == (latest + 1) % COUNT_MODULUS or (first and not is_open and not count)):
            self._add("packet.counter-habit", position, f"{count} follows {last}")
        elif jumped:
            self._add("packet.counter", position, f"{count} follows {last}")
            return first
        if first == is_open:
            self._add("packet.sequence", position, "a file begins within another" if first else "no file has begun")
        return first or is_open

    def _check_file(self, sent: _Open, transport: TransportFile, spacecraft: int | None) -> None:
        file = parse(transport.data, self._mission)
        head = b"".join(header.to_bytes() for header in file.headers)
        try:
            rice = sent.short is not None and packet_coding(self._mission, head) is not None
        except FormatError as error:
            self._add("packet.rice", sent.position, str(error))
            return
        if sent.short and not rice:
            self._add("packet.short", sent.short)
        if transport.missing:
            self._add("packet.rice", sent.position, f"{len(transport.missing)} runs of lines do not decode")
        elif transport.fault:
            self._add("transport.length", sent.position, transport.fault)
        else:
            if not file._fault() and not file._padding and sent.bits != 8 * len(head) + file._data_bits:
                self._add("transport.length", sent.position, f"{sent.bits:,} bits are not the primary header's sum")
            self._check_link(sent, transport, file, spacecraft)
            self._files.check(file, sent.position)

    def _check_link(self, sent: _Open, transport: TransportFile, file: XritFile, spacecraft: int | None) -> None:
        """A mission's files may travel on another's link, which shows in the spacecraft id."""
        mission = self._mission or mission_of(file)
        if mission is UNKNOWN or (spacecraft is None and not self._mission):
            return
        if spacecraft is not None and mission.spacecraft_ids and spacecraft not in mission.spacecraft_ids:
            self._add("link.spacecraft", sent.position, f"{spacecraft} is not an id of {mission.name}")
            if not self._mission:
                return
        first, other = sent.flags
        if first != (mission.flag_first_packet or mission.flag_all_packets) or other not in (
            None,
            mission.flag_all_packets,
        ):
            self._add(
                "link.secondary-flag",
                sent.position,
                f"it is {first:d} on a file's first packet"
                + f", and {bool(other):d} on the others" * (other is not None),
            )
        channel = transport.apid // 32 if mission.virtual_channel is None else mission.virtual_channel
        apid = transport.apid if mission.virtual_channel is None else mission.conventions.route(file).apid
        if transport.channel not in (None, channel) or apid not in (None, transport.apid):
            detail = f"it is on channel {transport.channel} and APID {transport.apid}, not {channel} and {apid}"
            self._add("link.route", sent.position, detail)

    def finish(self) -> None:
        for file in self._open.values():
            if file.sound:
                self._add("stream.unfinished", file.position)
