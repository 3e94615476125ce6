"""Key files, profiles, messages and times as people type them."""

from datetime import UTC, datetime
from pathlib import Path

import pytest

import xrit
from tests.support import contents, save, text_file
from xrit.cli._times import parse_time
from xrit.missions._registry import MISSIONS

SAVED = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "dos": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
}
TYPED = {
    "upper case": lambda text: text.upper().encode(),
    "spaces": lambda text: (
        text.replace('"', '" ').replace("=", "\t=\u00a0 ").replace("[c", "[ c").replace("\n", " \n ").encode()
    ),
    "curly quotes": lambda text: text.replace(' "', " \u201c").replace('"', "\u201d").encode(),
    "latin-1 comment": lambda text: f"# café\n{text}".encode("latin-1"),
}
PROFILE = """format = "xrit-mission"
format_version = 1
base = "cgms"
line_code = "nrz-m"
flag_first_packet = false
[[channels]]
name = "ir"
wavelength = 10.8
size = 16
bits = 12
"""


@pytest.mark.parametrize("form", SAVED | TYPED)
def test_keys_and_profiles(run, form):
    keys, change = xrit.Keys.generate("msg", seed=1), (SAVED | TYPED)[form]
    Path("clé 1.keys").write_bytes(change(keys.to_text()))
    Path("mon profil.toml").write_bytes(change(PROFILE))
    Path("clean.toml").write_text(PROFILE)
    assert xrit.read_keys("clé 1.keys") == keys
    mission, clean = xrit.read_mission("mon profil.toml"), xrit.read_mission("clean.toml")
    assert (repr(mission), mission.channels) == (repr(clean), clean.channels)
    save([text_file("a", 99)], "in")
    verdict = run("roundtrip", "in", "-m", "mon profil.toml", "--keys", "clé 1.keys", installed=form == "utf-16").stdout
    assert b"came back exact" in verdict


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a = [" * 9999, "not TOML"),
        ("a = 1\nA = 2", "twice"),
        (f"format_version = 0x{'f' * 9999}", "64 bits"),
        ("a = \n", "line 1"),
    ],
    ids=["nested", "twice", "long", "no value"],
)
def test_what_is_no_toml_is_said(tmp_path, text, cause):
    (tmp_path / "a").write_text(text)
    for read in xrit.read_keys, xrit.read_mission:
        with pytest.raises(xrit.FormatError, match=cause):
            read(tmp_path / "a")


@pytest.mark.parametrize("mission", MISSIONS)
def test_a_message_goes_as_ascii_with_cr_lf_however_it_was_saved(run, mission):
    for form, change in SAVED.items():
        Path(f"{form}.TXT").write_bytes(change("Outage\n  at 12:00\n"))
    run("encode", *Path().glob("*.TXT"), "-m", mission, "-o", "a.cadu", installed=mission == "msg-hrit")
    run("check", "a.cadu")
    run("decode", "a.cadu", "--to", "xrit", "-o", "out")
    assert [xrit.read(data).data for data in contents("out").values()] == [b"Outage\r\n  at 12:00\r\n"] * len(SAVED)


def test_a_message_beyond_ascii_is_refused_with_its_line(run):
    Path("a.txt").write_text("One\nDeux é")
    assert "line 2 has 'é'" in run("encode", "a.txt", "-m", "msg-hrit", "-o", "out", status=1).stderr


@pytest.mark.parametrize(
    "text",
    [
        *("2024-03-20T13:45", " 2024-03-20  13:45:00 ", "2024-03-20t13:45z", "2024-03-20 13:45 UTC", "202403201345"),
        *("20240320134500", "20240320_1345", "20240320T1345Z", "2024/03/20 13:45", "2024-3-20 13:45", "2024-080T13:45"),
        *("2024-03-20T14:45+01:00", "2024-03-20 15:45 UTC+2", "2024-03-20 08:45 -0500", "20.03.2024 13:45"),
        *("3/20/2024 1:45 pm", "20 Mar 2024 13:45", "March 20, 2024, 1:45 PM", "Wed, 20 Mar 2024 13:45:00 GMT"),
    ],
)
def test_spellings_of_a_time(text):
    assert parse_time(text) == datetime(2024, 3, 20, 13, 45, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("01/02/2024 12:00", "2024-01-02 or 2024-02-01"),
        ("2024-03-20 12:00 CST", "zone"),
        *(
            (text, "not a time")
            for text in ("12:00", "March 2024", "2024-02-30", "2023-366", "20/03/24", "", "1710936000")
        ),
    ],
)
def test_a_time_in_doubt_is_refused(text, cause):
    with pytest.raises(xrit.UsageError, match=cause):
        parse_time(text)


def test_the_time_reaches_the_name(run):
    Path("a.txt").write_text("x")
    run("encode", "a.txt", "-m", "jma-lrit", "--time", "2 Jan 2025 3:04 pm", "-o", "out", installed=True)
    assert list(contents("out")) == ["ADMIN_202501021504"]
