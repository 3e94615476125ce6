"""What publishers and subscribers have in common."""

import errno
import os
import socket
from contextlib import suppress
from typing import Any, NamedTuple

from xrit._errors import XritError, reason
from xrit.storage._address import Address

# nanomsg over TCP: each side greets the other, and then each message follows its length.
PUB_GREETING = bytes.fromhex("0053500000200000")
SUB_GREETING = bytes.fromhex("0053500000210000")
LENGTH_BYTES = 8

POLL = 0.05  # seconds between looks at the stop event
REDIAL = 0.1  # seconds between attempts to connect
HANDSHAKE = 5.0  # seconds that a peer has to answer or greet


class Endpoint(NamedTuple):
    family: socket.AddressFamily
    place: tuple[Any, ...]


def resolve(address: Address) -> list[Endpoint]:
    """IPv4 comes first, because that is where other receivers look for `localhost`."""
    try:
        found = socket.getaddrinfo(address.host, address.port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise XritError(f"cannot find the host of {address}: {reason(error)}; check its name") from None
    return sorted((Endpoint(entry[0], entry[4]) for entry in found), key=lambda each: each.family != socket.AF_INET)


def bind(address: Address) -> socket.socket:
    """A listening socket, or for UDP a bound one, that does not block."""
    family, place = resolve(address)[0]
    sock = None
    try:
        if address.scheme == "udp":
            sock = socket.socket(family, socket.SOCK_DGRAM)
            sock.bind(place)
        else:
            sock = socket.create_server(place, family=family)
    except OSError as error:
        if sock:
            sock.close()
        cause = os.strerror(error.errno).lower() if error.errno else reason(error)  # create_server adds to the text
        remedy = {
            errno.EADDRINUSE: "choose another port or stop the program that has it",
            errno.EACCES: "choose a port above 1023",
        }.get(error.errno or 0, "give an address of this machine")
        raise XritError(f"cannot listen on {address}: {cause}; {remedy}") from None
    sock.setblocking(False)
    return sock


def dial(endpoint: Endpoint) -> socket.socket:
    """Starts to connect. Once the socket is writable, `check_connected` gives the outcome."""
    sock = socket.socket(endpoint.family)
    try:
        tune(sock)
        with suppress(BlockingIOError):
            sock.connect(endpoint.place)
    except OSError:
        sock.close()
        raise
    return sock


def check_connected(sock: socket.socket) -> None:
    code = sock.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)
    if not code and sock.getsockname() == sock.getpeername():  # redialling a free local port can reach oneself
        code = errno.ECONNREFUSED
    if code:
        raise OSError(code, os.strerror(code))


def tune(sock: socket.socket) -> None:
    """No blocking, no delay, and probes that notice a peer which went away without a word."""
    sock.setblocking(False)
    with suppress(OSError):
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in ("TCP_NODELAY", 1), ("TCP_KEEPIDLE", 15), ("TCP_KEEPINTVL", 5), ("TCP_KEEPCNT", 3):
        set_tcp_option(sock, name, value)


def set_tcp_option(sock: socket.socket, name: str, value: int) -> None:
    """Does nothing on a system that lacks the option."""
    with suppress(AttributeError, OSError):
        sock.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
