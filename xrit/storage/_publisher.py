"""Sends a stream over TCP, nanomsg or UDP in whole units. There is no thread: sockets are served during `write`."""

import selectors
import socket
import threading
import time
from collections import deque
from contextlib import suppress
from itertools import cycle
from typing import Self

from xrit._errors import UsageError, XritError, reason
from xrit.storage._address import DEFAULT_RETRY, Address
from xrit.storage._sockets import (
    HANDSHAKE,
    LENGTH_BYTES,
    POLL,
    PUB_GREETING,
    REDIAL,
    SUB_GREETING,
    bind,
    check_connected,
    dial,
    resolve,
    set_tcp_option,
    tune,
)

_QUEUE_BYTES = 1 << 20
_MAX_CLIENTS = 64
_FLUSH_SECONDS = 2.0
_MAX_DATAGRAM = 65507
# At these rates a receiver with Linux's default buffer can pause for about 0.1 s and lose nothing.
_DATAGRAMS_PER_SECOND = 1000
_DATAGRAM_BYTES_PER_SECOND = 1_000_000


class Publisher:
    """An output on the network, to be used as a context manager.

    Without `realtime`, `write` waits for a client and keeps the pace of the fastest. With it, `write` never waits.
    """

    def __init__(self, address: Address, unit: int, *, realtime: bool, stop: threading.Event) -> None:
        if address.retry != DEFAULT_RETRY:
            raise UsageError(f"cannot send to {address}: retry is for inputs, as an output never gives up; remove it")
        if address.scheme == "udp" and address.listen:
            raise UsageError(f"cannot send to {address}: a UDP output cannot listen; give the receiver's address")
        if unit < 1 or (address.scheme == "udp" and unit > _MAX_DATAGRAM):
            raise UsageError(f"cannot send to {address}: it takes no units of {unit} bytes; choose another size")
        self._address, self._unit, self._realtime, self._stop = address, unit, realtime, stop
        self._rest = b""
        self._outlet: _Datagrams | _Streams | None = None

    @property
    def clients(self) -> int:
        """How many have been served so far. UDP cannot tell, and says none."""
        return self._outlet.clients if self._outlet else 0

    @property
    def dropped_bytes(self) -> int:
        """What there was no client for, plus what each client missed."""
        return self._outlet.dropped_bytes if self._outlet else 0

    def __enter__(self) -> Self:
        kind = _Datagrams if self._address.scheme == "udp" else _Streams
        self._outlet = kind(self._address, self._realtime, self._stop)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        assert self._outlet
        try:
            if kind is None:
                self._outlet.finish(self._rest)
        finally:
            self._outlet.close()

    def write(self, data: bytes) -> None:
        assert self._outlet, "a publisher is used in a with block"
        data = self._rest + data
        whole = len(data) - len(data) % self._unit
        self._rest = data[whole:]
        if data:
            self._outlet.send([data[start : start + self._unit] for start in range(0, whole, self._unit)])


class _Datagrams:
    def __init__(self, address: Address, realtime: bool, stop: threading.Event) -> None:
        self.clients = self.dropped_bytes = 0
        self._address, self._realtime, self._stop = address, realtime, stop
        family, self._place = resolve(address)[0]
        try:
            self._sock = socket.socket(family, socket.SOCK_DGRAM)  # not connected, so an absent receiver is no error
        except OSError as error:
            raise self._failure(error) from None
        self._sock.settimeout(0 if realtime else POLL)
        self._due = 0.0

    def send(self, units: list[bytes]) -> None:
        for unit in units:
            if not (self._realtime or self._pace(len(unit))) or not self._put(unit):
                self.dropped_bytes += len(unit)

    def finish(self, rest: bytes) -> None:
        self.send([rest] if rest else [])

    def close(self) -> None:
        self._sock.close()

    def _pace(self, size: int) -> bool:
        now = time.monotonic()
        due = max(self._due, now - 0.002)  # makes up for oversleeping, but for no longer pause: that would be a burst
        self._due = due + max(1 / _DATAGRAMS_PER_SECOND, size / _DATAGRAM_BYTES_PER_SECOND)
        return not self._stop.wait(max(due - now, 0))

    def _put(self, unit: bytes) -> bool:
        while True:
            try:
                self._sock.sendto(unit, self._place)
            except (BlockingIOError, TimeoutError):
                if self._realtime or self._stop.is_set():
                    return False
            except OSError as error:
                raise self._failure(error) from None
            else:
                return True

    def _failure(self, error: OSError) -> XritError:
        return XritError(f"cannot send to {self._address}: {reason(error)}; check the address and the network")


class _Client:
    def __init__(self, sock: socket.socket, awaited: bytes) -> None:
        self.sock = sock
        self.awaited = awaited  # what is still to come of its greeting
        self.deadline = time.monotonic() + HANDSHAKE
        self.connected = self.ready = False
        self.reading = True
        self.events = 0  # as registered with the selector
        self.queue: deque[bytes] = deque()
        self.queued_bytes = 0
        self.sent = 0  # of the first message in the queue

    def push(self) -> None:
        """Each message has a write of its own, because xrit-rx does not reassemble what it reads."""
        with suppress(BlockingIOError):
            while self.queue:
                self.sent += self.sock.send(memoryview(self.queue[0])[self.sent :])
                if self.sent < len(self.queue[0]):
                    return
                self.queued_bytes -= len(self.queue.popleft())
                self.sent = 0

    def complete_message(self) -> None:
        """Makes room in the kernel, which goes on sending after the close, for the rest of a message that was begun."""
        with suppress(OSError):
            if self.sent:
                rest = self.queue[0][self.sent :]
                set_tcp_option(self.sock, "TCP_NOTSENT_LOWAT", 1 << 30)
                with suppress(BlockingIOError):
                    rest = rest[self.sock.send(rest) :]
                if rest:
                    self.sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 8 * _QUEUE_BYTES)
                    rest = rest[self.sock.send(rest) :]
                if not rest:
                    self.queue.popleft()


class _Streams:
    def __init__(self, address: Address, realtime: bool, stop: threading.Event) -> None:
        self.clients = self.dropped_bytes = 0
        self._realtime, self._stop = realtime, stop
        self._framed = address.scheme == "nanomsg"
        self._peers: list[_Client] = []
        self._endpoints = cycle(resolve(address)) if address.listen is False else None
        self._listener = None if self._endpoints else bind(address)
        self._next_dial = self._next_service = 0.0
        self._selector = selectors.DefaultSelector()
        if self._listener:
            self._selector.register(self._listener, selectors.EVENT_READ)
        self._serve(0)

    def send(self, units: list[bytes]) -> None:
        self._serve(0)
        for unit in units:
            if time.monotonic() > self._next_service:
                self._serve(0)
            self._keep_pace()
            self._offer(unit)
        self._keep_pace()  # so that the fastest client has nothing left for the bounded flush to lose

    def finish(self, rest: bytes) -> None:
        self._serve(0)
        self._admit_no_more()
        if rest:
            self._offer(rest)
            self._keep_pace()
        deadline = time.monotonic() + _FLUSH_SECONDS
        while any(peer.queue for peer in self._peers) and time.monotonic() < deadline and not self._stop.is_set():
            self._serve(POLL)

    def close(self) -> None:
        self._admit_no_more()
        for peer in self._peers.copy():
            peer.complete_message()
            with suppress(OSError):
                peer.sock.recv(1 << 20)  # closing with unread input resets the connection, and loses what is on its way
            self._drop(peer)
        self._selector.close()

    def _admit_no_more(self) -> None:
        if self._listener:
            self._selector.unregister(self._listener)
            self._listener.close()
        self._listener = self._endpoints = None

    def _keep_pace(self) -> None:
        """Waits until some client has taken all that it was offered, or none ever can."""
        while not (self._realtime or self._stop.is_set() or any(peer.ready and not peer.queue for peer in self._peers)):
            if not (self._listener or self._endpoints or any(peer.ready for peer in self._peers)):
                return
            self._serve(POLL)

    def _offer(self, unit: bytes) -> None:
        message = len(unit).to_bytes(LENGTH_BYTES, "big") + unit if self._framed else unit
        ready = [peer for peer in self._peers if peer.ready]
        if not ready:
            self.dropped_bytes += len(unit)
        for peer in ready:
            if peer.queued_bytes >= _QUEUE_BYTES:
                self.dropped_bytes += len(unit)
                continue
            peer.queue.append(message)
            peer.queued_bytes += len(message)
            if len(peer.queue) == 1:
                self._attend(peer, selectors.EVENT_WRITE)

    def _serve(self, timeout: float) -> None:
        if self._endpoints and not self._peers and time.monotonic() >= self._next_dial:
            self._next_dial = time.monotonic() + REDIAL
            with suppress(OSError):
                self._add(dial(next(self._endpoints)))
        for key, events in self._selector.select(timeout):
            if key.data:
                self._attend(key.data, events)
            else:
                self._accept(timeout)
        now = time.monotonic()
        for peer in [peer for peer in self._peers if not peer.ready and now > peer.deadline]:
            self._drop(peer)
        self._next_service = now + 0.001

    def _accept(self, timeout: float) -> None:
        assert self._listener
        for _ in range(_MAX_CLIENTS):
            try:
                sock, _ = self._listener.accept()
            except BlockingIOError:
                return
            except OSError:  # out of descriptors, say, which leaves the listener readable
                self._stop.wait(timeout)
                return
            if len(self._peers) >= _MAX_CLIENTS:
                sock.close()
            else:
                tune(sock)
                self._attend(self._add(sock), selectors.EVENT_READ | selectors.EVENT_WRITE)

    def _add(self, sock: socket.socket) -> _Client:
        set_tcp_option(sock, "TCP_NOTSENT_LOWAT", _QUEUE_BYTES)  # leaves room for `complete_message`
        peer = _Client(sock, SUB_GREETING if self._framed else b"")
        self._peers.append(peer)
        self._watch(peer)
        return peer

    def _attend(self, peer: _Client, events: int) -> None:
        try:
            if not peer.connected:
                check_connected(peer.sock)
                peer.connected, peer.deadline = True, time.monotonic() + HANDSHAKE
                if self._framed:
                    peer.sock.sendall(PUB_GREETING)
            if events & selectors.EVENT_READ:
                with suppress(BlockingIOError):
                    self._read(peer)
            if not peer.ready and not peer.awaited:
                peer.ready = True
                self.clients += 1
            peer.push()
        except OSError:
            self._drop(peer)
        else:
            self._watch(peer)

    def _read(self, peer: _Client) -> None:
        data = peer.sock.recv(1 << 16)
        if (self._framed and not data) or not peer.awaited.startswith(data[: len(peer.awaited)]):
            raise ConnectionAbortedError
        peer.awaited = peer.awaited[len(data) :]
        peer.reading = bool(data)  # a plain client such as netcat may close its own half and go on receiving

    def _watch(self, peer: _Client) -> None:
        events = selectors.EVENT_READ if peer.reading else 0
        if peer.queue or not peer.connected:
            events |= selectors.EVENT_WRITE
        if events != peer.events:
            if peer.events:
                self._selector.unregister(peer.sock)
            if events:
                self._selector.register(peer.sock, events, peer)
            peer.events = events

    def _drop(self, peer: _Client) -> None:
        framing = LENGTH_BYTES if self._framed else 0
        self.dropped_bytes += sum(len(message) - framing for message in peer.queue)
        if peer.events:
            self._selector.unregister(peer.sock)
        peer.sock.close()
        self._peers.remove(peer)
