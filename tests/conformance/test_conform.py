import json
import shlex
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import xrit
from tests.forked import run_forked
from tests.support import texture
from xrit.conformance._adapter import built_in, load
from xrit.conformance._catalogue import USUAL_LEVELS, choose, form_for, prepare
from xrit.conformance._expectation import Expectation, ExpectedPicture
from xrit.conformance._judge import Where, judge
from xrit.conformance._reports import junit, page
from xrit.conformance._results import Result, Results
from xrit.missions._registry import MISSIONS

HERE = Path(__file__).parent


def toy(flaw):
    return shlex.join([sys.executable, "-S", str(HERE / "toy_link.py"), flaw]) + " {input} {output}"


def conform(run, command, level, mission, *options, status):
    run("conform", "run", "--command", command, "--level", level, "-m", mission, *options, status=status)
    return {
        case["case"].partition("/")[2]: case
        for case in json.loads(Path("conformance/report.json").read_text())["cases"]
    }


def test_the_catalogue_is_large_named_and_explained():
    cases = choose()
    assert len({case.title for case in cases}) == len(cases)
    assert len({case.name for case in cases}) >= 60
    assert {case.mission for case in cases} == set(MISSIONS)
    assert all(len(case.tests) > 20 and case.section and form_for(case, USUAL_LEVELS) for case in cases)


def test_cases_are_the_same_bytes_every_time(tmp_path):
    for case in choose(["gk2a-lrit"], ["key-change", "junk-frames"]):
        first, second = (prepare(case, "cadu", tmp_path / name).input.read_bytes() for name in "ab")
        assert first == second


@pytest.mark.parametrize("mission", ["goes-hrit", "electro-lrit"])
def test_a_sound_decoder_that_shares_nothing_with_xrit_passes_the_cases_in_frames(run, mission):
    names = [case.name for case in choose([mission]) if case.levels[0] == "vcdu" and "picture" not in case.name]
    results = conform(run, toy("none"), "vcdu", mission, *(f"--case={name}" for name in names), status=0)
    assert sum(result["verdict"] == "pass" for result in results.values()) >= 19
    assert [path.name for path in Path("conformance").glob("*/*")] == []


@pytest.mark.parametrize(
    ("flaw", "case", "verdict"),
    [
        ("drops-split-headers", "split-header", "lost data"),
        ("ignores-crc", "bad-crc", "wrong data"),
        ("ignores-counters", "lost-burst", "wrong data"),
        ("joins-bare-messages", "lost-burst", "wrong data"),
        ("no-frame-wrap", "frame-counter-wrap", "lost data"),
        ("no-packet-wrap", "packet-counter-wrap", "lost data"),
        ("withholds-last", "last-packet-ends-on-frame", "lost data"),
        ("one-file-at-a-time", "interleaved-files", "lost data"),
        ("hangs", "packet-too-long", "hang"),
        ("needs-129", "no-header-129", "crash"),
        ("trusts-names", "name-with-path", "wrong data"),
    ],
)
def test_a_flaw_in_the_link_is_caught_by_its_case(run, flaw, case, verdict):
    limit = "2" if flaw == "hangs" else "30"
    results = conform(run, toy(flaw), "vcdu", "goes-hrit", "--case", case, "--timeout", limit, status=1)
    assert {name: result["verdict"] for name, result in results.items()} == {"control": "pass", case: verdict}
    assert Path("conformance/goes-hrit", case, "input.vcdu").is_file()


@pytest.mark.parametrize(
    ("flaw", "case", "verdict", "words"),
    [
        ("flips", "orientation", "wrong data", "upside down"),
        ("merges-scans", "scans-with-gaps", "wrong data", "never sent, but hold data"),
        ("ede", "encrypted", "crash", "FormatError"),
    ],
)
def test_a_flaw_in_pictures_is_caught_by_its_case(run, flaw, case, verdict, words):
    command = shlex.join([sys.executable, str(HERE / "toy_pictures.py"), flaw]) + " {input} {output} {keys}"
    results = conform(run, command, "xrit", "msg-hrit", "--case", case, status=1)
    assert (results["control"]["verdict"], results[case]["verdict"]) == ("pass", verdict)
    assert words in results[case]["details"][0]
    assert Path("conformance/report.html").read_text().count("data:image/png") >= (1 if flaw == "ede" else 3)


@pytest.mark.parametrize("command", [toy("writes-nothing"), "no-such-decoder {input}"])
def test_a_decoder_that_fails_the_control_is_wrongly_set_up(run, command):
    summary = run("conform", "run", "--command", command, "--level", "vcdu", "-m", "goes-hrit", status=1)
    assert "wrongly set up for goes-hrit" in summary.stderr
    counts = json.loads(Path("conformance/report.json").read_text())["counts"]
    assert sum(counts.values()) - counts["not applicable"] == 1


def test_no_process_is_left_and_the_network_is_out_of_reach(run):
    conform(run, toy("leaves-a-daemon"), "vcdu", "goes-hrit", "--case", "control", status=0)
    (mark,) = Path().glob("daemon-*")
    assert not Path("/proc", mark.name.partition("-")[2]).exists()
    if not json.loads(Path("conformance/report.json").read_text())["offline"]:
        pytest.skip("this system has no network namespaces")
    listing = shlex.join([sys.executable, "-c", "import socket; print([name for _, name in socket.if_nameindex()])"])
    assert "eth" not in (log := conform(run, listing, "vcdu", "cgms", status=1)["control"]["log"])
    assert "'lo'" in log


def test_a_baseline_lets_only_new_failures_count(run):
    arguments = "vcdu", "goes-hrit", "--case", "*-wrap"
    conform(run, toy("no-frame-wrap"), *arguments, status=1)
    assert len(ElementTree.parse("conformance/report.xml").findall("*/*/failure")) == 1
    assert (
        "copy it out"
        in run("conform", "run", "--decoder", "xrit", "--baseline", "conformance/report.json", status=2).stderr
    )
    shutil.copy("conformance/report.json", "known.json")
    assert conform(run, toy("no-frame-wrap"), *arguments, "--baseline", "known.json", status=0)["frame-counter-wrap"][
        "known"
    ]
    assert ElementTree.parse("conformance/report.xml").findall("*/*/failure") == []
    conform(run, toy("no-packet-wrap"), *arguments, "--baseline", "known.json", status=1)


def test_the_command_in_a_report_reproduces_the_failure(run):
    failure = conform(run, toy("ignores-crc"), "vcdu", "goes-hrit", "--case", "bad-crc", status=1)["bad-crc"]
    assert b"wrong data" in run(*shlex.split(failure["reproduce"])[1:], status=1).stdout


def test_another_folder_is_never_emptied(run):
    Path("mine/cgms").mkdir(parents=True)
    run("conform", "run", "--decoder", "xrit", "-o", "mine", status=2)
    assert Path("mine/cgms").is_dir()


def test_outputs_made_elsewhere_are_scored(run):
    run(
        "conform",
        "export",
        "-m",
        "goes-hrit",
        "--level",
        "vcdu",
        "--case",
        "rice-*",
        "--case",
        "bad-crc",
        "-o",
        "cases",
    )
    for case in json.loads(Path("cases/manifest.json").read_text())["cases"][::-1]:
        assert "not run" in run("conform", "score", "cases", status=1).stderr
        run("decode", Path("cases", *case["inputs"]), "-o", Path("outputs", case["case"]))
    run("conform", "score", "cases", "outputs")
    assert json.loads(Path("conformance/report.json").read_text())["counts"]["pass"] == 4  # with the control
    next(Path("outputs/goes-hrit/rice-options/images").iterdir()).unlink()
    Path("outputs/goes-hrit/bad-crc/hang").touch()
    table = run("conform", "score", "cases", "outputs", status=1).stdout.decode()
    assert [verdict in table for verdict in ("lost data", "hang")] == [True, True]
    Path("cases/manifest.json").write_text('{"format": "xrit-cases", "format_version": 1, "cases": [{"case": 1}]}')
    assert "damaged" in run("conform", "score", "cases", "outputs", status=1).stderr


COUNTS = texture(40, 60)


def spoilt(rows, value):
    counts = COUNTS.copy()
    counts[rows] = value
    return counts


@pytest.mark.parametrize(
    ("actual", "verdict", "words"),
    [
        (COUNTS << 6, "pass", ""),
        (COUNTS.astype(np.float32), "pass", ""),
        (COUNTS[:, ::-1], "wrong data", "mirrored"),
        (COUNTS[::-1, ::-1] << 6, "wrong data", "turned by 180"),
        (np.roll(COUNTS, (2, -3), (0, 1)), "wrong data", "shifted by +2 lines and -3 columns"),
        (COUNTS // 4, "wrong data", "scaled: 0.25"),
        (1023 - COUNTS, "wrong data", "scaled: -1"),
        (COUNTS.byteswap(), "wrong data", "bytes are swapped"),
        (COUNTS[1:], "wrong data", "60 x 39 pixels"),
        (spoilt((7, 7), 0), "wrong data", "line 8 "),
        (spoilt(slice(4, 9), 0), "lost data", "lines 5-9 are blank"),
        (np.zeros_like(COUNTS), "lost data", "lines 1-40"),
    ],
)
def test_the_verdict_says_what_differs(tmp_path, actual, verdict, words):
    np.save(tmp_path / "a.npy", actual)
    (tmp_path / "junk.png").write_bytes(b"\x89PNG not a picture")
    judgement = judge(tmp_path, Expectation(pictures=[ExpectedPicture("p", COUNTS, 10)]), Where())
    assert judgement.verdict == verdict
    assert words in "".join(judgement.details)


def test_a_merged_picture_beside_the_right_ones_is_wrong(tmp_path):
    np.save(tmp_path / "a.npy", spoilt(slice(20), 0))
    expected = Expectation(pictures=[ExpectedPicture("p", COUNTS, 10, absent_lines=list(range(20)))])
    assert judge(tmp_path, expected, Where()).verdict == "pass"
    np.save(tmp_path / "b.npy", COUNTS)
    assert judge(tmp_path, expected, Where()).verdict == "wrong data"


def test_a_decoder_s_words_stay_text_in_reports():
    hostile = "<script>\x1b[31m\0&"
    results = Results(hostile, [Result("m/c", "valid", "", "", "vcdu", "crash", [hostile], log=hostile)])
    assert b"<script>" not in page(results)
    assert "<script>" in ElementTree.fromstring(junit(results)).find("*/*/failure").text


def test_adapters_load_and_wrong_ones_are_refused(tmp_path):
    assert [load(name).name for name in built_in()] == [
        "goestools",
        "pypublicdecompwt",
        "satdump",
        "satpy",
        "xrit",
        "xrit-rx",
    ]
    head = 'format = "xrit-adapter"\nformat_version = 1\n'
    for text in "", head, head + "run = [1]", head + '[[run]]\ncommand = "a"\nlevels = ["vcdu"]\nfiles = "../*"':
        (tmp_path / "a.toml").write_text(text)
        with pytest.raises(xrit.FormatError, match="not a usable adapter"):
            load(str(tmp_path / "a.toml"))


def test_the_adapter_for_eumetsat_s_decompressor_runs(run):
    run("conform", "run", "--decoder", "pyPublicDecompWT", "-m", "msg-hrit", "--case", "wavelet-modes")


@pytest.mark.slow
@pytest.mark.parametrize("mission", MISSIONS)
def test_xrit_passes_every_case(run, mission):
    """As `conform run --decoder xrit` does, but without starting Python for each."""
    run("conform", "export", "-m", mission, "--level", "cadu,bits,soft,cs8,xrit", "--jobs", 1, "-o", "cases")
    cases = json.loads(Path("cases/manifest.json").read_text())["cases"]
    for case in cases:
        (output := Path("outputs", case["case"])).mkdir(parents=True)
        keys = ["--keys", f"cases/{case['keys']}"] * bool(case["keys"])
        inputs = (f"cases/{name}" for name in case["inputs"])
        arguments = [
            "decode",
            *inputs,
            "-o",
            str(output),
            "-m",
            mission,
            "--from",
            case["level"],
            *keys,
            "--format",
            "npy",
        ]
        result = run_forked(arguments, 60)
        assert (result.returncode in (0, 1), b"Traceback" in result.stderr) == (True, False), case["case"]
    counts = json.loads(run("conform", "score", "cases", "outputs", "--json").stdout)["counts"]
    assert counts["pass"] == len(cases) == len(choose([mission], []))
