"""Network addresses."""

import math
import re
from dataclasses import dataclass

from xrit._errors import UsageError

LOOPBACK = "127.0.0.1"
DEFAULT_RETRY = 10.0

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
        import ipaddress  # takes a while to load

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
