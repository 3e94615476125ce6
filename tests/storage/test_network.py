import math
import random
import socket
import struct
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest

from xrit._errors import UsageError, XritError
from xrit.storage import _publisher
from xrit.storage._address import Address
from xrit.storage._publisher import Publisher
from xrit.storage._subscriber import subscribe

UNIT = 892
DATA = random.Random(1).randbytes(60 * UNIT + 100)
UNITS = [DATA[start : start + UNIT] for start in range(0, len(DATA), UNIT)]
PUB, SUB = b"\0SP\0\0\x20\0\0", b"\0SP\0\0\x21\0\0"
HOST = "127.0.0.1"


@pytest.fixture
def port():
    with socket.create_server((HOST, 0)) as sock:
        return sock.getsockname()[1]


@pytest.fixture
def server():
    with socket.create_server((HOST, 0)) as sock:
        sock.settimeout(10)
        yield sock


@pytest.fixture
def udp():
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.bind((HOST, 0))
        sock.settimeout(10)
        yield sock


@pytest.fixture
def stop():
    """Sets itself in the end, so that a fault fails a test instead of hanging it."""
    event = threading.Event()
    timer = threading.Timer(20, event.set)
    timer.start()
    yield event
    timer.cancel()


@pytest.fixture
def spawn(stop):
    with ThreadPoolExecutor(4) as pool:
        yield pool.submit
        stop.set()


def at(scheme, where, query=""):
    return Address.parse(f"{scheme}://:{where if isinstance(where, int) else where.getsockname()[1]}?{query}")


def connect(port):
    return socket.create_connection((HOST, port), timeout=10)


def read_all(sock):
    with sock:
        return b"".join(iter(lambda: sock.recv(1 << 20), b""))


def collect(address, stop, size=math.inf):
    data = b""
    for piece in subscribe(address, stop):
        data += piece
        if len(data) >= size:
            break
    return data


def framed(message):
    return struct.pack(">Q", len(message)) + message


def serve(server, *replies):
    """Gives each connection one reply, and returns what the clients said."""
    said = []
    for reply in replies:
        sock, _ = server.accept()
        sock.settimeout(10)
        sock.sendall(reply)
        sock.shutdown(socket.SHUT_WR)
        with suppress(ConnectionResetError):
            said.append(read_all(sock))
    return said


@pytest.mark.parametrize(
    ("text", "expected", "url"),
    [
        ("tcp://example:1", Address("tcp", "example", 1), "tcp://example:1"),
        ("NanoMsg:/:5004", Address("nanomsg", HOST, 5004), "nanomsg://127.0.0.1:5004"),
        ("udp://[::1]:9?retry=0.5", Address("udp", "::1", 9, retry=0.5), "udp://[::1]:9?retry=0.5"),
        ("tcp://a:9?retry=forever&listen", Address("tcp", "a", 9, True, math.inf), "tcp://a:9?listen&retry=forever"),
        ("tcp://a:9/?connect&retry=0", Address("tcp", "a", 9, False, 0), "tcp://a:9?connect&retry=0"),
    ],
)
def test_addresses(text, expected, url):
    assert Address.parse(text) == Address.parse(str(Path(text))) == Address.parse(url) == expected
    assert str(expected) == url


@pytest.mark.parametrize("text", ["", "-", "tcp", "tcp:5001", "./tcp://a:1", "http://a:1", "C:/tcp"])
def test_other_text_is_no_address(text):
    assert Address.parse(text) is None


@pytest.mark.parametrize(
    "rest",
    ["", "a", "a:0", "a:65536", "a:x", "::1:5", "[a]:5", "a:5/b", "a:5?x", "a:5?listen&connect", "a:5?retry=-1"],
)
def test_bad_addresses(rest):
    with pytest.raises(UsageError, match=r"bad address tcp://.*; "):
        Address.parse(f"tcp://{rest}")


def test_options_that_do_not_suit_the_direction(port, stop):
    for address, unit in (at("udp", port, "listen"), 1), (at("udp", port), 70000), (at("tcp", port, "retry=1"), 1):
        with pytest.raises(UsageError, match=str(port)):
            Publisher(address, unit, realtime=True, stop=stop)
    with pytest.raises(UsageError, match="cannot connect"):
        subscribe(at("udp", port, "connect"), stop)


@pytest.mark.parametrize("scheme", ["tcp", "nanomsg"])
@pytest.mark.parametrize(("output", "source"), [("", ""), ("connect", "listen")])
def test_a_lone_client_gets_everything(scheme, output, source, port, stop, spawn):
    data = DATA * 100
    with Publisher(at(scheme, port, output), UNIT, realtime=False, stop=stop) as publisher:
        received = spawn(collect, at(scheme, port, source), stop, len(data))
        for start in range(0, len(data), 100_001):
            publisher.write(data[start : start + 100_001])
    assert received.result() == data
    assert (publisher.clients, publisher.dropped_bytes) == (1, 0)


def test_udp_sends_a_datagram_for_each_unit(udp, stop, spawn):
    received = spawn(lambda: [udp.recv(65536) for _ in UNITS])
    with Publisher(at("udp", udp), UNIT, realtime=False, stop=stop) as publisher:
        publisher.write(DATA[:1000])
        publisher.write(DATA[1000:])
    assert received.result() == UNITS


def test_udp_input_ends_after_silence(udp, stop, spawn):
    address = at("udp", udp, "retry=0.2")
    udp.close()
    pieces = subscribe(address, stop)
    first = spawn(next, pieces)
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        while not first.done():
            sender.sendto(b"a", (HOST, address.port))
            time.sleep(0.01)
        for unit in UNITS:
            sender.sendto(unit, (HOST, address.port))
    assert (first.result() + b"".join(pieces)).lstrip(b"a") == DATA
    assert not stop.is_set()


def test_a_stalled_client_loses_whole_units_and_holds_up_no_other(port, stop, spawn, monkeypatch):
    monkeypatch.setattr(_publisher, "_FLUSH_SECONDS", 0.1)
    data = b"".join(struct.pack(">I", number) * (UNIT // 4) for number in range(15000))
    with Publisher(at("tcp", port), UNIT, realtime=False, stop=stop) as publisher:
        stalled, fast = connect(port), connect(port)
        received = spawn(read_all, fast)
        for start in range(0, len(data), 100 * UNIT):
            publisher.write(data[start : start + 100 * UNIT])
    assert received.result() == data
    some = read_all(stalled)
    assert 0 < len(some) == len(data) - publisher.dropped_bytes < len(data)
    units = [some[start : start + UNIT] for start in range(0, len(some), UNIT)]
    assert all(unit == unit[:4] * (UNIT // 4) for unit in units)
    assert units == sorted(set(units))


def test_a_vanished_client_harms_no_other(port, stop):
    with Publisher(at("tcp", port), UNIT, realtime=False, stop=stop) as publisher:
        gone, staying = connect(port), connect(port)
        staying.sendall(b"ignored")
        staying.shutdown(socket.SHUT_WR)
        publisher.write(DATA[:UNIT])
        gone.close()
        publisher.write(DATA[UNIT:])
    assert read_all(staying) == DATA
    assert publisher.clients == 2


def test_realtime_drops_what_has_no_client(port, stop):
    with Publisher(at("tcp", port), UNIT, realtime=True, stop=stop) as publisher:
        publisher.write(DATA[: UNIT + 5])
        late = connect(port)
        publisher.write(DATA[UNIT + 5 :])
    assert read_all(late) == DATA[UNIT:]
    assert publisher.dropped_bytes == UNIT


def test_a_publisher_reconnects(server, stop, spawn):
    def hang_up_once():
        with server.accept()[0] as first:
            first.recv(1)
        with server.accept()[0] as second:
            return second.recv(UNIT)

    received = spawn(hang_up_once)
    with Publisher(at("tcp", server, "connect"), UNIT, realtime=True, stop=stop) as publisher:
        while not received.done():
            publisher.write(UNITS[0])
            time.sleep(0.005)
    assert received.result() == UNITS[0]
    assert publisher.clients >= 2


def test_a_subscriber_reconnects_and_loses_only_the_broken_message(server, stop, spawn):
    said = spawn(serve, server, PUB + framed(b"one") + framed(b"cut")[:-1], PUB + framed(b"") + framed(b"two"))
    assert collect(at("nanomsg", server), stop, 6) == b"onetwo"
    assert said.result() == [SUB, SUB]


def test_a_server_that_hangs_up_at_once_causes_no_spin(server, stop, spawn):
    received = spawn(collect, at("tcp", server, "retry=0.4"), stop)
    server.settimeout(0.02)
    count = 0
    while not received.done():
        with suppress(TimeoutError):
            server.accept()[0].close()
            count += 1
    assert received.result() == b""
    assert 1 <= count <= 6
    assert not stop.is_set()


@pytest.mark.parametrize(("query", "cause"), [("connect", "refused"), ("listen", "nothing connected")])
def test_never_connecting_is_an_error(query, cause, port, stop):
    with pytest.raises(XritError, match=f"{cause}; start the sender"):
        collect(at("tcp", port, f"{query}&retry=0.1"), stop)


def test_a_port_in_use(server, udp, stop):
    with (
        pytest.raises(XritError, match="in use; choose another port"),
        Publisher(at("tcp", server), UNIT, realtime=True, stop=stop),
    ):
        pass
    for address in at("tcp", server, "listen"), at("udp", udp):
        with pytest.raises(XritError, match="in use; choose another port"):
            collect(address, stop)


def test_stop_ends_every_wait(server, port, spawn):
    def publish():
        with Publisher(at("tcp", port), UNIT, realtime=False, stop=stop) as publisher:
            publisher.write(DATA)
        return publisher.dropped_bytes

    stop = threading.Event()
    waits = [spawn(publish), *(spawn(collect, at(kind, server, "retry=forever"), stop) for kind in ("tcp", "nanomsg"))]
    time.sleep(0.1)
    early = [wait.done() for wait in waits]
    stop.set()
    assert not any(early)
    assert [wait.result(2) for wait in waits] == [len(DATA), b"", b""]


def test_wrong_and_silent_subscribers_are_not_served(port, stop):
    with Publisher(at("nanomsg", port), UNIT, realtime=False, stop=stop) as publisher:
        wrong, silent, right = connect(port), connect(port), connect(port)
        wrong.sendall(PUB)
        right.sendall(SUB)
        publisher.write(DATA)
        assert read_all(wrong) == PUB
    assert read_all(silent) == PUB
    assert read_all(right) == PUB + b"".join(map(framed, UNITS))
    assert publisher.clients == 1


@pytest.mark.parametrize(("reply", "cause"), [(SUB, "does not greet"), (PUB + b"\xff" * 8, "limit is 16 MB")])
def test_a_peer_that_is_no_publisher(reply, cause, server, stop, spawn):
    spawn(serve, server, reply)
    with pytest.raises(XritError, match=cause):
        collect(at("nanomsg", server, "retry=0"), stop)


def test_an_absurd_length_costs_only_the_connection(server, stop, spawn):
    spawn(serve, server, PUB + framed(b"one") + b"\xff" * 20, PUB + framed(DATA * 40))
    assert collect(at("nanomsg", server), stop, 4) == b"one" + DATA * 40


def test_nng_receives_from_our_publisher(port, stop):
    pynng = pytest.importorskip("pynng")
    with (
        pynng.Sub0(topics=b"", recv_timeout=10000) as peer,
        Publisher(at("nanomsg", port), UNIT, realtime=False, stop=stop) as publisher,
    ):
        peer.dial(f"tcp://{HOST}:{port}", block=False)
        publisher.write(DATA)
        assert [peer.recv() for _ in UNITS[:-1]] == UNITS[:-1]


def test_our_subscriber_receives_from_nng(port, stop, spawn):
    pynng = pytest.importorskip("pynng")
    pieces = subscribe(at("nanomsg", port), stop)
    with pynng.Pub0(listen=f"tcp://{HOST}:{port}") as peer:
        first = spawn(next, pieces)
        while not first.done():  # nng drops what is sent before the greeting
            peer.send(b"a")
            time.sleep(0.01)
        assert set(first.result()) == set(b"a")
        for unit in UNITS:
            peer.send(unit)
            assert next(piece for piece in pieces if piece.strip(b"a")).endswith(unit)
    pieces.close()
