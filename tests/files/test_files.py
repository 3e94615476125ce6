from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

import xrit
from tests.support import text_file
from xrit.files import Annotation, CdsTime, ImageNavigation, ImageStructure, RawHeader, TimeStamp, XritFile


def test_bytes_of_a_file_follow_the_specification():
    headers = [ImageStructure(10, 3, 1), Annotation("ab"), TimeStamp(CdsTime(0x5A74, 1000))]
    expected = "000010 00 00000028 000000000000001E010009 0A 0003 0001 00040005 616205000A 40 5A74 000003E8"
    assert XritFile.build(0, headers, b"wxyz", bits=30).to_bytes() == bytes.fromhex(expected) + b"wxyz"


@given(
    st.integers(0, 255),
    st.lists(st.tuples(st.sampled_from([1, 2, 3, 4, 5, 6, 7, 128, 129, 200]), st.binary(max_size=52)), max_size=8),
    st.binary(max_size=40),
    st.binary(max_size=3),
)
def test_any_records_are_written_as_they_were_read(file_type, records, data, padding):
    raw = XritFile.build(file_type, [RawHeader(*record) for record in records], data).to_bytes() + padding
    file = xrit.read(raw)
    assert (file.to_bytes(), file.data, file.file_type) == (raw, data, file_type)
    assert [header.header_type for header in file.headers] == [0, *(kind for kind, _ in records)]


def test_real_files_have_their_known_headers_and_are_written_back_alike(real, truth):
    files = {path: facts for path, facts in truth.items() if facts["kind"] == "xrit_file" and ".bz2" not in path}
    assert len(files) > 40
    for path, facts in files.items():
        file = xrit.read(real / path)
        assert file.to_bytes() == (real / path).read_bytes()
        assert [[header.header_type, len(header.to_bytes())] for header in file.headers] == facts["headers"]
        assert file.name == facts["annotation"].rstrip("\0 ")
        if navigation := file.header(ImageNavigation):
            assert facts["cfac_lfac_coff_loff"] == [navigation.CFAC, navigation.LFAC, navigation.COFF, navigation.LOFF]
        if path.startswith("msg/"):
            assert not any(isinstance(header, RawHeader) for header in file.headers)


def test_every_truncation_is_refused():
    data = text_file("name", 20).to_bytes()
    for size in range(len(data)):
        with pytest.raises(xrit.FormatError, match="not a whole xRIT file"):
            xrit.read(data[:size])


@pytest.mark.parametrize("length", [0, 2, 8, 65535])
def test_an_impossible_record_length_is_refused(length):
    data = bytearray(text_file("name", 20).to_bytes())
    data[17:19] = length.to_bytes(2)
    with pytest.raises(xrit.FormatError, match="record at byte 16"):
        xrit.read(data)


def test_a_missing_file_is_an_error_of_ours(tmp_path):
    with pytest.raises(xrit.XritError, match=r"absent.*no such file"):
        xrit.read(tmp_path / "absent")


@pytest.mark.parametrize("header", [ImageStructure(8, 65536, 1), Annotation("x" * 65533), Annotation("\u20ac")])
def test_a_field_that_does_not_fit_is_refused(header):
    with pytest.raises(xrit.UsageError):
        header.to_bytes()


def test_cds_time_counts_from_1958():
    assert CdsTime.from_datetime(datetime(1970, 1, 1, 0, 0, 1, 5000)) == (4383, 1005)
    with pytest.raises(xrit.UsageError):
        CdsTime.from_datetime(datetime(1957, 12, 31))


@given(st.integers(0, 65535), st.integers(0, 86_399_999))
def test_cds_time_round_trip(days, milliseconds):
    time = CdsTime(days, milliseconds).to_datetime()
    assert time.tzinfo == UTC
    assert CdsTime.from_datetime(time) == (days, milliseconds)
