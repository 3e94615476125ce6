"""Joins source packets into files (CGMS 6.3), keeping what it can of the damaged ones."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from xrit._counters import Counters
from xrit._errors import XritError
from xrit._types import UNKNOWN_GAP, Packet, PacketCoding, Span
from xrit.transport._packets import (
    BLOCK,
    COUNT_MODULUS,
    FILL_APID,
    FIRST,
    LAST,
    MAX_PACKET,
    PACKET_HEADER,
    TRANSPORT_HEADER,
    crc16,
)

MAX_HELD = 128 << 20  # bytes in all unfinished files together; real files reach about 10 MB
MAX_OPEN = 4096
MAX_FILLED = 16 << 20  # zeros put in for the missing parts of one file


@dataclass(frozen=True)
class TransportFile:
    """A file without its transport header."""

    data: bytes = field(repr=False)
    channel: int | None
    apid: int
    missing: tuple[Span, ...] = ()
    """Byte ranges that never arrived, and are zeros."""
    suspect: tuple[Span, ...] = ()
    """Byte ranges that are as they arrived, in packets with a bad CRC."""
    fault: str | None = None
    """What is wrong, if anything."""


@dataclass
class _Open:
    """An unfinished file. Offsets count from the start of its transport header."""

    size: int | None = None
    block: int = BLOCK
    position: int = 0
    held: int = 0
    filled: int = 0
    count: int = -1
    placed: bool = True
    inferred: bool = False
    coding: PacketCoding | None = None
    obstacle: str | None = None  # to decoding its packets
    pieces: list[tuple[int, bytes]] = field(default_factory=list)
    missing: list[Span] = field(default_factory=list)
    suspect: list[Span] = field(default_factory=list)

    def skip(self, size: int) -> None:
        if size > 0:
            self.missing.append((self.position, self.position + size))
            self.position += size
            self.filled += size


class PacketAssembler:
    """Takes packets in the order received, of any number of channels and APIDs."""

    def __init__(self) -> None:
        self.packets = self.lost_packets = self.crc_errors = self.test_packets = 0
        self._open: dict[tuple[int | None, int], _Open] = {}
        self._last: dict[tuple[int | None, int], bytes] = {}  # each stream's last packet, by its two ends
        self._counters = Counters(COUNT_MODULUS)
        self._held = 0
        self._done: list[TransportFile] = []
        self._coding_of: Callable[[bytes], PacketCoding | None] = lambda _: None  # from a file's first block

    def feed(self, packets: Iterable[Packet | bytes]) -> list[TransportFile]:
        """The files that these packets finish, or show to be unfinishable."""
        for packet in packets:
            self._take(packet if isinstance(packet, Packet) else Packet(bytes(packet)))
            while self._held > MAX_HELD or len(self._open) > MAX_OPEN:
                self._close(next(iter(self._open)), ended=False)
        done, self._done = self._done, []
        return done

    def finish(self) -> list[TransportFile]:
        """The files that were still open."""
        for key in list(self._open):
            self._close(key, ended=False)
        return self.feed(())

    def _newest(self) -> bytes:
        """The first packet's part of the file that was begun last and is still open."""
        return next(reversed(self._open.values())).pieces[0][1][TRANSPORT_HEADER.size :] if self._open else b""

    def _take(self, packet: Packet) -> None:
        if len(packet.data) < PACKET_HEADER.size + 3:
            return
        identity, sequence, _ = PACKET_HEADER.unpack_from(packet.data)
        apid, flags, count = identity & 0x7FF, sequence >> 14, sequence % COUNT_MODULUS
        key = packet.channel, apid
        file = self._open.get(key)
        self.test_packets += apid == FILL_APID and len(packet.data) == MAX_PACKET
        mark = packet.data[:22] + packet.data[-18:]
        if apid == FILL_APID or self._last.get(key) == mark:
            return
        self._last[key] = mark
        self.packets += 1
        gap = self._counters.gap(key, count)
        if gap is None and file and not flags & FIRST:
            gap = (count - file.count - 1) % COUNT_MODULUS if count != file.count else 0
        if gap and gap < COUNT_MODULUS // 2:
            self.lost_packets += gap
        body, holes, good = self._check(packet)
        if flags == FIRST | LAST and (good or holes) and body.count(0) == len(body):
            self.test_packets += 1
            return
        file = self._start(key, body, holes) if flags & FIRST else self._continue(key, gap, packet.skipped)
        if file.coding and not flags & FIRST:
            decoded = file.coding.decode(body) if good else None
            body, holes = decoded or bytes(file.block), [] if decoded else [(0, file.block)]
        file.missing += [(file.position + start, file.position + stop) for start, stop in holes]
        if not good and not holes:
            file.suspect.append((file.position, file.position + len(body)))
        file.pieces.append((file.position, body))
        file.position += len(body)
        file.count = count
        file.held += len(body) + 64
        self._held += len(body) + 64
        if flags & LAST:
            self._close(key, ended=True)

    def _check(self, packet: Packet) -> tuple[bytes, list[Span], bool]:
        """The packet's data without its CRC, the holes in it, and whether the CRC vouches for it."""
        start = PACKET_HEADER.size
        body = packet.data[start:-2]
        if crc16(memoryview(packet.data)[start:]) == 0:
            return body, [], True
        spans = packet.holes
        if packet.doubtful_from is not None:
            spans = ((packet.doubtful_from, len(packet.data)),)
            body = body[: max(0, packet.doubtful_from - start)].ljust(len(body), b"\0")
        holes = [(max(0, a - start), min(len(body), b - start)) for a, b in spans if a - start < len(body)]
        self.crc_errors += not spans
        return body, holes, False

    def _start(self, key: tuple[int | None, int], body: bytes, holes: list[Span]) -> _Open:
        self._close(key, ended=False)
        file = self._open[key] = _Open(block=len(body))
        if len(body) >= TRANSPORT_HEADER.size and not (holes and holes[0][0] < TRANSPORT_HEADER.size):
            file.size = TRANSPORT_HEADER.size + (TRANSPORT_HEADER.unpack_from(body)[1] + 7) // 8
            try:
                file.coding = self._coding_of(body[TRANSPORT_HEADER.size :])
            except XritError as error:
                file.obstacle = f"its packets are still compressed: {error}"
            file.block = file.coding.size if file.coding else file.block
        return file

    def _continue(self, key: tuple[int | None, int], gap: int | None, skipped: int) -> _Open:
        """The file that a packet other than a first one belongs to, moved on past the `gap` packets before it."""
        if skipped >= UNKNOWN_GAP:  # the packet counter began again too, and may fit by chance
            self._close(key, ended=False)
            gap = None
        file = self._open.get(key)
        if file and not gap:
            return file
        if file and gap:
            inside = file.size is None or file.position + gap * file.block < file.size
            if inside and file.filled + gap * file.block <= MAX_FILLED:
                file.skip(gap * file.block)
                return file
            # The gap holds the end of this file and the start of another.
            gap = None if inside else gap - max(0, -(-((file.size or 0) - file.position) // file.block))
            self._close(key, ended=False)
        # Whole files may lie in the gap too, but this one's own packets are of full size.
        fitting = skipped // MAX_PACKET
        before = min(gap, fitting) if gap and fitting else gap or fitting
        file = self._open[key] = _Open(placed=0 < before <= MAX_FILLED // BLOCK, inferred=before > 1)
        file.skip(before * BLOCK if file.placed else TRANSPORT_HEADER.size)
        return file

    def _close(self, key: tuple[int | None, int], *, ended: bool) -> None:
        file = self._open.pop(key, None)
        if file is None:
            return
        self._held -= file.held
        if not ended and file.size is not None and file.filled + file.size - file.position <= MAX_FILLED:
            file.skip(file.size - file.position)
        if ended and file.missing and file.size not in (None, file.position):
            file.suspect.append((file.missing[0][0], file.position))  # what followed the gap was another file's
        parts, position = [], 0
        for start, piece in [*file.pieces, (file.position, b"")]:
            parts += [bytes(start - position), piece]
            position = start + len(piece)
        data = b"".join(parts)[TRANSPORT_HEADER.size :]
        missing, suspect = _in_file(file.missing), _in_file(file.suspect)
        self._done.append(TransportFile(data, *key, missing, suspect, _fault(file, missing, suspect, ended=ended)))


def _in_file(spans: list[Span]) -> tuple[Span, ...]:
    """Merge neighbours, and count from the end of the transport header."""
    merged: list[Span] = []
    for start, stop in sorted(spans):
        if merged and start <= merged[-1][1]:
            start = merged.pop()[0]
        merged.append((start, stop))
    header = TRANSPORT_HEADER.size
    return tuple((max(0, start - header), stop - header) for start, stop in merged if stop > header)


def _fault(file: _Open, missing: tuple[Span, ...], suspect: tuple[Span, ...], *, ended: bool) -> str | None:
    faults = [file.obstacle] if file.obstacle else []
    if not file.placed:
        faults.append("its beginning was not received")
    elif file.inferred:
        faults.append("its offset assumes that no whole file was lost just before it")
    if missing:
        faults.append(f"{sum(stop - start for start, stop in missing):,} bytes missing from offset {missing[0][0]:,}")
    if ended and missing and file.size not in (None, file.position):
        faults.append("what follows the gap is not of this file")
    elif file.suspect:
        faults.append(f"CRC error at offset {suspect[0][0] if suspect else 0:,}")
    if not ended:
        faults.append("its last packet was not received")
    elif not faults and file.size != file.position:
        declared = "no length" if file.size is None else f"{file.size - TRANSPORT_HEADER.size:,}"
        faults.append(f"it has {max(0, file.position - TRANSPORT_HEADER.size):,} bytes but declares {declared}")
    return "; ".join(faults) or None
