"""Decides what goes on the link next, in stream time (CGMS 6.2.2, 8.2.2.2 and 8.3.2.2; MSG 5.5)."""

import heapq
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from xrit._types import Bytes
from xrit.link import Multiplexer
from xrit.link._layout import VCDU
from xrit.missions._conventions import Route
from xrit.missions._mission import Mission
from xrit.transport import Packetiser
from xrit.transport._packets import TRANSPORT_HEADER

_TIMEOUT = 3  # seconds for which an unfinished zone waits for more data
_APIDS = 32  # of one priority


class _Request(NamedTuple):
    urgency: int
    order: int
    blocks: Sequence[Bytes]
    bits: int
    channel: int
    route: Route


@dataclass
class _Queue:
    """Of one virtual channel, or of all where files go one at a time."""

    interleaved: bool
    channel: int = 0
    waiting: list[_Request] = field(default_factory=list)
    open: deque[tuple[int, deque[bytes]]] = field(default_factory=deque)  # each file's APID and remaining packets
    frames: bytes = b""
    deadline: int | None = None  # the frame at which the unfinished zone is filled up


class Scheduler:
    """Time is counted in frames sent."""

    def __init__(self, mission: Mission, packetiser: Packetiser, multiplexer: Multiplexer) -> None:
        self._mission, self._packetiser, self._multiplexer = mission, packetiser, multiplexer
        self._queues: dict[int, _Queue] = {}
        self._requests = 0
        self._finishing = False
        self.now = 0
        self.backlog = 0
        """Bytes of files that wait."""
        self.packets: list[bytes] = []
        """In the order sent. The caller empties this."""

    def frames_in(self, seconds: float) -> int:
        return math.ceil(seconds * self._mission.data_rate / (8 * VCDU))

    def add(self, blocks: Sequence[Bytes], bits: int, priority: int, route: Route) -> None:
        channel = 63 - priority if route.channel is None else route.channel
        queue = self._queues.setdefault(0 if self._mission.zero_padding else channel, _Queue(route.channel is None))
        self._requests += 1
        self.backlog += sum(map(len, blocks))
        heapq.heappush(queue.waiting, _Request(-priority, self._requests, blocks, bits, channel, route))

    def run(self, *, until: float = math.inf, backlog: int = 0) -> bytes:
        """Send up to the frame `until`, with fill frames when idle; without it, until only `backlog` bytes wait."""
        parts = []
        timed = until < math.inf
        while self.now < until and (timed or self.backlog > backlog or any(q.frames for q in self._queues.values())):
            ready = next((queue for _, queue in sorted(self._queues.items()) if self._prepare(queue)), None)
            # Nothing more urgent can turn up before the next deadline.
            deadlines = (
                q.deadline for q in self._queues.values() if q.deadline and q.deadline > self.now and not q.open
            )
            room = min([until, *deadlines]) - self.now
            if ready:
                size = int(min(len(ready.frames), room * VCDU))
                parts.append(ready.frames[:size])
                ready.frames = ready.frames[size:]
            elif timed:
                parts.append(self._multiplexer.fill(int(min(room, 1 << 16))))
            else:
                break
            self.now += len(parts[-1]) // VCDU
        return b"".join(parts)

    def finish(self) -> bytes:
        """Send all that waits. No more will come, so each channel's last zone is filled up without delay."""
        self._finishing = True
        frames = self.run() + self._multiplexer.flush()
        self._queues.clear()
        self._finishing = False
        return frames

    def _prepare(self, queue: _Queue) -> bool:
        """Whether the queue has a frame to send."""
        while not queue.frames and (queue.open or queue.waiting):
            self._open_files(queue)
            # Open files take turns, a packet each. A lone file's packets go a few at a time, which is quicker.
            apid, packets = queue.open.popleft()
            batch = [packets.popleft() for _ in range(1 if queue.interleaved else min(len(packets), 64))]
            self.packets += batch
            self.backlog -= sum(len(packet) - 8 for packet in batch)
            queue.frames = self._multiplexer.send(batch, queue.channel)
            if packets:
                queue.open.append((apid, packets))
            elif self._mission.zero_padding:
                queue.frames += self._multiplexer._pad_channel(queue.channel)
            if not self._multiplexer._is_unfinished(queue.channel):
                queue.deadline = None
            elif queue.frames or queue.deadline is None:
                queue.deadline = self.now + len(queue.frames) // VCDU + self.frames_in(_TIMEOUT)
        if not queue.frames and queue.deadline is not None and (self._finishing or self.now >= queue.deadline):
            queue.frames, queue.deadline = self._multiplexer._flush_channel(queue.channel), None
        return bool(queue.frames)

    def _open_files(self, queue: _Queue) -> None:
        while queue.waiting and len(queue.open) < (_APIDS if queue.interleaved else 1):
            request = heapq.heappop(queue.waiting)
            queue.channel, busy = request.channel, {apid for apid, _ in queue.open}
            apids = range(_APIDS * queue.channel, _APIDS * (queue.channel + 1))
            apid = (
                next(apid for apid in apids if apid not in busy) if request.route.apid is None else request.route.apid
            )
            if request.route.restart:
                self._packetiser._restart([apid, *apids])
                self._multiplexer._restart(queue.channel)
            self.backlog += TRANSPORT_HEADER.size
            queue.open.append((apid, deque(self._packetiser._send_blocks(request.blocks, apid, request.bits))))
