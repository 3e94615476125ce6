"""Down the stack, from xRIT files or any stream to a lower stream."""

from itertools import groupby

from xrit._errors import FormatError, UsageError, check_range
from xrit._types import Bytes
from xrit.chain._levels import STREAM_LEVELS, check_level, depth
from xrit.files import XritFile
from xrit.link import Multiplexer, make_cadus, randomise
from xrit.link._layout import CADU, FILL_CHANNEL, VCDU
from xrit.missions._mission import Mission
from xrit.missions._registry import find_mission, parse
from xrit.physical import ConvolutionalEncoder
from xrit.physical._noise import Noise
from xrit.transport import Packetiser
from xrit.transport._packets import FILL_APID, PacketSplitter, apid_of


class Transmitter:
    """Turns xRIT files into a stream. The pieces that its methods return, joined, are the stream."""

    def __init__(
        self,
        mission: str | Mission,
        level: str = "cadu",
        *,
        ebn0: float | None = None,
        seed: int = 0,
        fill: int = 0,
    ) -> None:
        """`ebn0` in dB adds noise, drawn from `seed`, to `soft`. `fill` puts that many fill frames at each end."""
        self._mission = find_mission(mission)
        self._level = check_level(level, STREAM_LEVELS)
        if ebn0 is not None and self._level != "soft":
            raise UsageError(f"noise is added to soft symbols, not to {self._level}; use the level soft")
        self._fill = check_range("fill", fill, 0, 10_000)
        if fill and self._level == "packets":
            raise UsageError("a stream of packets has no frames to fill; use the level vcdu or a lower one")
        self._packetiser = Packetiser(flag_first=self._mission.flag_first_packet)
        self._multiplexer = Multiplexer(self._mission.spacecraft_ids[-1])
        self._convolutional = ConvolutionalEncoder()
        self._noise = None if ebn0 is None else Noise(ebn0, seed)
        self._started = False
        self._packets = self._frames = 0

    def send(self, file: XritFile | Bytes) -> bytes:
        """Send a file as it is. Its last frame stays open for the next file."""
        file = file if isinstance(file, XritFile) else parse(file)
        if fault := file._fault():
            raise FormatError(f"cannot send {file.name or 'this file'!r}: {fault}")
        data = file.to_bytes()[: -len(file._padding) or None]
        bits = 8 * (len(data) - len(file.data)) + file._data_bits
        return self._send_packets(self._packetiser.send(data, self._mission.conventions.apid(file), bits))

    def send_test_packet(self) -> bytes:
        if self._mission.test_apid is None:
            raise UsageError(f"{self._mission.name} has no test packet")
        return self._send_packets([self._packetiser.test_packet(self._mission.test_apid)])

    def finish(self) -> bytes:
        """Complete the open frames."""
        if self._level == "packets":
            return b""
        return self._send_frames(self._multiplexer.flush(), "vcdu") + self._fill_frames()

    def _send_packets(self, packets: list[bytes]) -> bytes:
        self._packets += len(packets)
        if self._level == "packets":
            return b"".join(packets)
        runs = groupby(packets, lambda packet: apid_of(packet) // 32)  # CGMS 7.2.2, which MSG's plan agrees with
        return self._send_frames(b"".join(self._multiplexer.send(run, channel) for channel, run in runs), "vcdu")

    def _fill_frames(self) -> bytes:
        return self._send_frames(self._multiplexer.fill(self._fill), "vcdu")

    def _send_frames(self, data: bytes, level: str) -> bytes:
        if not self._started:
            self._started = True
            return self._fill_frames() + self._send_frames(data, level)
        self._frames += len(data) // (VCDU if level == "vcdu" else CADU)
        for lower, step in ("cadu", make_cadus), ("bits", randomise), ("soft", self._convolutional.feed):
            if depth(level) < depth(lower) <= depth(self._level):
                data = step(data)
        return self._noise.feed(data) if self._noise else data


class Relay:
    """Hands a stream to a transmitter as it is, faults included, in pieces of any size."""

    def __init__(self, level: str, transmitter: Transmitter) -> None:
        self._level = level
        self._transmitter = transmitter
        self._splitter = PacketSplitter()
        self._unit = {"vcdu": VCDU, "cadu": CADU}.get(level, 1)
        self._rest = b""

    def feed(self, data: bytes, *, final: bool = False) -> bytes:
        if self._level == "packets":
            packets = self._splitter.feed(data, final=final)
            if self._splitter.skipped_bytes or any(packet.holes for packet in packets):
                raise FormatError("it is not whole packets back to back")
            sent = [packet.data for packet in packets if apid_of(packet.data) != FILL_APID]
            if any(apid_of(packet) // 32 == FILL_CHANNEL for packet in sent):
                raise FormatError("it has packets with a reserved APID, above 2015")
            return self._transmitter._send_packets(sent)
        data = self._rest + data
        whole = len(data) - len(data) % self._unit
        self._rest = data[whole:]
        if final and self._rest:
            raise FormatError(f"it is not whole frames of {self._unit} bytes; `xrit decode` makes it so")
        return self._transmitter._send_frames(data[:whole], self._level)
