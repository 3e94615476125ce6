import json
from pathlib import Path

import numpy as np
import pytest

from tests.support import contents, receive, save, segments, sha256, texture, transmit
from xrit.conformance._faults import FAULTS

FILES = segments(texture(256, 200), 64)
CADUS = transmit(FILES, "cadu")
# What `xrit check` must then find.
EFFECTS = {
    "missing-segment": "picture.incomplete",
    "shuffle-segments": None,
    "missing-header": "header.missing",
    "unknown-header": "header.unknown",
    "header-length": "header.length",
    "file-length": "file.length",
    "wrong-key": "file.encrypted",
    "crc": "packet.crc",
    "lost-packets:at=2": "packet.counter",
    "lost-frames:at=5": "vcdu.counter",
    "repeated-frames": "vcdu.repeated",
    "reordered-frames": "vcdu.counter",
    "pointer": "zone.pointer",
    "packet-length": "packet.length",
    "symbol-errors:17": "frame.uncorrectable",
    "marker-errors:at=5": "frame.marker",
    "bit-errors:20": "frame.corrected",
    "burst": "frame.corrected",
    "slip": "frame.sync",
    "invert": "frame.inverted",
    "junk": "frame.sync",
    "truncate:5000": "stream.unfinished",
}


def impaired(run, *faults, source="a.cadu", output="b.cadu", seed=0):
    Path("a.cadu").write_bytes(CADUS)
    run("impair", source, "-o", output, *(word for fault in faults for word in ("--fault", fault)), "--seed", seed)
    return json.loads(Path(f"{output}.faults.json").read_text())


def test_every_fault_is_tried_and_documented():
    assert [fault.partition(":")[0] for fault in EFFECTS] == list(FAULTS)
    page = (Path(__file__).parents[2] / "docs/impair.md").read_text()
    assert [name for name in FAULTS if f"`{name}`" not in page] == []


@pytest.mark.parametrize("fault", EFFECTS)
def test_each_fault_has_its_effect(run, fault):
    record, data = impaired(run, fault), Path("b.cadu").read_bytes()
    assert (record["sha256"], len(record["faults"][0]["done"])) == (sha256(data), 1)
    assert data != CADUS
    if rule := EFFECTS[fault]:
        failing = rule != "frame.marker" and rule not in (
            "picture.incomplete",
            "header.unknown",
            "file.encrypted",
            "frame.corrected",
            "stream.unfinished",
        )
        assert rule.encode() in run("check", "b.cadu", status=int(failing)).stdout


@pytest.mark.parametrize("errors", [16, 17])
def test_symbol_errors_are_exactly_those_recorded(run, errors):
    (done,) = impaired(run, f"symbol-errors:{errors}")["faults"][0]["done"]
    places = np.flatnonzero(np.fromfile("b.cadu", np.uint8) != np.frombuffer(CADUS, np.uint8))
    assert (places - 1024 * done["frame"]).tolist() == done["bytes"]
    assert (len(places), set(places % 4)) == (errors, {done["word"]})
    report = receive(Path("b.cadu").read_bytes(), "cadu")[1]
    assert (report.corrected_symbols, report.uncorrectable_frames) == ((16, 0) if errors == 16 else (0, 1))


def test_the_seed_alone_places_the_faults(run):
    digests = [impaired(run, "lost-frames:3", "bit-errors:rate=1e-4", seed=seed)["sha256"] for seed in (1, 1, 2)]
    assert digests[0] == digests[1] != digests[2]


def test_faults_of_several_levels_go_down_to_soft_symbols(run):
    record = impaired(run, "slip:at=700001", "missing-segment:at=0", output="b.soft")
    assert [(fault["fault"], fault["level"]) for fault in record["faults"]] == [
        ("missing-segment", "xrit"),
        ("slip", "soft"),
    ]
    received, report = receive(Path("b.soft").read_bytes(), "soft")
    assert ([each.file.name for each in received], report.slips) == ([file.name for file in FILES[1:]], 1)


def test_a_second_fault_keeps_the_first_or_says_what_it_left_out(run):
    impaired(run, "symbol-errors:17,at=5")
    impaired(run, "marker-errors:at=9", source="b.cadu", output="c.cadu")
    assert Path("c.cadu").read_bytes()[: 9 * 1024] == Path("b.cadu").read_bytes()[: 9 * 1024]
    assert impaired(run, "unknown-header", source="b.cadu", output="d.cadu")["left_out"] == "1 damaged file"


def test_files_are_impaired_as_files(run):
    save(FILES, "in")
    (done,) = impaired(run, "truncate:10", source="in", output="out")["faults"]
    assert {name: len(data) - len(contents("out")[name]) for name, data in contents("in").items()} == {
        file.name: 10 * (file.name == done["name"]) for file in FILES
    }


@pytest.mark.parametrize(
    ("fault", "output", "words"),
    [
        ("nothing", "b.cadu", "no fault"),
        ("lost-frames:9999", "b.cadu", "the input has"),
        ("burst:size=3", "b.cadu", "takes length, at"),
        ("bit-errors:rate=nan", "b.cadu", "must be a number"),
        ("symbol-errors", "b.vcdu", "needs an output at the level cadu"),
        ("crc", "a.cadu", "also an input"),
    ],
)
def test_wrong_usage_writes_nothing(run, fault, output, words):
    Path("a.cadu").write_bytes(CADUS)
    assert words in run("impair", "a.cadu", "-o", output, "--fault", fault, status=2).stderr
    assert contents(".") == {"a.cadu": CADUS}
