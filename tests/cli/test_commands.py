import json
import os
import pty
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from tests.support import contents, save, segments, text_file, texture, transmit

COUNTS = texture(200, 150)
FILES = segments(COUNTS, 64, compression="wavelet")
MSG = "-m", "msg-hrit"


def test_down_one_level_at_a_time_and_up_again(run):
    np.save("in.npy", COUNTS)
    run("encode", "in.npy", *MSG, "--segment-lines", "64", "--to", "plain", "-o", "plain")
    run("encode", "plain", *MSG, "--compression", "wavelet", "-o", "xrit")
    assert contents("xrit") == {file.name: file.to_bytes() for file in FILES}
    above = "xrit"
    for level in "packets", "vcdu", "cadu", "bits", "soft":
        run("encode", above, *MSG, "-o", above := f"down.{level}")
        assert Path(above).read_bytes() == transmit(FILES, level)
    for level in "bits", "cadu", "vcdu", "packets":
        run("decode", above, "-o", above := f"up.{level}")
        assert Path(above).read_bytes() == transmit(FILES, level)
    run("decode", above, "--to", "plain", "-o", "again")
    assert contents("again") == contents("plain")
    run("decode", "again", "-o", "out.npy")
    assert np.array_equal(np.load("out.npy"), COUNTS)


def test_pipes(run):
    sent = b"".join(file.to_bytes() for file in FILES)
    stream = run("encode", "-", *MSG, "--to", "soft", "--ebn0", "4", "-o", "-", stdin=sent).stdout
    assert run("decode", "-", "--to", "xrit", "-o", "-", stdin=stream).stdout == sent


def test_synth_depends_on_the_seed_alone(run):
    rapid = "synth", *MSG, "--service", "rapid", "--channels", "IR_108"
    run(*rapid, "-o", "a.cadu", "--jobs", "1")
    run(*rapid, "-o", "b.cadu", "--jobs", "3", env={"XRIT_SIMD": "off"})
    run(*rapid, "-o", "c.cadu", "--seed", "1")
    assert Path("a.cadu").read_bytes() == Path("b.cadu").read_bytes() != Path("c.cadu").read_bytes()


def test_a_loss_is_named_set_aside_and_masked(run):
    stream = transmit(segments(COUNTS, 64), "cadu")
    Path("in.cadu").write_bytes(stream[: 20 * 1024] + stream[21 * 1024 :])
    name = segments(COUNTS, 64)[1].name
    summary = run("decode", "in.cadu", "-o", "out", "--report", "report.json", "--format", "npy").stderr
    assert f"damaged/{name}: 884 bytes missing" in summary
    assert "1 lost" in summary
    assert (len(contents("out")), list(contents("out/damaged"))) == (3, [name])
    picture = np.load("out/images/MSG4-IR_108-202403201200-partial.npy")
    report = json.loads(Path("report.json").read_text())
    assert np.count_nonzero((picture != COUNTS).any(axis=1)) == report["images"][0]["invalid_lines"] <= 6
    assert (report["format_version"], report["streams"][0]["counts"]["lost_frames"]) == (1, 1)
    run("decode", "in.cadu", "-o", "strict", "--strict", status=1)
    assert "3 files" in run("encode", "out", *MSG, "-o", "again.cadu").stderr


def test_one_bad_file_stops_no_other(run):
    save(FILES, "in")
    Path("in", FILES[0].name).write_bytes(FILES[0].to_bytes()[:-100])
    Path("in/notes.txt").write_text("not a segment")
    summary = run("decode", "in", "absent", "--to", "plain", "-o", "out", status=1).stderr
    assert all(words in summary for words in ("cut short", "absent: it cannot be read", "Ignored  in/notes.txt"))
    assert (len(contents("out")), len(contents("out/damaged"))) == (3, 1)


def test_files_back_to_back_are_found_again_after_padding_or_a_cut(run):
    sent = [file.to_bytes() for file in FILES]
    stdin = sent[0][:-900] + sent[1] + bytes(4) + sent[2] + sent[3]
    run("decode", "-", "--to", "xrit", "-o", "out", stdin=stdin, status=1)
    assert contents("out") == {file.name: file.to_bytes() for file in FILES[1:]}
    assert contents("out/damaged") == {FILES[0].name: sent[0][:-900] + bytes(900)}


@pytest.mark.parametrize(("redirection", "status"), [("-o - >&-", 1), ("- -o out <&-", 1), ("-o out 2>&-", 0)])
def test_closed_standard_streams(run, redirection, status):
    Path("in.cadu").write_bytes(transmit(FILES, "cadu"))
    command = f'"{sys.executable}" -m xrit decode --to xrit in.cadu {redirection}'
    result = subprocess.run(command, shell=True, capture_output=True)
    assert (result.returncode, b"Traceback" in result.stderr) == (status, False)


def test_received_names_stay_text(run):
    Path("in.cadu").write_bytes(transmit([text_file("../../\x1b[2J[red]x", 5), text_file("/tmp/y", 5)], "cadu"))
    output = run("decode", "in.cadu", "-o", "a/out").stderr + run("inspect", "in.cadu").stdout.decode()
    assert "\x1b" not in output
    assert r"../../\x1b[2J[red]x" in output
    assert {str(path.parent) for path in Path().rglob("*") if path.is_file()} == {".", "a/out", "a/out/products"}


def test_inspect(run):
    save(FILES[:1], "in")
    Path("in.bits").write_bytes(transmit(FILES, "bits", "msg-lrit", fill=2))
    file, stream = json.loads(run("inspect", "in", "in.bits", "--json").stdout)["inputs"]
    assert (file["mission"], file["coding"]["predictor"], file["headers"][1]["fields"]["NC"]) == ("msg-hrit", "B", 150)
    assert (stream["level"], stream["mission"], stream["counts"]["fill_frames"]) == ("bits", "msg-lrit", 4)
    assert [entry["name"] for entry in stream["files"]] == [file.name for file in FILES]
    tables = run("inspect", "in", "in.bits").stdout.decode()
    assert all(words in tables for words in ("#128 segment identification", "Segm_Seq_No", FILES[3].name))


def test_roundtrip_can_pass_and_can_fail(run):
    np.save("in.npy", COUNTS)
    assert b"exact, and 30,000 pixels" in run("roundtrip", "in.npy", *MSG, "--ebn0", "3").stdout
    assert b"PSNR" in run("roundtrip", "in.npy", *MSG, "--via", "xrit", "--compression", "wavelet:lossy=9").stdout
    assert b"FAILED: 1 of 1" in run("roundtrip", "in.npy", *MSG, "--ebn0", "1", status=1).stdout


@pytest.mark.parametrize(
    ("data", "cause"),
    [(transmit([], "cadu", fill=2), "fill frames only"), (bytes(5000), "no frame"), (b"", "empty")],
    ids=["fill", "zeros", "empty"],
)
def test_nothing_recovered_says_why(run, data, cause):
    Path("in.cadu").write_bytes(data)
    assert cause in run("decode", "in.cadu", "-o", "out", status=1).stderr
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("synth -m goes -o out", "no mission"),
        ("synth -m msg-hrit -o out --channels IR_999", "no channel"),
        ("synth -m msg-hrit -o out --time noon", "not a time"),
        ("synth -m msg-hrit -o out.cadu --ebn0 3", "soft"),
        ("synth -m msg-hrit -o out.cs8 --sample-rate 1e6", "sample rate"),
        ("synth -m msg-hrit -o out.cs8 --impair wobble=1", "not an impairment"),
        ("synth -m msg-hrit -o out --compression wavelet:levels=9", "levels"),
        ("synth -m msg-hrit -o out --compression zip", "no compression"),
        ("synth -m msg-hrit -o -", "--to"),
        ("synth -m msg-hrit -o out --products x", "no product"),
        ("synth -m msg-hrit -o out --scene moon", "no scene"),
        ("synth -m jma-lrit -o out --service rapid", "no service"),
        ("synth -m msg-hrit -o out.png --cycles 2", "one picture"),
        ("encode in.cadu -m msg-hrit -o out.vcdu", "xrit decode"),
        ("decode in.cadu -o out.soft", "xrit encode"),
        ("decode in.cadu -o in.cadu", "also an input"),
        ("decode in.cadu -o out --report in.cadu", "also an input"),
        ("decode in.cadu -o out --format gif", "format"),
    ],
)
def test_wrong_usage_is_one_sentence_and_writes_nothing(run, arguments, cause):
    Path("in.cadu").write_bytes(stream := transmit(FILES, "cadu"))
    message = run(*arguments.split(), status=2).stderr
    assert cause in message
    assert message.count("\n") == 1
    assert (os.listdir(), Path("in.cadu").read_bytes()) == (["in.cadu"], stream)  # noqa: PTH208


def test_missions(run):
    assert [line.split()[0] for line in run("missions").stdout.decode().splitlines()[1:3]] == ["msg-hrit", "msg-lrit"]


def test_progress_shows_on_a_terminal_only(run):
    Path("in.cadu").write_bytes(transmit(FILES, "cadu"))
    assert "Decoding" not in run("decode", "in.cadu", "-o", "out").stderr
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "xrit", "decode", "in.cadu", "-o", "out"]
    with subprocess.Popen(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}):
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while piece := os.read(screen, 4096):
                shown += piece
    os.close(screen)
    assert b"Decoding" in shown
