import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xrit
from tests.support import NOON, ROOT, sha256
from xrit import FormatError, UsageError
from xrit.files import AncillaryText, Annotation, CdsTime, TimeStamp, XritFile
from xrit.files._bulletins import body_of, heading_of, make_bulletin, message_size, split_bulletins
from xrit.missions.msg import KeyHeader, Name, SegmentIdentification, products
from xrit.missions.msg.products import (
    DcpMessage,
    Prologue,
    _gvar,
    build_binary,
    build_dcp,
    build_gts,
    build_prologue,
    build_text,
    parse_binary,
    parse_dcp,
    parse_gts,
    parse_prologue,
    parse_text,
)
from xrit.missions.msg.products._examples import _dcp_address, example_files, relay_prologue
from xrit.missions.msg.products._native import describe, native_files, part_of

HEADING = "SMDL01 EDZW 201200"
BULLETIN = b"\x01\r\r\n007\r\r\nSMDL01 EDZW 201200\r\r\nAAXX=\r\r\n\x03"
GOES = "msg/L-000-MSG2__-GOES11______-10_7_135W-PRO______-201002010600-__"
MET7 = "msg/L-000-MTP___-MET7________-00_7_057E-PRO______-200912211200-__"
MPEG = "msg/L-000-MSG3__-MPEF________-MPEG_____-{:_<9}-201309040800-__"
# The sums of the fields in A.5.3.2 and A.1.2.2
MPEF_SIZES = {"AMV": 162, "ASR": 106, "CLA": 106, "CSR": 106, "RII": 98, "TH": 106} | dict.fromkeys(
    ["CLAI", "CLM", "CRM", "CTH", "DIV", "FIRC", "FIRG", "GII", "MPEG", "NDVI", "NDVD", "OCAE", "TOZ", "VOLC", "VOLE"],
    96,
)
SGS_SIZES = {
    ("GOES13", "10_7_075W"): 9 + 16080,
    ("MTSAT1R", "10_8_140E"): 9 + 22730,
    ("GMS5", "00_7_140E"): 9 + 22730,
    ("GOMS1", "10_8_076E"): 9 + 80,
    ("MET7", "00_7_057E"): 9 + 192999,
    ("MTP", "11_5_057E"): 9 + 144515,
    ("SAF", "SST"): 8,
}
EXAMPLES = example_files("H", "MSG4", NOON, 1)
ALL = [file for files in EXAMPLES.values() for file in files]
ALL.append(relay_prologue("L", "MSG2", "GOES11", 18011, "10_7_135W", 4, NOON, 464, 2816, 10, -135.0))


def wrap(kind, payload):
    if kind == "GRIB2":
        return b"GRIB\0\0\0\x02" + (len(payload) + 20).to_bytes(8) + payload + b"7777"
    return kind[:4].encode() + (len(payload) + 12).to_bytes(3) + bytes([int(kind[4])]) + payload + b"7777"


marks = st.sampled_from([BULLETIN, BULLETIN[:10], b"\r\r\n\x03", b"\x01", b"GRIB", b"BUFR", b"7777"])
awkward = st.lists(marks | st.binary(max_size=20), max_size=8).map(b"".join)
coded = st.builds(wrap, st.sampled_from(["GRIB1", "GRIB2", "BUFR4"]), awkward)
headings = st.from_regex(r"[A-Z]{4}[0-9]{2} [A-Z]{4} [0-9]{6}( [A-Z]{3})?", fullmatch=True)
bodies = coded | st.text("ABC 0123/=\r\n", max_size=80).map(str.encode)
bulletins = st.builds(make_bulletin, headings, bodies, st.integers(0, 999))
byte, word = st.integers(0, 255), st.integers(0, 2**32 - 1)
dcp_messages = st.builds(
    DcpMessage, word, st.binary(max_size=60), word, byte, byte, byte, byte, word, st.binary(min_size=23, max_size=23)
)


def reread(files):
    return [xrit.read(file.to_bytes()) for file in files]


def holding(file, data):
    return file._with(data=data)


def test_a_bulletin_has_the_wmo_envelope():
    assert make_bulletin(HEADING, b"AAXX=", 7) == BULLETIN


@given(headings, bodies)
def test_heading_and_body_come_back(heading, body):
    bulletin = make_bulletin(heading, body)
    assert (heading_of(bulletin), body_of(bulletin)) == (heading, body)


@given(st.lists(bulletins | coded, max_size=5))
def test_bulletins_and_bare_messages_split_whatever_they_contain(items):
    assert split_bulletins(b"".join(items)) == items


@given(st.lists(awkward | coded, max_size=5).map(b"".join))
def test_splitting_loses_no_byte(data):
    pieces = split_bulletins(data)
    assert b"".join(pieces) == data
    assert all(pieces)


def test_stray_bytes_and_a_cut_bulletin_spare_their_neighbours():
    cut = make_bulletin(HEADING, wrap("BUFR4", bytes(40)))[:-20]
    items = [b"junk", BULLETIN, b"\0\0", cut, BULLETIN, b"\n"]
    assert split_bulletins(b"".join(items)) == items
    assert [heading_of(item) for item in items] == [None, HEADING, None, HEADING, HEADING, None]


@pytest.mark.parametrize(
    "start", [b"\x01\r\r\n007 12345\r\r\n", b"\x01\r\r\n00007\r\r\n", b"\x01\r\n007\r\n", b"\x01\r\r\n"]
)
def test_other_starting_lines_are_understood(start):
    bulletin = start + BULLETIN[10:]
    assert split_bulletins(2 * bulletin) == [bulletin, bulletin]
    assert heading_of(bulletin) == HEADING


@given(st.lists(bulletins, min_size=1, max_size=6), st.integers(500, 1500), st.sampled_from(["GTS", "DCP"]))
def test_gts_round_trip(items, size, source):
    files = reread(build_gts(items, NOON, source=source, sequence=5, file_size=size))
    assert [item for file in files for item in parse_gts(file)] == items
    assert [Name.parse(file.name).segment for file in files] == list(range(5, 5 + len(files)))
    assert max(len(file.data) for file in files) <= size


@given(st.lists(bulletins, min_size=1, max_size=6), st.sampled_from(["MPEF", "SAF"]))
def test_gts_product_round_trip(items, source):
    files = reread(build_gts(items, NOON, source=source, product="AMV", file_size=500))
    assert parse_gts(reversed(files)) == items
    assert [contents for _, contents in native_files(files)] == items


@given(st.text(st.characters(max_codepoint=127, exclude_characters="\r")))
def test_text_round_trip(text):
    (file,) = reread([build_text(text, "NEWS", NOON)])
    assert parse_text(file) == text
    assert file.data.count(b"\r\n") == text.count("\n")


@given(st.lists(dcp_messages, min_size=1, max_size=6), st.integers(101, 400))
def test_dcp_round_trip(messages, size):
    files = reread(build_dcp(messages, NOON, file_size=size))
    assert [message for file in files for message in parse_dcp(file)] == messages
    assert max(len(file.data) for file in files) <= size


@given(st.binary(min_size=1, max_size=100), st.integers(5, 120), st.randoms())
def test_binary_round_trip_in_any_order(data, size, random):
    files = reread(build_binary(data, "CLM", NOON, segment_size=size))
    assert len({part_of(file)[0] for file in files}) == 1
    assert [part_of(file)[1] for file in files] == list(part_of(files[0])[2])
    assert parse_binary(random.sample(2 * files, 2 * len(files))) == data


@given(st.sampled_from([*(("MPEF", product) for product in MPEF_SIZES), *SGS_SIZES]), word)
def test_prologue_round_trip(kind, seed):
    prologue, random = Prologue.new(*kind, NOON), np.random.default_rng(seed)
    for record in prologue.header, prologue.specific:
        for name in record.dtype.names:
            if not name.endswith(("Length", "Quality", "Completeness", "Timeliness")):
                field = np.dtype([(name, record.dtype[name])])
                record[name] = np.frombuffer(random.bytes(field.itemsize), field)[0][name]
    (file,) = reread([build_prologue(prologue, NOON)])
    again = parse_prologue(file)
    assert again == prologue != Prologue.new(*kind, NOON)
    assert (again.specific.dtype, again.rest) == (prologue.specific.dtype, b"")
    assert "unreadable" not in describe(file)


def test_names_and_headers_follow_tables_4_8_and_4_14():
    cases = [
        (build_gts([BULLETIN], NOON)[0], "GTS_________-_________-000000___", 1, []),
        (build_gts([BULLETIN], NOON, source="DCP", sequence=12)[0], "DCP_________-WMO______-000012___", 1, []),
        (build_gts([BULLETIN], NOON, source="MPEF", product="TH")[0], "MPEF________-TH_______-000001___", 1, [128]),
        (build_gts([BULLETIN], NOON, source="SAF", product="SST")[0], "SAF_________-SST______-000001___", 1, [128]),
        (build_text("", "REG-RPT", NOON, sequence=42, part=2), "SERVICE_____-REG-RPT__-00042_002", 2, [6]),
        (build_dcp([DcpMessage.test()], NOON, sequence=3)[0], "DCP_________-DCP______-000003___", 130, []),
        (build_binary(b"ab", "CTH", NOON, segment_size=1)[1], "MPEF________-CTH______-000002___", 144, [128]),
        (build_prologue(Prologue.new("SAF", "SST", NOON), NOON), "SAF_________-SST______-PRO______", 128, []),
    ]
    for file, middle, file_type, more in cases:
        assert (file.name, file.file_type) == (f"H-000-MSG4__-{middle}-202403201200-__", file_type)
        assert [header.header_type for header in file.headers] == [0, 4, 5, *more]
        assert file.header(TimeStamp).CDS_T_Field.to_datetime() == NOON


def test_options_reach_the_headers():
    local, stamp = NOON.astimezone(timezone(timedelta(hours=9))), NOON + timedelta(minutes=3)
    file = build_text("a", "NEWS", local, description="Eclipse", letter="L", spacecraft="MSG2", stamp=stamp)
    assert file.name == "L-000-MSG2__-SERVICE_____-NEWS_____-00000_001-202403201200-__"
    assert file.headers[2:] == (TimeStamp(CdsTime.from_datetime(stamp)), AncillaryText("Eclipse"))


def test_dcp_bytes():
    message = DcpMessage(0x11223344, b"hi", 0x20BB53C6, 1, 2, 3, 4, 0x05060708, b"q" * 23)
    expected = bytes(range(1, 9)) + b"q" * 23 + bytes.fromhex("000a 11223344 6869 20bb53c6")
    assert build_dcp([message], NOON)[0].data == expected
    assert f"{DcpMessage(0, b'').DCPEOT >> 1:031b}" == "0010000010111011010100111100011"
    (abort,) = parse_dcp(XritFile.build(130, [], bytes(31) + b"\0\x08" + bytes(8)))
    assert abort == DcpMessage(0, b"", 0)


def test_the_dcp_test_message_is_that_of_the_specification():
    one, two = DcpMessage.test(1), DcpMessage.test(2)
    assert (one.DCPAddress, two.DCPAddress) == (0x2637F0D6, 0x1217648C)
    assert [_dcp_address(m.DCPAddress >> 11) for m in (one, two)] == [one.DCPAddress, two.DCPAddress]
    # Of the table in A.6
    assert sha256(one.DCPMessage) == "7ad4f107bdbcb507612e6157cf41957e5b4b45034cd747d34235166ab7a264c5"
    assert two.test_errors == 0
    assert replace(one, DCPMessage=b"\xff" + one.DCPMessage[1:-1]).test_errors == 2 + 8
    assert replace(one, DCPAddress=2).test_errors is None


def test_prologue_sizes():
    for product, size in MPEF_SIZES.items():
        assert len(build_prologue(Prologue.new("MPEF", product, NOON), NOON).data) == 172 + size
    for kind, size in SGS_SIZES.items():
        data = build_prologue(Prologue.new(*kind, NOON), NOON).data
        assert (len(data), int.from_bytes(data[50:54])) == (46 + size, size)


@pytest.mark.parametrize(
    ("product", "name", "offset"),
    [
        ("AMV", "NoVectorsInProduct", 6),
        ("AMV", "NoVectorsPassAQC", 32),
        ("AMV", "MessageSizes", 64),
        ("CSR", "NoSegmentsInProduct", 4),
        ("CLA", "MessageSizes", 8),
        ("TH", "NoSegmentsInProduct", 6),
        ("TH", "MessageSizes", 12),
    ],
)
def test_mpef_fields_are_where_the_tables_put_them(product, name, offset):
    prologue = Prologue.new("MPEF", product, NOON)
    prologue.specific[name] = 0x1234
    data = build_prologue(prologue, NOON).data[172:]
    assert data == (bytes(offset) + b"\x12\x34").ljust(len(data), b"\0")


def test_short_filler_extra_bytes_and_unknown_products_are_kept():
    file = build_prologue(Prologue.new("MPEF", "RII", NOON), NOON)
    unknown = file._with(Annotation(file.name.replace("RII", "NEW")))
    for odd, rest in (holding(file, file.data[:-2]), 0), (holding(file, file.data + b"abc"), 3), (unknown, 98):
        prologue = parse_prologue(odd)
        assert (len(prologue.rest), build_prologue(prologue, NOON)) == (rest, odd)


@pytest.mark.parametrize("path", [GOES, MET7, MPEG.format("PRO")])
def test_real_prologues_are_written_back_identically(real, path):
    file = xrit.read(real / path)
    name, stamp = Name.parse(file.name), file.header(TimeStamp).CDS_T_Field.to_datetime()
    again = build_prologue(parse_prologue(file), name.time, letter="L", spacecraft=name.DisseminatingSC, stamp=stamp)
    assert again.to_bytes() == (real / path).read_bytes()


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        (GOES, {"NominalSGSProductTime": "2010-02-01T06:00:00.000Z", "SGSProductQuality": 100}),
        (GOES, {"BaseAlgorithmVersion": "1.0", "Image_Product_Specific_Header_Length": 16089}),
        (GOES, {"SatelliteID": 11, "SubSatLongitude": -135.0, "Spectral_Channel_ID": 4}),
        (MET7, {"Platform": "M7", "Rec2Size": "192999", "NumberOfLines": "5000", "Spectral_Channel_ID": 1}),
        (MPEG.format("PRO"), {"NominalTime": "2013-09-04T08:00:00.000Z", "ProductTimeliness": 100}),
        (MPEG.format("PRO"), {"ImagesUsed.1.UsedImageEnd": "2013-09-04T08:00:00.000Z", "ProductHeaderVersion": 0}),
        (MPEG.format("000001"), {"format": "GRIB edition 2", "segments": 4}),
    ],
)
def test_real_files_have_sensible_values(real, path, expected):
    assert describe(xrit.read(real / path)).items() >= expected.items()


def test_the_real_product_joins_and_is_cut_again(real, truth):
    paths = [MPEG.format(f"{number:06d}") for number in range(1, 5)]
    files = [xrit.read(real / path) for path in paths]
    assert [part_of(file) for file in files] == [(part_of(files[0])[0], n, range(1, 5)) for n in range(1, 5)]
    ((name, data),) = native_files(files)
    assert (name, len(data), message_size(data)) == ("L-MSG3-MPEF-MPEG-201309040800.grb", 2_132_344, 2_132_344)
    assert sha256(data) == truth[paths[0]]["joined_data_fields"]["sha256"]
    again = build_binary(
        data, "MPEG", Name.parse(files[0].name).time, segment_size=533_086, letter="L", spacecraft="MSG3"
    )
    assert [ours._with(file.header(TimeStamp)) for ours, file in zip(again, files, strict=True)] == files


def test_a_synthetic_goes_prologue_is_laid_out_like_the_real_one(real):
    file, time = xrit.read(real / GOES), datetime(2010, 2, 1, 6, tzinfo=UTC)
    ours = relay_prologue("L", "MSG2", "GOES11", 18011, "10_7_135W", 4, time, 2705, 2816, 10, -135.0)
    assert (ours.name, len(ours.data)) == (file.name, len(file.data))
    # The common header, the length, the satellite, its time to the minute, and its longitude in both forms
    for start, stop in (4, 13), (14, 47), (50, 56), (77, 82), (233, 237), (349, 353):
        assert ours.data[start:stop] == file.data[start:stop]


@given(st.floats(-360, 360))
def test_gould_floats(value):
    assert _gvar.from_gould(_gvar.to_gould(value)) == pytest.approx(value, rel=1e-6)


def test_examples_are_deterministic_and_become_files_with_unique_names():
    assert example_files("H", "MSG4", NOON, 1) == EXAMPLES != example_files("H", "MSG4", NOON, 2)
    assert [file.file_type for file in EXAMPLES["mpef"]] == [128, 144, 144, 144, 128, 1]
    later = example_files("H", "MSG4", NOON + timedelta(minutes=15), 1)
    groups = {}
    for file in reread([*ALL, *(file for files in later.values() for file in files)]):
        if part := part_of(file):
            groups.setdefault(part[0], []).append(file)
    saved = [item for files in groups.values() for item in native_files(files)]
    assert len(dict(saved)) == len(saved) == 24
    assert {name.rpartition(".")[2] for name, _ in saved} == {"txt", "bin", "grb", "bufr"}
    assert DcpMessage.test().DCPMessage in dict(saved).values()
    for name, data in saved:
        if name.endswith((".grb", ".bufr")):
            assert message_size(body_of(data)) == len(body_of(data))


def test_other_files_are_left_alone():
    seviri = XritFile.build(128, [Annotation("H-000-MSG4__-MSG4________-_________-PRO______-202403201200-__")], b"")
    for file in seviri, XritFile.build(0, [], b"x"), XritFile.build(128, [], b"x"), XritFile((), b"x"):
        assert (part_of(file), describe(file)) == (None, {})
        with pytest.raises(FormatError):
            native_files([file])
        with pytest.raises(FormatError):
            parse_prologue(file)


@given(st.sampled_from(ALL), st.integers(0, 1000), st.integers(0, 50), awkward)
def test_damage_is_described_or_a_format_error(file, at, lost, noise):
    file = holding(file, file.data[:at] + noise + file.data[at + lost :])
    described = describe(file)
    assert described
    assert json.loads(json.dumps(described, allow_nan=False)) == described
    try:
        result = [parse_prologue(file)] if file.file_type == 128 else native_files([file])
    except FormatError:
        return
    assert result


def test_bad_data_is_a_format_error():
    one, two, three = build_binary(b"abc", "CLM", NOON, segment_size=1)
    other = build_binary(b"abc", "CTH", NOON, segment_size=1)[2]
    stray = one._with(SegmentIdentification(0, 0, 9, 1, 3))
    dcp, mpef, goes = EXAMPLES["dcp"][0], EXAMPLES["mpef"][4], ALL[-1]
    assert part_of(stray)[1:] == (1, range(1, 2))
    for parse, bad, words in [
        (parse_binary, [one, three], "missing, the first being number 2"),
        (parse_binary, [one, two, other], "another product"),
        (parse_binary, [one, two, three, holding(two, b"x")], "different copies"),
        (parse_binary, [one._with(KeyHeader(64, 1)), two, three], "encrypted"),
        (parse_binary, replace(one, data=b""), "cut short"),
        (native_files, [stray], "segment 9 of a planned 1 to 3"),
        (parse_text, one, "type 144, not 2"),
        (parse_gts, holding(EXAMPLES["gts"][0], b"nothing"), "no bulletin"),
        (parse_dcp, holding(dcp, dcp.data[:-1]), "impossible length"),
        (parse_dcp, holding(dcp, bytes(41)), "impossible length of 0"),
        (parse_dcp, holding(dcp, dcp.data + b"x"), "too few"),
        (parse_prologue, holding(mpef, mpef.data[:171]), "needs 172"),
        (parse_prologue, holding(mpef, mpef.data[:200]), "AMV_Header needs 162"),
        (parse_prologue, holding(goes, goes.data[:45]), "needs 46"),
        (parse_prologue, holding(goes, goes.data[:-1]), "declares 16089"),
        (parse_prologue, holding(goes, b"ProductType    PVISBAN\n"), "sizes"),
    ]:
        with pytest.raises(FormatError, match=words):
            parse(bad)


def changed(source, product, record, name, value):
    prologue = Prologue.new(source, product, NOON)
    getattr(prologue, record)[name] = value
    return prologue


@pytest.mark.parametrize(
    "call",
    [
        lambda: make_bulletin("hello", b""),
        lambda: make_bulletin(HEADING, b"", 1000),
        lambda: make_bulletin(HEADING, BULLETIN),
        lambda: build_gts([], NOON),
        lambda: build_gts(BULLETIN, NOON),
        lambda: build_gts([b"text"], NOON),
        lambda: build_gts([2 * BULLETIN], NOON),
        lambda: build_gts([make_bulletin(HEADING, bytes(15_000))], NOON),
        lambda: build_gts([BULLETIN], NOON, file_size=10),
        lambda: build_gts([BULLETIN], NOON, source="MPEF"),
        lambda: build_gts([BULLETIN], NOON, source="NOAA"),
        lambda: build_gts([BULLETIN], NOON, product="AMV"),
        lambda: build_gts([BULLETIN], NOON, sequence=10**6),
        lambda: build_text("é", "NEWS", NOON),
        lambda: build_text("", "NEWS", NOON, letter="X"),
        lambda: build_text("", "A/B", NOON),
        lambda: build_text("", "MUCHTOOLONG", NOON),
        lambda: build_text("", "NEWS", datetime(1900, 1, 1)),
        lambda: build_dcp([DcpMessage(2**32, b"")], NOON),
        lambda: build_dcp([DcpMessage(0, bytes(65_528))], NOON),
        lambda: build_dcp([DcpMessage(0, b"", OtherQuality=b"short")], NOON),
        lambda: DcpMessage.test(0),
        lambda: build_binary(b"", "CLM", NOON),
        lambda: build_binary(bytes(65_536), "CLM", NOON, segment_size=1),
        lambda: parse_binary([]),
        lambda: Prologue.new("MPEF", "XYZ", NOON),
        lambda: Prologue.new("MSG4", "IR_108", NOON),
        lambda: build_prologue(replace(Prologue.new("MPEF", "AMV", NOON), product="CLM"), NOON),
        lambda: build_prologue(changed("MPEF", "CLM", "header", "ProductQuality", 101), NOON),
        lambda: build_prologue(changed("GOMS1", "X", "specific", "Image_Product_Specific_Header_Length", 20), NOON),
        lambda: relay_prologue("L", "MSG2", "MET7", 150, "00_7_057E", 4, NOON, 500, 500, 8, 57.0),
    ],
)
def test_building_is_strict(call):
    with pytest.raises(UsageError):
        call()


def test_the_manual_names_everything():
    page = (ROOT / "docs/msg-products.md").read_text()
    assert [name for name in products.__all__ if f"`{name}" not in page] == []
