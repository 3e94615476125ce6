import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import NOON, segments, text_file, texture, transmit
from xrit.conformance._catalogue import choose, prepare
from xrit.conformance._check import check
from xrit.conformance._link import Link, lower
from xrit.conformance._rules import RULES
from xrit.files import Annotation, CdsTime, ImageDataFunction, ImageNavigation, ImageStructure, RawHeader, TimeStamp
from xrit.missions._registry import MISSIONS
from xrit.missions.msg import KeyHeader, LineQuality, SegmentIdentification
from xrit.storage._finding import find_inputs
from xrit.transport import crc16

MSG, GK2A, GOES = (MISSIONS[name] for name in ("msg-hrit", "gk2a-lrit", "goes-hrit"))
PLAIN, OTHER = segments(texture(32, 32), 16)
WAVELET = segments(texture(32, 32), 0, compression="wavelet")[0]
TEXT = MSG.conventions.text_file(MSG, NOON, b"text" * 5000)
VCDUS, CADUS = transmit([TEXT] * 2, "vcdu"), transmit([TEXT] * 2, "cadu")
PACKETS = Link(MSG).packets(TEXT)
KOREAN = segments(texture(32, 32, 8), 0, 8, mission="gk2a-lrit")[0]
RICE = Link(GOES).packets(segments(texture(4, 99, 8), 0, 8, "rice", mission="goes-hrit")[0])


def patched(data, at, new):
    return data[:at] + new + data[at + len(new) :]


def packet(like, body):
    return like[:4] + (len(body) + 1).to_bytes(2) + body + crc16(body).to_bytes(2)


def framed(packets, mission=MSG):
    link = Link(mission)
    return link.frames(packets) + link.multiplexer.flush()


def changed(kind, file=PLAIN, **fields):
    return file._with(replace(file.header(kind), **fields))


def case(title):
    return "case", title


def checked(folder, level, data, mission=None):
    if level == "case":
        (chosen,) = choose(patterns=[data])[1:]
        path, level = prepare(chosen, "vcdu", folder).input, "vcdu"
    else:
        parts = data if isinstance(data, list) else [data]
        (path := folder / "input").write_bytes(b"".join(p if isinstance(p, bytes) else p.to_bytes() for p in parts))
    return check(find_inputs([path], level), mission, lambda _: None)


TRIPS = {
    "stream.empty": ("cadu", bytes(5000)),
    "stream.fill-only": case("goes-hrit/fill-only"),
    "stream.cut": ("cadu", CADUS[500:]),
    "stream.unfinished": ("cadu", CADUS[:-4096]),
    "stream.junk": ("cadu", CADUS + bytes(5000)),
    "frame.marker": ("cadu", patched(CADUS, 5121, b"\0")),
    "frame.sync": ("cadu", CADUS[:4096] + b"junk" + CADUS[4096:]),
    "frame.uncorrectable": ("cadu", patched(CADUS, 5200, bytes(300))),
    "frame.corrected": ("cadu", patched(CADUS, 5200, b"\0")),
    "frame.no-parity": ("cadu", b"".join(CADUS[at : at + 896] + bytes(128) for at in range(0, len(CADUS), 1024))),
    "frame.inverted": ("bits", bytes(byte ^ 255 for byte in lower(CADUS, "cadu", "bits", MSG))),
    "vcdu.header": ("cadu", lower(patched(VCDUS, 892 * 3 + 5, b"\x80"), "vcdu", "cadu", MSG)),
    "vcdu.counter": case("msg-hrit/lost-frame"),
    "vcdu.repeated": case("goes-hrit/repeated-frame"),
    "vcdu.shared-counter": case("gk2a-lrit/shared-frame-counter"),
    "vcdu.counter-restart": ("vcdu", transmit([KOREAN] * 2, "vcdu", "gk2a-lrit")),
    "vcdu.fill-spacecraft": case("goes-hrit/fill-frames-between"),
    "zone.pointer": ("vcdu", patched(VCDUS, 892 * 9 + 6, (240).to_bytes(2))),
    "zone.zero-padding": case("gk2a-lrit/fill-1-to-7"),
    "packet.header": ("vcdu", patched(VCDUS, 8, b"\x10")),
    "packet.length": case("msg-hrit/packet-too-long"),
    "packet.crc": case("msg-hrit/bad-crc"),
    "packet.counter": case("msg-hrit/lost-packet"),
    "packet.counter-habit": ("vcdu", transmit([KOREAN] * 2, "vcdu", "gk2a-lrit")),
    "packet.sequence": ("packets", [*PACKETS[:2], patched(PACKETS[0], 3, b"\x02")]),
    "packet.short": ("packets", [packet(PACKETS[0], PACKETS[0][6:-3]), *PACKETS[1:]]),
    "packet.rice": ("packets", [*RICE[:2], packet(RICE[2], RICE[2][6:12]), *RICE[3:]]),
    "transport.length": case("goes-hrit/transport-length"),
    "link.spacecraft": ("vcdu", transmit([TEXT], "vcdu", "cgms")),
    "link.route": ("vcdu", framed(Link(MSG).packets(TEXT, apid=33))),
    "link.secondary-flag": ("vcdu", framed(Link(replace(MSG, flag_first_packet=True)).packets(TEXT))),
    "file.primary": ("xrit", b"not a file at all, whatever its name"),
    "file.length": ("xrit", PLAIN.to_bytes()[:-1]),
    "file.type": ("xrit", patched(TEXT.to_bytes(), 3, b"\x4d")),
    "file.mission": ("xrit", text_file("a", 10)),
    "file.encrypted": ("xrit", MSG.key_scheme.encrypt(PLAIN, 64, bytes(24), bytes(8))),
    "file.contents": ("xrit", MSG.conventions.opening(MSG, MSG.channels, NOON)[0]._with(data=b"short")),
    "header.length": ("xrit", patched(TEXT.to_bytes(), 17, bytes(2))),
    "header.size": ("xrit", TEXT._with(RawHeader(5, b"short"))),
    "header.reserved": ("xrit", TEXT._with(RawHeader(9, b""))),
    "header.unknown": ("xrit", TEXT._with(RawHeader(200, b""))),
    "header.repeated": ("xrit", PLAIN.build(0, [*PLAIN.headers, PLAIN.headers[1]], PLAIN.data)),
    "header.missing": ("xrit", PLAIN._without(129)),
    "header.misplaced": ("xrit", TEXT._with(PLAIN.header(ImageNavigation))),
    "header.time": ("xrit", TEXT._with(TimeStamp(CdsTime(1, 90_000_000)))),
    "header.key": ("xrit", TEXT._with(KeyHeader(5, 0))),
    "name.text": ("xrit", text_file("../a", 10)),
    "name.long": ("xrit", text_file("a" * 65, 10)),
    "name.form": ("xrit", PLAIN._with(Annotation("segment"))),
    "name.fields": ("xrit", PLAIN._with(OTHER.header(Annotation))),
    "image.structure": ("xrit", changed(ImageStructure, NB=17)),
    "image.length": ("xrit", PLAIN._with(data=PLAIN.data + b"\0")),
    "image.codec": ("xrit", changed(SegmentIdentification, Data_Field_Representation=3)),
    "image.data": ("xrit", WAVELET._with(data=WAVELET.data[:-40])),
    "image.wavelet-depth": ("xrit", WAVELET._with(data=patched(WAVELET.data, 2, b"\x80"))),
    "image.navigation": ("xrit", changed(ImageNavigation, CFAC=0)),
    "image.definition": ("xrit", PLAIN._with(ImageDataFunction("nonsense\r"))),
    "image.definition-dialect": ("xrit", PLAIN._with(ImageDataFunction("$HALFTONE:=10\n"))),
    "image.line-quality": ("xrit", PLAIN._with(LineQuality(PLAIN.header(LineQuality).Line_Quality_Entries[1:]))),
    "image.segment": ("xrit", changed(SegmentIdentification, Planned_Start_Segm_Seq_No=2)),
    "picture.incomplete": ("xrit", PLAIN),
    "picture.conflict": ("xrit", [PLAIN, PLAIN._with(data=OTHER.data)]),
}


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_can_be_tripped(tmp_path, rule):
    result = checked(tmp_path, *TRIPS[rule])
    assert rule in [finding.rule for finding in result.findings]
    assert result.passed == (RULES[rule].severity != "error")


@pytest.mark.parametrize("level", ["xrit", "packets", "vcdu", "cadu", "bits", "soft"])
def test_what_the_faults_were_put_into_has_no_finding(tmp_path, level):
    files = [PLAIN, OTHER, TEXT]
    result = checked(tmp_path, level, files if level == "xrit" else transmit(files, level), MSG)
    assert (result.findings, result.files) == ([], 3)


def test_valid_cases_in_frames_have_no_error(tmp_path):
    cases = [case for case in choose(patterns=["valid"]) if case.levels[0] == "vcdu" and case.name != "alignment-442"]
    assert [case.title for case in cases if not checked(tmp_path, "case", case.title).passed] == []


@pytest.mark.parametrize("mission", MISSIONS)
def test_synth_makes_no_error(run, mission):
    small = {"msg-hrit": "--service rapid", "msg-lrit": "--service rapid"}.get(mission, "").split()
    channel = {"goes-hrit": "M1C13", "goes-lrit": "USIR04"}.get(mission, MISSIONS[mission].default_channel)
    products = ",".join(name for name, pictures in MISSIONS[mission].products.items() if not pictures)
    run(
        "synth",
        "-m",
        mission,
        *small,
        "--channels",
        channel,
        f"--products={products}",
        "--scene",
        "diagonals",
        "-o",
        "a.cadu",
    )
    findings = json.loads(run("check", "a.cadu", "-m", mission, "--json").stdout)["findings"]
    assert {finding["severity"] for finding in findings} <= {"note"}


def test_real_files_have_no_error_and_habits_are_notes(run, real):
    run(
        "check",
        *(real / name for name in ("msg", "goes", "coms", "himawari", "streams/gk2a-lrit.vcdu", "streams/coms-a.vcdu")),
    )


def test_repeats_are_counted_and_the_first_is_placed(run):
    frames = np.frombuffer(CADUS, np.uint8).reshape(-1, 1024)
    np.delete(frames, [5, 12, 30], axis=0).tofile("a.cadu")
    shown = run("check", "a.cadu", status=1).stdout.decode()
    assert "error: vcdu.counter (MSG 8.4.1), 3 times; the first\n    a.cadu: frame 5, channel 1: 6 follows 4" in shown


def test_the_docs_name_every_rule():
    page = (Path(__file__).parents[2] / "docs/check.md").read_text()
    assert [rule for rule in RULES if f"`{rule}`" not in page] == []


@given(st.sampled_from(["xrit", "vcdu"]), st.lists(st.tuples(st.integers(0, 330), st.binary(min_size=1, max_size=4))))
def test_spoilt_headers_are_findings_and_never_exceptions(tmp_path_factory, level, changes):
    data = WAVELET.to_bytes()
    for at, new in changes:
        data = patched(data, at, new)
    result = checked(tmp_path_factory.getbasetemp(), level, data if level == "xrit" else Link(MSG).send([data]))
    assert result.files or not result.passed
