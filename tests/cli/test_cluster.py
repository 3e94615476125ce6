"""`--scheduler`, on a real cluster of two worker processes on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

from tests.support import save, text_file, transmit

pytestmark = pytest.mark.xdist_group("cluster")
PROFILE = """format = "xrit-mission"\nformat_version = 1\nbase = "cgms"\nsegment_lines = 24
[[channels]]\nname = "IR"\nwavelength = 10.8\nsize = 64\nbits = 10
"""


@pytest.fixture(scope="module")
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 60}
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def spread(client, run):
    Path("small.toml").write_text(PROFILE)
    return "--scheduler", client.scheduler.address


def tree(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def stamps(folder):
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in Path(folder).rglob("*") if path.is_file()}


def test_synth_outlasts_a_killed_worker_and_a_killed_client(run, client, spread):
    synth = "synth", "-m", "small.toml", "--cycles", "6", "--products", "text"

    def workers_at_work():
        return [worker for worker, jobs in client.processing().items() if jobs]

    def start_until(records):
        process = subprocess.Popen(
            [Path(sys.executable).with_name("xrit"), *synth, *spread, "-o", "out"], stderr=subprocess.PIPE, text=True
        )
        deadline = time.monotonic() + 100
        while len(list(Path("out.jobs").glob("*/*.json"))) < records or not (busy := workers_at_work()):
            assert process.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return process, busy[0]

    with start_until(1)[0] as process:
        process.kill()
    while workers_at_work():
        time.sleep(0.05)
    before = stamps("out")
    workers = client.run(os.getpid)
    process, busy = start_until(len(list(Path("out.jobs").glob("*/*.json"))) + 1)
    with process:
        os.kill(workers[busy], signal.SIGKILL)
        summary = process.communicate(timeout=100)[1]
    assert process.returncode == 0, summary
    assert ", 0 skipped" not in summary
    assert before.items() <= stamps("out").items()
    run(*synth, "-o", "local")
    assert tree("out") == tree("local")
    assert Path("out.manifest.json").read_text() == Path("local.manifest.json").read_text()


def test_decode_gives_what_it_gives_alone_and_redoes_only_what_is_missing(run, spread):
    run("keys", "new", "a.keys")
    run("synth", "-m", "small.toml", "--cycles", 3, "--products", "gts", "--keys", "a.keys", "-o", "in/a")
    run(
        "synth",
        "-m",
        "msg-hrit",
        "--service",
        "rapid",
        "--channels",
        "IR_108",
        "--scene",
        "diagonals",
        "--products",
        "mpef",
        "-o",
        "in/b",
    )
    Path("in/c.cadu").write_bytes(transmit([text_file("from a stream", 9)], "cadu"))
    decode = "decode", "in", "--keys", "a.keys", "--format", "npy", "--strict"
    run(*decode, "-o", "local", "--report", "local.json")
    first = run(*decode, *spread, "-o", "out", "--report", "out.json", installed=True).stderr
    assert (", 0 skipped" in first, "prologue" in first, tree("out") == tree("local")) == (True, False, True)

    before = stamps("out")
    assert "Jobs     0 done" in run(*decode, *spread, "-o", "out", "--report", "again.json").stderr
    assert (stamps("out"), Path("again.json").read_text()) == (before, Path("out.json").read_text())
    own, local = (json.loads(Path(name).read_text()) for name in ("out.json", "local.json"))
    assert [len(own[key]) for key in ("streams", "files", "images", "products")] == [
        len(local[key]) for key in ("streams", "files", "images", "products")
    ]

    min(Path("out/images").iterdir()).unlink()
    Path("in/H-000-broken").write_bytes(b"junk")
    summary = run(*decode, *spread, "-o", "out", status=1).stderr
    assert ("Jobs     1 done" in summary, "in/H-000-broken" in summary, tree("out") == tree("local")) == (
        True,
        True,
        True,
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("decode in -o a.cadu", "folder"),
        ("decode - -o out", "no file that workers"),
        ("synth -m cgms --cycles 0 -o out", "--cycles 0"),
    ],
)
def test_what_cannot_be_spread(run, spread, arguments, cause):
    save([text_file("a", 9)], "in")
    assert cause in run(*arguments.split(), *spread, status=2).stderr


@pytest.mark.parametrize("address", ["http://127.0.0.1:1", "127.0.0.1", ""])
def test_a_bad_address_is_one_line(run, address):
    assert (
        run("synth", "-m", "cgms", "--scene", "diagonals", "-o", "out", "--scheduler", address, status=2).stderr.count(
            "\n"
        )
        == 1
    )


@pytest.mark.slow
def test_no_scheduler(run):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert (
            "no Dask scheduler answers"
            in run("synth", "-m", "cgms", "-o", "out", "--scheduler", address, status=1).stderr
        )
    assert not list(Path().iterdir())
