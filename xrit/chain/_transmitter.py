"""Down the stack, from xRIT files or any stream to a lower stream."""

from collections.abc import Callable, Iterator
from itertools import groupby

from xrit._errors import FormatError, UsageError, check_range
from xrit._types import Bytes
from xrit.chain._levels import STREAM_LEVELS, check_level, depth
from xrit.chain._scheduler import Scheduler
from xrit.files import XritFile
from xrit.link import Multiplexer, make_cadus, randomise
from xrit.link._layout import CADU, FILL_CHANNEL, VCDU
from xrit.missions._mission import Mission
from xrit.missions._registry import find_mission, parse
from xrit.physical import ConvolutionalEncoder, Impairments, Modulator, NrzmEncoder
from xrit.physical._noise import Noise
from xrit.transport import Packetiser
from xrit.transport._packets import PacketSplitter, apid_of, cut

_BACKLOG = 4 << 20  # bytes of files that may wait; beyond that the link runs ahead
_SIGNAL_FILL = 32, 64  # frames that cover the most that other receivers lose at the start and end of a signal
_PIECE = 16  # frames
_LONGEST_WAIT = 1 << 20  # frames, which one call returns


class Transmitter:
    """Turns xRIT files into a stream. The pieces that its methods return, joined, are the stream."""

    def __init__(
        self,
        mission: str | Mission,
        level: str = "cadu",
        *,
        ebn0: float | None = None,
        seed: int = 0,
        fill: int | None = None,
        sample_rate: float | None = None,
        impairments: Impairments | None = None,
    ) -> None:
        """`ebn0` in dB adds noise, drawn from `seed`, to `soft` or `iq`. `fill` is the fill frames at each end."""
        self._mission = mission = find_mission(mission).check_sendable()
        self._level = check_level(level, STREAM_LEVELS)
        if ebn0 is not None and self._level not in ("soft", "iq"):
            raise UsageError(f"noise is added to symbols or samples, not to {self._level}; use the level soft or iq")
        if (sample_rate is not None or impairments) and self._level != "iq":
            raise UsageError(f"a sample rate and impairments belong to the level iq, not {self._level}")
        usual = _SIGNAL_FILL if self._level == "iq" else (0, 0)
        self._lead_in, self._lead_out = usual if fill is None else [check_range("fill", fill, 0, 10_000)] * 2
        if fill and self._level == "packets":
            raise UsageError("a stream of packets has no frames to fill; use the level vcdu or a lower one")
        self._modulator = None
        if self._level == "iq":
            self._modulator = Modulator(
                self._mission.waveform, sample_rate, ebn0=ebn0, impairments=impairments, seed=seed
            )
        self._packetiser = Packetiser(
            flag_first=mission.flag_first_packet, flag_all=mission.flag_all_packets, count_files=mission.count_files
        )
        self._multiplexer = Multiplexer(self._mission.spacecraft_id, count_fill=self._mission.count_fill_frames)
        self._scheduler = Scheduler(self._mission, self._packetiser, self._multiplexer)
        self._nrzm = NrzmEncoder() if self._mission.line_code == "nrz-m" else None
        self._convolutional = ConvolutionalEncoder()
        self._noise = None if ebn0 is None or self._modulator else Noise(ebn0, seed)
        self._held: list[bytes] | None = None  # VCDUs that `_pieces` will take further
        self._started = False
        self._packets = self._frames = 0

    def send(self, file: XritFile | Bytes, *, priority: int | None = None, at: float | None = None) -> bytes:
        """Hand over a file as it is, and return as much of the stream as that settles.

        `at` is the stream time in seconds at which the file comes. Until then the link sends what waits, most urgent
        first, or fill frames. `priority` is 1 to 63, by default the mission's for the file's type.
        """
        file = file if isinstance(file, XritFile) else parse(file)
        if fault := file._fault():
            raise FormatError(f"cannot send {file.name or 'this file'!r}: {fault}")
        mission, scheduler = self._mission, self._scheduler
        priority = mission.priority(file) if priority is None else check_range("priority", priority, 1, 63)
        data = file.to_bytes()[: -len(file._padding) or None]
        route, blocks = mission.route(file), mission.conventions.blocks(file) or cut(data)
        frames = b"" if at is None else scheduler.run(until=self._frame_at(at))
        scheduler.add(blocks, 8 * (len(data) - len(file.data)) + file._data_bits, priority, route)
        # Files can only overtake or interleave while they wait, so they may where the mission or the caller wants it.
        patient = at is not None or route.channel is None
        return self._scheduled(frames + scheduler.run(backlog=_BACKLOG if patient else 0))

    def send_test_packet(self) -> bytes:
        if self._mission.test_apid is None:
            raise UsageError(f"{self._mission.name} has no test packet")
        waiting = self._scheduled(self._scheduler.run())
        return waiting + self._send_packets([self._packetiser.test_packet(self._mission.test_apid)])

    def finish(self) -> bytes:
        """Send all that waits, and complete the open frames."""
        return b"".join(self._ending())

    def _frame_at(self, seconds: float) -> int:
        if not 0 <= seconds < 1e9 or self._scheduler.frames_in(seconds) - self._scheduler.now > _LONGEST_WAIT:
            raise UsageError(f"at must be a time from 0 on, at most {_LONGEST_WAIT:,} frames ahead; {seconds} is not")
        return self._scheduler.frames_in(seconds)

    def _scheduled(self, frames: bytes) -> bytes:
        packets, self._scheduler.packets = self._scheduler.packets, []
        self._packets += len(packets)
        return b"".join(packets) if self._level == "packets" else self._send_frames(frames, "vcdu")

    def _pieces(self, send: Callable[[], bytes]) -> Iterator[bytes]:
        """What `send` returns, in pieces of bounded size: a frame can make megabytes of samples."""
        if self._level not in ("soft", "iq"):
            yield send()
            return
        self._held = []
        try:
            send()
            frames = b"".join(self._held)
        finally:
            self._held = None
        for at in range(0, len(frames), _PIECE * VCDU):
            yield self._lower(frames[at : at + _PIECE * VCDU], "vcdu")

    def _ending(self) -> Iterator[bytes]:
        yield from self._pieces(self._last_frames)
        yield self._last_samples()

    def _last_frames(self) -> bytes:
        stream = self._scheduled(self._scheduler.finish())
        return stream if self._level == "packets" else stream + self._fill_frames(self._lead_out)

    def _idle(self, seconds: float) -> Iterator[bytes]:
        """The stream up to a time, in pieces of bounded size."""
        while self._scheduler.now < (goal := self._scheduler.frames_in(seconds)):
            until = min(goal, self._scheduler.now + 256)
            yield from self._pieces(lambda: self._scheduled(self._scheduler.run(until=until)))  # noqa: B023

    def _send_packets(self, packets: list[bytes]) -> bytes:
        """Past the scheduler."""
        self._packets += len(packets)
        if self._level == "packets":
            return b"".join(packets)
        fixed = self._mission.virtual_channel
        runs = groupby(packets, lambda packet: min(apid_of(packet) // 32, FILL_CHANNEL - 1) if fixed is None else fixed)
        frames = b"".join(self._multiplexer.send(run, channel) for channel, run in runs)
        self._scheduler.now += len(frames) // VCDU
        return self._send_frames(frames, "vcdu")

    def _last_samples(self) -> bytes:
        return self._modulator.finish() if self._modulator else b""

    def _fill_frames(self, count: int) -> bytes:
        return self._send_frames(self._multiplexer.fill(count), "vcdu")

    def _send_frames(self, data: bytes, level: str) -> bytes:
        if not self._started:
            self._started = True
            return self._fill_frames(self._lead_in) + self._send_frames(data, level)
        self._frames += len(data) // {"vcdu": VCDU, "soft": 16 * CADU}.get(level, CADU)
        if self._held is None:
            return self._lower(data, level)
        self._held.append(data)
        return b""

    def _lower(self, data: bytes, level: str) -> bytes:
        for lower, step in ("cadu", make_cadus), ("bits", randomise), ("soft", self._symbols):
            if depth(level) < depth(lower) <= depth(self._level):
                data = step(data)
        return self._modulator.feed(data) if self._modulator else data

    def _symbols(self, bits: bytes) -> bytes:
        symbols = self._convolutional.feed(self._nrzm.feed(bits) if self._nrzm else bits)
        return self._noise.feed(symbols) if self._noise else symbols


class Relay:
    """Hands a stream to a transmitter as it is, faults included, in pieces of any size."""

    def __init__(self, level: str, transmitter: Transmitter) -> None:
        self._level = level
        self._transmitter = transmitter
        self._splitter = PacketSplitter()
        self._unit = {"vcdu": VCDU, "cadu": CADU, "soft": 2}.get(level, 1)
        self._rest = b""

    def feed(self, data: bytes, *, final: bool = False) -> bytes:
        if self._level == "packets":
            packets = self._splitter.feed(data, final=final)
            if self._splitter.skipped_bytes or any(packet.holes for packet in packets):
                raise FormatError("it is not whole packets back to back")
            return self._transmitter._send_packets([packet.data for packet in packets])
        data = self._rest + data
        whole = len(data) - len(data) % self._unit
        self._rest = data[whole:]
        if final and self._rest:
            raise FormatError(f"it is not whole frames of {self._unit} bytes; `xrit decode` makes it so")
        return self._transmitter._send_frames(data[:whole], self._level)
