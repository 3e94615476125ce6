"""Receives a stream over TCP, nanomsg or UDP, and outlasts breaks in the connection."""

import math
import selectors
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import nullcontext, suppress

from xrit._errors import UsageError, XritError, reason
from xrit.storage._address import Address
from xrit.storage._sockets import (
    HANDSHAKE,
    LENGTH_BYTES,
    POLL,
    PUB_GREETING,
    REDIAL,
    SUB_GREETING,
    Endpoint,
    bind,
    check_connected,
    dial,
    resolve,
    tune,
)

_PIECE = 1 << 20
_MAX_MESSAGE = 16 << 20
_MAX_DATAGRAM = 1 << 16
_SETTLED = 1.0  # seconds after which even a silent connection has been a real one


class _ProtocolError(OSError):
    """The peer does not behave as a nanomsg publisher."""


def subscribe(address: Address, stop: threading.Event) -> Iterator[bytes]:
    """Yields the payload until `stop` is set or there has been no connection for `address.retry` seconds.

    A piece is at most 1 MB, unless it is one longer nanomsg message.
    """
    if address.scheme != "udp":
        return _streams(address, stop)
    if address.listen is False:
        raise UsageError(f"cannot receive from {address}: a UDP input cannot connect; give the address to listen on")
    return _datagrams(address, stop)


def _wait(sock: socket.socket, stop: threading.Event, deadline: float, event: int = selectors.EVENT_READ) -> bool:
    """Looks once even when the deadline has passed, since data may have come while the consumer was busy."""
    with selectors.DefaultSelector() as selector:
        selector.register(sock, event)
        while not stop.is_set():
            if selector.select(min(POLL, deadline - time.monotonic())):
                return True
            if time.monotonic() >= deadline:
                break
    return False


def _datagrams(address: Address, stop: threading.Event) -> Iterator[bytes]:
    with bind(address) as sock:
        with suppress(OSError):
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 * _PIECE)  # the sender waits for no consumer
        deadline = math.inf
        while _wait(sock, stop, deadline):
            piece = bytearray()
            with suppress(BlockingIOError):
                while len(piece) <= _PIECE - _MAX_DATAGRAM and not stop.is_set():
                    piece += sock.recv(_MAX_DATAGRAM)
            if piece:
                deadline = time.monotonic() + address.retry
                yield bytes(piece)


def _streams(address: Address, stop: threading.Event) -> Iterator[bytes]:
    endpoints = [] if address.listen else resolve(address)
    connected = received = False
    failure: OSError = TimeoutError("timed out")
    with bind(address) if address.listen else nullcontext() as listener:
        deadline = time.monotonic() + address.retry
        while not stop.is_set():
            began, fruitful = math.inf, False
            try:
                with _accept(listener, stop, deadline) if listener else _connect(endpoints, stop, deadline) as sock:
                    pieces = _open(address, sock, stop, deadline)
                    connected, began = True, time.monotonic()
                    for piece in pieces:
                        fruitful = received = True
                        yield piece
            except OSError as error:
                if not isinstance(failure, _ProtocolError):  # which says more than the refusals that may follow it
                    failure = error
            # A server that only accepts and closes must not keep this going for ever.
            if fruitful or time.monotonic() - began > _SETTLED:
                deadline = time.monotonic() + address.retry
            if time.monotonic() >= deadline:
                break
            stop.wait(REDIAL)
    if not (stop.is_set() or received) and (not connected or isinstance(failure, _ProtocolError)):
        raise XritError(f"it cannot be received: {_explain(address, failure)}")


def _explain(address: Address, failure: OSError) -> str:
    if isinstance(failure, _ProtocolError):
        return f"{failure}; check the port, or use tcp:// for a plain stream"
    cause = "nothing connected" if address.listen else reason(failure)
    return f"{cause}; start the sender, or wait longer with ?retry=SECONDS or ?retry=forever"


def _patience(deadline: float) -> float:
    """When to give up one step of connecting, which gets a fair chance however short `retry` is."""
    now = time.monotonic()
    return min(max(deadline, now + _SETTLED), now + HANDSHAKE)


def _accept(listener: socket.socket, stop: threading.Event, deadline: float) -> socket.socket:
    if not _wait(listener, stop, deadline):
        raise TimeoutError("timed out")
    sock, _ = listener.accept()
    tune(sock)
    return sock


def _connect(endpoints: list[Endpoint], stop: threading.Event, deadline: float) -> socket.socket:
    failures = []
    for endpoint in endpoints:
        sock = None
        try:
            sock = dial(endpoint)
            if not _wait(sock, stop, _patience(deadline), selectors.EVENT_WRITE):
                raise TimeoutError("timed out")
            check_connected(sock)
        except OSError as error:
            failures.append(error)
            if sock:
                sock.close()
        else:
            return sock
    raise failures[0]


def _open(address: Address, sock: socket.socket, stop: threading.Event, deadline: float) -> Iterator[bytes]:
    if address.scheme == "tcp":
        return _pieces(sock, stop)
    sock.sendall(SUB_GREETING)
    awaited, deadline = PUB_GREETING, _patience(deadline)
    while awaited:
        data = sock.recv(len(awaited)) if _wait(sock, stop, deadline) else b""
        if not data or not awaited.startswith(data):
            raise _ProtocolError("the peer does not greet as a nanomsg publisher")
        awaited = awaited[len(data) :]
    return _messages(_pieces(sock, stop))


def _pieces(sock: socket.socket, stop: threading.Event) -> Iterator[bytes]:
    while _wait(sock, stop, math.inf):
        try:
            piece = sock.recv(_PIECE)
        except BlockingIOError:
            continue
        if not piece:
            return
        yield piece


def _messages(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Removes the framing. A message that the connection cuts short is lost whole."""
    buffer = bytearray()
    for piece in pieces:
        buffer += piece
        payload = bytearray()
        length = 0
        while len(buffer) >= LENGTH_BYTES:
            length = int.from_bytes(buffer[:LENGTH_BYTES], "big")
            if length > _MAX_MESSAGE or len(buffer) < LENGTH_BYTES + length:
                break
            if payload and len(payload) + length > _PIECE:
                yield bytes(payload)
                payload.clear()
            payload += buffer[LENGTH_BYTES : LENGTH_BYTES + length]
            del buffer[: LENGTH_BYTES + length]
        if payload:
            yield bytes(payload)
        if length > _MAX_MESSAGE:
            raise _ProtocolError(f"the peer announces a message of {length} bytes, and the limit is 16 MB")
