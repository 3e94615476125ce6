"""Sends anything, sound or not, and lets its caller have each packet and frame. A `Transmitter` would refuse faults."""

from collections.abc import Iterable
from contextlib import suppress

from xrit._errors import FormatError
from xrit.chain import Transmitter
from xrit.files import XritFile
from xrit.link import Multiplexer
from xrit.link._layout import FILL_CHANNEL, VCDU
from xrit.missions._mission import Mission
from xrit.missions._registry import parse
from xrit.physical import Impairments
from xrit.transport import Packetiser
from xrit.transport._packets import apid_of, cut


class Link:
    def __init__(self, mission: Mission, *, frame_count: int = 0, packet_count: int = 0) -> None:
        self.mission = mission
        self._restarts = not (frame_count or packet_count)
        flags = {"flag_first": mission.flag_first_packet, "flag_all": mission.flag_all_packets}
        self.packetiser = Packetiser(packet_count=packet_count, count_files=mission.count_files, file_count=0, **flags)
        self.multiplexer = Multiplexer(
            mission.spacecraft_id, frame_count=frame_count, count_fill=mission.count_fill_frames
        )

    def packets(self, file: XritFile | bytes, *, apid: int | None = None, bits: int | None = None) -> list[bytes]:
        """`bits` goes into the transport header in place of the true length."""
        data, mission = file if isinstance(file, bytes) else file.to_bytes(), self.mission
        file, blocks = parse(data, mission), None
        route = mission.route(file)
        channel = 63 - mission.priority(file) if route.channel is None else route.channel
        apid = next(number for number in (apid, route.apid, 32 * channel) if number is not None)
        if route.restart and self._restarts:
            self.packetiser._restart(range(32 * channel, 32 * channel + 32))
            self.multiplexer._restart(channel)
        with suppress(FormatError):
            blocks = mission.conventions.blocks(file)
        spare = 8 * len(file.data) - file._data_bits
        return self.packetiser._send_blocks(blocks or cut(data), apid, 8 * len(data) - spare if bits is None else bits)

    def channel(self, packet: bytes) -> int:
        fixed = self.mission.virtual_channel
        return min(apid_of(packet) // 32, FILL_CHANNEL - 1) if fixed is None else fixed

    def frames(self, packets: Iterable[bytes]) -> bytes:
        """The VCDUs that these packets complete."""
        parts = []
        for packet in packets:
            parts.append(self.multiplexer.send([packet], self.channel(packet)))
            if self.mission.zero_padding and packet[2] & 0x80:
                parts.append(self.multiplexer._pad_channel(self.channel(packet)))
        return b"".join(parts)

    def send(self, files: Iterable[XritFile | bytes]) -> bytes:
        """Their VCDUs, with every channel's last one completed."""
        return b"".join(self.frames(self.packets(file)) for file in files) + self.multiplexer.flush()


def lower(
    data: bytes,
    source: str,
    target: str,
    mission: Mission,
    *,
    ebn0: float | None = None,
    impairments: Impairments | None = None,
    sample_rate: float | None = None,
) -> bytes:
    """From VCDUs, or any level below them, to a lower one."""
    if source == target:
        return data
    transmitter = Transmitter(mission, target, fill=0, ebn0=ebn0, impairments=impairments, sample_rate=sample_rate)
    step = 1 << 20 if source != "vcdu" else VCDU << 10
    pieces = [transmitter._send_frames(data[at : at + step], source) for at in range(0, len(data), step)]
    return b"".join([*pieces, transmitter._last_samples()])
