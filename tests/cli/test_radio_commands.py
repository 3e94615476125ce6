import json
import signal
import socket
import subprocess
import sys
import time
import wave
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.support import contents, save, sha256, text_file, transmit
from xrit.missions._registry import MISSIONS

FILES = [text_file("a.txt", 3000)]
SEND = "encode", "in", "-m", "jma-lrit", "--fill", 6, "--sample-rate", 400_000, "--ebn0", 8


@pytest.fixture
def sent(run):
    save(FILES, "in")
    return contents("in")


@pytest.fixture
def start(run):
    started = []

    def command(*arguments):
        started.append(
            subprocess.Popen(
                [Path(sys.executable).with_name("xrit"), *map(str, arguments)],
                stderr=subprocess.PIPE,
                text=True,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        )
        return started[-1]

    yield command
    for process in started:
        process.kill()
        process.communicate()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@pytest.mark.parametrize("mission", MISSIONS)
def test_every_mission_comes_back_from_samples(run, sent, mission):
    run("roundtrip", "in", "-m", mission, "--via", "iq", "--ebn0", 4, "--fill", 8, "--impair", "offset=3000,clock=100")


@pytest.mark.parametrize(("form", "kind", "zero", "scale"), [("cs16", "<i2", 0, 32767), ("cu8", "u1", 127, 127)])
def test_raw_formats(run, sent, form, kind, zero, scale):
    run(*SEND, "-o", f"a.{form}")
    floats = np.frombuffer(transmit(FILES, "iq", "jma-lrit", fill=6, sample_rate=400_000, ebn0=8), np.float32)
    assert np.abs(np.fromfile(f"a.{form}", kind).astype(float) - zero - floats.clip(-1, 1) * scale).max() < 0.51
    run("decode", "-", "--from", form, "--sample-rate", 400_000, "-o", "out", stdin=Path(f"a.{form}").read_bytes())
    assert contents("out") == sent


def test_wav_carries_its_rate_and_is_drawn(run, sent):
    run(*SEND, "-o", "a.wav")
    with wave.open("a.wav") as file:
        assert file.getparams()[:4] == (2, 2, 400_000, (Path("a.wav").stat().st_size - 44) // 4)
    assert "Eb/N0 8.0 dB" in run("decode", "a.wav", "-o", "out").stderr
    assert contents("out") == sent
    run("inspect", "a.wav", "--plot", "plot.png")
    assert len(Image.open("plot.png").getcolors(1 << 20)) > 50


def test_sigmf_carries_its_rate(run, sent):
    import sigmf

    run(*SEND, "-o", "a.sigmf-data")
    recording = sigmf.sigmffile.fromfile("a.sigmf-meta")
    recording.validate()
    assert recording.get_global_field("core:sample_rate") == 400_000
    run("decode", "a.sigmf-meta", "-o", "out")
    assert contents("out") == sent


def test_what_could_not_be_read_back_is_refused(run, sent):
    assert "would hold cf32" in run(*SEND, "--to", "cs16", "-o", "a.sigmf-data", status=2).stderr
    assert "sampled band" in run(*SEND, "--impair", "offset=200001", "-o", "a.cs8", status=2).stderr
    assert not list(Path().glob("a.*"))


def test_the_manifest_of_a_wav_describes_its_samples(run):
    run("synth", "-m", "cgms", "--channels", "none", "--products", "text", "--fill", 0, "-o", "a.wav")
    samples = Path("a.wav").read_bytes()[44:]
    assert json.loads(Path("a.wav.manifest.json").read_text())["stream"] == {
        "size": len(samples),
        "sha256": sha256(samples),
    }


def test_the_summary_names_the_layer_that_failed(run):
    Path("a.cs8").write_bytes(np.random.default_rng(0).bytes(600_000))
    Path("b.soft").write_bytes(np.random.default_rng(0).bytes(200_000))
    Path("c.cadu").write_bytes(transmit([], "cadu", fill=5))
    for name, words in ("a.cs8", "no carrier"), ("b.soft", "no frames"), ("c.cadu", "fill"):
        assert words in run("decode", name, "-o", "out", status=1).stderr


@pytest.mark.parametrize("scheme", ["tcp", "nanomsg"])
def test_an_endless_broadcast_is_received_until_ctrl_c(start, scheme):
    address = f"{scheme}://127.0.0.1:{free_port()}"
    what = "--channels", "PS01IR1", "--scene", "diagonals", "--cycles", 0
    sender = start("synth", "-m", "jma-lrit", *what, "--to", "vcdu", "--jobs", 1, "-o", address)
    receiver = start("decode", address + "?retry=60", "--to", "xrit", "-o", "out")
    deadline = time.monotonic() + 60
    while len(list(Path().glob("out/*"))) < 3:
        assert time.monotonic() < deadline
        assert receiver.poll() is None
        time.sleep(0.05)
    for process, word in (receiver, "Files"), (sender, "Sent"):
        process.send_signal(signal.SIGINT)
        assert word in process.communicate(timeout=60)[1]
        assert process.returncode == 0


def test_a_long_pipe_counts_its_files_and_names_each_fault(run):
    files = [text_file(f"{number}.txt", 9).to_bytes() for number in range(1300)]
    stream = bytearray(transmit(files, "packets"))
    stream[45] ^= 1
    summary = run("decode", "-", "--from", "packets", "--to", "xrit", "-o", "out", stdin=bytes(stream)).stderr
    assert "1,299 complete, 1 damaged" in summary
    assert "damaged/0.txt" in summary


def test_real_time_keeps_to_the_rate(monkeypatch, tmp_path):
    from xrit.jobs import _sink
    from xrit.jobs._target import Target

    now = [0.0]
    monkeypatch.setattr(_sink.time, "monotonic", lambda: now[0])
    monkeypatch.setattr(_sink.stopping, "wait", lambda seconds: now.append(now.pop() + seconds))
    sink = _sink.Sink(Target.choose(tmp_path / "a.vcdu"), MISSIONS["msg-hrit"], realtime=True)
    assert sink.write([bytes(892 * 100)] * 14).size == 892 * 1400
    assert now[0] == pytest.approx(8 * 892 * 1400 / 1e6, abs=0.03)


@pytest.mark.parametrize("name", ["weak.soft", "weak.cs16"])
def test_threads_change_nothing_in_what_a_weak_signal_gives(run, name):
    save([text_file("long", 300_000)], "in")
    run("encode", "in", "-m", "msg-hrit", "--ebn0", 1.9, "-o", name)
    for jobs in 1, 2:
        run("decode", name, "-m", "msg-hrit", "--to", "xrit", "--jobs", jobs, "-o", "out", "--report", f"{jobs}.json")
    one, two = (json.loads(Path(f"{jobs}.json").read_text()) for jobs in (1, 2))
    assert one == two
    assert one["streams"][0]["counts"]["rescued_frames"] > 20
