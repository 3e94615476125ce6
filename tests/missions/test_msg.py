from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xrit
from tests.support import segments, text_file, transmit
from xrit.files import ImageNavigation, ImageStructure, TimeStamp
from xrit.missions.msg import LineQuality, Name, SegmentIdentification


def test_a_name_has_typed_fields():
    name = Name.parse("H-000-MSG2__-MSG2_RSS____-IR_039___-000008___-201604281230-C_")
    assert name == Name("H", "000", "MSG2", "MSG2_RSS", "IR_039", "000008", "201604281230", compressed=True)
    assert (name.segment, name.time) == (8, datetime(2016, 4, 28, 12, 30, tzinfo=UTC))


@given(st.from_regex(r"[HL]-[0-9]{3}-[A-Z_]{6}-[A-Z_]{12}-[A-Z_-]{9}-[0-9_]{9}-[0-9]{12}-[C_][E_]", fullmatch=True))
def test_name_round_trip(text):
    assert str(Name.parse(text)) == text


def test_wrong_names_are_refused():
    with pytest.raises(xrit.FormatError):
        Name.parse("H-000-MSG2")
    with pytest.raises(xrit.UsageError):
        str(Name("H", "000", "TOO LONG", "", "", "", ""))


def test_a_real_segment_s_own_records(real):
    file = xrit.read(real / "msg/H-000-MSG2__-MSG2_RSS____-IR_039___-000008___-201604281230-C_")
    assert file.header(SegmentIdentification) == SegmentIdentification(322, 4, 8, 6, 8, 3)
    assert file.header(LineQuality).Line_Quality_Entries["Line_Number_in_Grid"].tolist() == list(range(3249, 3713))
    assert f"{file.header(TimeStamp).CDS_T_Field.to_datetime():%Y-%m-%d %H:%M}" == "2016-04-28 12:35"


def test_our_segments_have_the_headers_of_real_ones(real):
    theirs = [xrit.read(path) for path in sorted(real.glob("msg/*IR_108*201612011200*"))]
    ours = segments(xrit.open_image(theirs).counts, 464)
    for own, other in zip(ours, theirs, strict=True):
        assert [len(header.to_bytes()) for header in own.headers] == [len(h.to_bytes()) for h in other.headers]
        assert own.header(ImageNavigation) == other.header(ImageNavigation)
        assert own.header(SegmentIdentification).Spectral_Channel_ID == 9
        assert own.header(ImageStructure) == ImageStructure(10, 3712, 464, 0)
        assert np.array_equal(xrit.pixels(own), xrit.pixels(other))


@pytest.mark.parametrize(
    ("product", "apid"),
    [("MSG1_IODC", 0), ("DCP", 1), ("GTS", 2), ("MPEF", 3), ("SAF", 4), ("SERVICE", 5), ("MET7", 6), ("METOP1", 7),
     ("GOES11", 8), ("MTSAT2", 9), ("GOMS1", 10), ("NOAA17", 11), ("OTHER", 5)],
)  # fmt: skip
@pytest.mark.parametrize(("mission", "channel"), [("msg-lrit", 0), ("msg-hrit", 1)])
def test_apids_and_channels_follow_table_6_1(product, apid, mission, channel):
    file = text_file(str(Name("L", "000", "MSG4", product, "", "", "202401010000")), 10)
    frame = transmit([file], "vcdu", mission)
    assert frame[:2] == bytes([0x51, channel])
    assert int.from_bytes(frame[8:10]) == apid + 32 * channel
