"""Up the stack, from any stream to a higher stream or to xRIT files."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

from xrit._errors import UsageError
from xrit._types import Bytes, Packet, PacketCoding, Span
from xrit.chain._levels import STREAM_LEVELS, check_level
from xrit.chain._report import ChannelReport, Report
from xrit.chain._rescue import rescue
from xrit.files import XritFile
from xrit.link import Demultiplexer, FrameSynchroniser, randomise
from xrit.link._frames import VcduAligner, strip_cadus
from xrit.link._layout import FILL_CHANNEL
from xrit.missions._mission import Mission
from xrit.missions._registry import MISSIONS, find_mission, mission_of, parse
from xrit.physical import Demodulator, ViterbiDecoder
from xrit.transport import PacketAssembler, TransportFile
from xrit.transport._packets import PacketSplitter


@dataclass(frozen=True)
class ReceivedFile:
    file: XritFile
    fault: str | None = None
    """What is wrong with an incomplete file."""
    damage: tuple[Span, ...] = ()
    """The byte ranges of `file.to_bytes()` that are zeros in place of lost data, or failed their CRC."""
    channel: int | None = None
    apid: int | None = None

    @property
    def complete(self) -> bool:
        return self.fault is None

    def _with(self, file: XritFile) -> Self:
        """With a file whose headers have grown or shrunk, and whose data lies as before."""
        old, new = (sum(len(header.to_bytes()) for header in f.headers) for f in (self.file, file))
        damage = tuple((max(old, low) + new - old, high + new - old) for low, high in self.damage if high > old)
        return replace(self, file=file, damage=damage or ((new, new),) * bool(self.damage))


class StreamDecoder:
    """The layers below the transport files. Only those between `source` and `target` run."""

    def __init__(
        self, source: str, target: str, mission: Mission | None = None, sample_rate: float | None = None
    ) -> None:
        self._source, self._target = source, target
        self._viterbi = ViterbiDecoder(
            mission.line_code if mission else None, quadrature=not mission or mission.modulation != "BPSK"
        )
        self._synchroniser = FrameSynchroniser()
        self._demodulator = None
        if source == "iq":
            self._demodulator = Demodulator(
                [m.waveform for m in ([mission] if mission else MISSIONS.values())], sample_rate
            )
        if source in ("soft", "iq") and target not in ("soft", "bits"):
            self._viterbi._remember_from(0)
            self._synchroniser._mend_with(partial(rescue, self._viterbi))
        self._aligner = VcduAligner()
        self._demultiplexer = Demultiplexer()
        self._splitter = PacketSplitter()
        self._ended = False

    def feed(self, data: Bytes, *, final: bool = False) -> bytes:
        """The stream at the target level. A `.packets` stream leaves out the packets that are not whole."""
        if self._target == "packets":
            return b"".join(packet.data for packet in self.packets(data, final=final) if not packet.holes)
        return self._frames(data, self._source, self._target, final=final)

    def packets(self, data: Bytes, *, final: bool = False, level: str | None = None) -> list[Packet]:
        """`level` is that of `data`, if the caller has run the first stages."""
        if self._source == "packets":
            return self._splitter.feed(data, final=final)
        packets = self._demultiplexer.feed(self._frames(data, level or self._source, "vcdu", final=final))
        return packets + self._demultiplexer.finish() if final else packets

    def _frames(self, data: Bytes, source: str, target: str, *, final: bool) -> bytes:
        def through(stage: Demodulator | ViterbiDecoder | FrameSynchroniser | VcduAligner, data: Bytes) -> bytes:
            return stage.feed(data) + stage.finish() if final else stage.feed(data)

        self._ended = final
        if source == "vcdu":
            return through(self._aligner, data)
        if self._demodulator and source == "iq":
            data = through(self._demodulator, data)
            if target == "soft":
                return data
        if source in ("soft", "iq"):
            data = through(self._viterbi, data)
            if target == "bits":
                return data
        cadus = through(self._synchroniser, data)
        if self._viterbi._remembering:
            self._viterbi._remember_from(self._synchroniser._oldest)
        return strip_cadus(cadus) if target == "vcdu" else randomise(cadus) if target == "bits" else cadus

    def status(self) -> str:
        """Lock, Eb/N0, corrections and channel, as they are now."""
        report, radio, parts = self.report, self._demodulator, []
        if radio:
            parts.append(f"lock, Eb/N0 {radio._present_ebn0:.1f} dB" if radio.locked else "no lock")
        parts.append(
            f"{report.frames:,} frames, {report.corrected_symbols:,} symbols corrected, {report.lost_frames:,} lost"
        )
        if (channel := self._demultiplexer._latest) is not None:
            parts.append("fill" if channel == FILL_CHANNEL else f"channel {channel}")
        return " | ".join(parts)

    def tallies(self) -> dict[str, int]:
        """The counts of faults in frames, which are cheap to ask for."""
        frames = self._synchroniser._counts
        return {
            "corrected_frames": frames.corrected_frames,
            "uncorrectable_frames": frames.uncorrectable,
            "unchecked_frames": frames.unchecked,
            "inverted_frames": frames.inverted,
            "spoilt_markers": frames.spoilt_markers,
            "slips": max(frames.slips, self._viterbi._slips) + self._aligner._counts.slips,
        }

    @property
    def report(self) -> Report:
        frames, vcdus, packets = self._synchroniser, self._aligner, self._demultiplexer
        tallies: dict[str, Any] = self.tallies()
        del tallies["spoilt_markers"]
        channels = [
            ChannelReport(channel.spacecraft_id, channel.number, channel.frames, channel.lost_frames)
            for _, channel in sorted(packets._channels.items())
        ]
        radio = self._demodulator
        return Report(
            locks=radio.locks if radio else 0,
            ebn0=radio.ebn0 if radio else None,
            carrier_offset=radio.offset if radio else None,
            no_lock=radio._diagnosis() if radio and not radio.locks and self._ended else None,
            rescued_frames=frames._rescued,
            frames=frames._found + vcdus._found,
            fill_frames=sum(channel.frames for channel in channels if channel.channel == FILL_CHANNEL),
            corrected_symbols=frames._counts.corrected_symbols,
            lost_frames=sum(channel.lost_frames for channel in channels),
            repeated_frames=packets._repeated_frames,
            counter_restarts=packets._restarts,
            skipped_bytes=frames._skipped + vcdus._skipped + self._splitter.skipped_bytes,
            broken_packets=packets._broken_packets,
            channels=channels,
            **tallies,
        )


def packet_coding(mission: Mission | None, block: bytes) -> PacketCoding | None:
    if int.from_bytes(block[4:8]) != len(block):  # Total_Header_Length
        return None
    headers = parse(block, mission)
    return (mission or mission_of(headers)).conventions.packet_coding(headers)


class Receiver:
    """Turns a stream, fed in pieces of any size, into xRIT files. Damage is counted and named, never raised."""

    def __init__(
        self, mission: str | Mission | None = None, level: str = "cadu", *, sample_rate: float | None = None
    ) -> None:
        """Without a mission, each file's own is recognised. The levels `cadu` and `bits` each accept both."""
        self._mission = None if mission is None else find_mission(mission)
        self._stream = StreamDecoder(check_level(level, STREAM_LEVELS), STREAM_LEVELS[0], self._mission, sample_rate)
        self._assembler = PacketAssembler()
        self._assembler._coding_of = partial(packet_coding, self._mission)
        self._files = self._damaged = 0
        self._finished = False

    def feed(self, data: Bytes) -> list[ReceivedFile]:
        if self._finished:
            raise UsageError("this receiver has finished; make a new one for another stream")
        return [self._wrap(file) for file in self._assembler.feed(self._stream.packets(memoryview(data).cast("B")))]

    def _signal_stages(self) -> list[Callable[[Bytes], bytes]]:
        """The steps of `feed` from a recorded signal up to `_feed_bits`. Each may run on a thread of its own."""
        demodulator, viterbi = self._stream._demodulator, self._stream._viterbi
        viterbi._share_work(2 - bool(demodulator))
        return [demodulator.feed, viterbi.feed] if demodulator else [viterbi.feed]

    def _feed_bits(self, data: Bytes) -> list[ReceivedFile]:
        return [self._wrap(file) for file in self._assembler.feed(self._stream.packets(data, level="bits"))]

    def finish(self) -> list[ReceivedFile]:
        """End the stream. Files that are still open come out as incomplete."""
        if self._finished:
            return []
        self._finished = True
        files = self._assembler.feed(self._stream.packets(b"", final=True)) + self._assembler.finish()
        return [self._wrap(file) for file in files]

    @property
    def report(self) -> Report:
        """The counts so far."""
        return replace(
            self._stream.report,
            packets=self._assembler.packets,
            test_packets=self._assembler.test_packets,
            lost_packets=self._assembler.lost_packets,
            crc_errors=self._assembler.crc_errors,
            files=self._files,
            damaged_files=self._damaged,
        )

    def _status(self) -> str:
        return " | ".join(filter(None, [self._stream.status(), XritFile._salvage(self._assembler._newest()).name]))

    def _wrap(self, transport: TransportFile) -> ReceivedFile:
        file = parse(transport.data, self._mission)
        fault = transport.fault or file._fault()
        self._files += fault is None
        self._damaged += fault is not None
        damage = tuple(sorted(transport.missing + transport.suspect))
        return ReceivedFile(file, fault, damage, transport.channel, transport.apid)
