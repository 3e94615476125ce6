"""Network addresses, and what publishers and subscribers have in common."""

import errno
import ipaddress
import math
import os
import re
import socket
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from xrit._errors import UsageError, XritError, reason

LOOPBACK = "127.0.0.1"
DEFAULT_RETRY = 10.0

# nanomsg over TCP: each side greets the other, and then each message follows its length.
PUB_GREETING = bytes.fromhex("0053500000200000")
SUB_GREETING = bytes.fromhex("0053500000210000")
LENGTH_BYTES = 8

POLL = 0.05  # seconds between looks at the stop event
REDIAL = 0.1  # seconds between attempts to connect
HANDSHAKE = 5.0  # seconds that a peer has to answer or greet

_URL = re.compile(r"(tcp|nanomsg|udp)://?([^?]*)(?:\?(.*))?", re.IGNORECASE | re.DOTALL | re.ASCII)
_PLACE = re.compile(r"(?:\[([^\]]+)\]|([\w.-]*)):([0-9]+)/?")
_RETRY = re.compile(r"retry=(forever|[0-9]+\.?[0-9]*|\.[0-9]+)")


@dataclass(frozen=True)
class Address:
    scheme: str
    host: str
    port: int
    listen: bool | None = None  # None leaves it to the direction of the data
    retry: float = DEFAULT_RETRY  # seconds for which an input bears having no connection

    @classmethod
    def parse(cls, text: str) -> "Address | None":
        """None if the text is not meant as a network address. One slash will do, since pathlib collapses two."""
        if not (url := _URL.fullmatch(text)):
            return None
        scheme = url[1].lower()
        try:
            return cls(scheme, *_place(scheme, url[2]), *_options(url[3] or ""))
        except UsageError as error:
            raise UsageError(f"bad address {scheme}://{text[url.start(2) :]}: {error}") from None

    def __str__(self) -> str:
        options = [] if self.listen is None else ["listen" if self.listen else "connect"]
        if self.retry != DEFAULT_RETRY:
            seconds = "forever" if self.retry == math.inf else f"{self.retry:f}".rstrip("0").rstrip(".")
            options.append(f"retry={seconds}")
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{host}:{self.port}{'?' if options else ''}{'&'.join(options)}"


def _place(scheme: str, text: str) -> tuple[str, int]:
    if not (place := _PLACE.fullmatch(text)):
        raise UsageError(f"a host and a port are needed; write {scheme}://HOST:PORT, with an IPv6 host in brackets")
    if len(place[3]) > 5 or not 1 <= int(place[3]) <= 65535:
        raise UsageError("there is no such port; choose one from 1 to 65535")
    if place[1]:
        try:
            ipaddress.IPv6Address(place[1])
        except ValueError:
            raise UsageError("the host is not an IPv6 address; write other hosts without brackets") from None
    return place[1] or place[2] or LOOPBACK, int(place[3])


def _options(query: str) -> tuple[bool | None, float]:
    options = [option for option in query.lower().split("&") if option]
    if "listen" in options and "connect" in options:
        raise UsageError("it cannot both listen and connect; choose one")
    listen, retry = None, DEFAULT_RETRY
    for option in options:
        if option in ("listen", "connect"):
            listen = option == "listen"
        elif match := _RETRY.fullmatch(option):
            retry = math.inf if match[1] == "forever" else float(match[1])
        else:
            raise UsageError(f"{option!r} is not an option; use listen, connect, retry=SECONDS or retry=forever")
    return listen, retry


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
