import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xrit
from tests.support import NOON, images, receive, seeds, segments, texture, transmit
from xrit.files import ImageNavigation
from xrit.missions import electro, jma
from xrit.missions._profiles import parse_profile
from xrit.missions._registry import MISSIONS, mission_of

HEAD = 'format = "xrit-mission"\nformat_version = 1\n'
names = st.from_regex(r"[A-Z0-9_]{1,40}", fullmatch=True)


@given(
    st.sampled_from(list(MISSIONS)), images(), st.integers(1, 80), st.sampled_from(["none", "wavelet", "jpeg-lossless"])
)
def test_any_picture_comes_back_and_its_mission_is_recognised(mission, image, lines, compression):
    counts, bits = image
    received, _ = receive(
        transmit(segments(counts, lines, bits, compression, mission=mission), "vcdu", mission), "vcdu"
    )
    assert {mission_of(item.file).name for item in received} == {mission}
    assert np.array_equal(xrit.open_image(item.file for item in received).counts, counts)


def test_jma_s_names_and_segment_header():
    files = segments(np.zeros((2200, 2200), np.uint8), 220, 8, mission="jma-lrit")
    assert files[2].name == "IMG_DK01IR1_202403201200_003"
    assert files[2].headers[-1].to_bytes() == bytes.fromhex("800007 03 0a 01b9")
    assert files[2].header(ImageNavigation) == ImageNavigation("GEOS(140.0)", 8170135, 8170135, 1100, 660)
    repeated = files[2]._with(files[0].header(ImageNavigation))
    assert (
        xrit.open_image(repeated).navigation
        == xrit.open_image(files[2]).navigation
        == xrit.open_image(files).navigation
    )


def test_jma_s_overlay_is_lossless_jpeg_of_precision_2_or_t4():
    mask = texture(20, 30, 1)
    (file,) = segments(mask, 20, 1, "jpeg-lossless", mission="jma-lrit")
    assert file.data[file.data.index(b"\xff\xc3") + 4] == 2
    assert np.array_equal(xrit.pixels(file), mask)
    assert np.array_equal(xrit.pixels(segments(mask, 20, 1, "t4", mission="jma-lrit")[0]), mask)


def test_bytes_of_jma_s_meteorological_data():
    expected = b"\0\0\0\x63\0\0\0\x01" + b"\0\0\0\x2c" + b"FILE".ljust(40) + b"\0\0\0\x2f" + b"DATA".ljust(40) + b"abc"
    assert jma.MeteorologicalData("FILE", (("DATA", b"abc"),)).to_bytes() == expected
    for size in range(len(expected)):
        with pytest.raises(xrit.FormatError):
            jma.MeteorologicalData.parse(expected[:size])


@given(names, st.lists(st.tuples(names, st.binary(max_size=30)), max_size=4), st.binary(max_size=9), st.integers(0, 7))
def test_jma_s_meteorological_data_round_trip(name, sections, information, padding):
    data = jma.MeteorologicalData(name, tuple(sections), information)
    assert jma.MeteorologicalData.parse(data.to_bytes() + bytes(padding)) == data


@pytest.mark.parametrize(
    ("layout", "order", "epilogue", "channel_id"), [("decoders", "little", 9040, 8), ("specification", "big", 9080, 9)]
)
def test_electro_s_two_layouts_are_written_and_read(layout, order, epilogue, channel_id):
    mission = parse_profile(f'{HEAD}base = "electro-hrit"\nlayout = "{layout}"\nlongitude = -14.5')
    conventions, channel = mission.conventions, mission.channel("10_7").fitted(2, 2, 10)
    (pro,), (epi,) = conventions.opening(mission, [channel], NOON), conventions.closing(mission, [channel], NOON)
    file = conventions.segment_file(
        mission, channel.segments(NOON, 2)[0], np.array([[0, 1], [512, 1023]]), calibrated=True
    )
    assert (len(pro.data), len(epi.data), file.headers[4].Spectral_Channel_ID) == (41492, epilogue, channel_id)
    assert file.name == "H-000-GOMS2_-GOMS2_4_____-10_7_014W-000001___-202403201200-__"
    assert int.from_bytes(pro.data[532 + 4 * (9 * 1024 - 1) :][:4], order) == 340_000
    image = xrit.open_image([file, pro, epi])
    np.testing.assert_allclose(image.calibrated(), [[np.nan, 170.166], [255.083, 340]], atol=1e-3)
    assert image.navigation.longitude == pytest.approx(-14.5)
    longer = pro._with(data=pro.data[:532] + bytes(80) + pro.data[532:])
    assert xrit.open_image([file, longer]).calibrated()[1, 1] == 340
    assert "damaged" in xrit.open_image([file, pro._with(data=np.random.default_rng(0).bytes(41492))]).notes[0]
    assert "no table" in xrit.open_image([file, pro._with(data=longer.data[:612])]).notes[0]


@given(seeds, st.sampled_from([612, 41492, 41572, 9040, 9080]))
def test_electro_s_records_are_written_as_they_were_read(seed, size):
    data = np.random.default_rng(seed).bytes(size)
    read = electro.read_epilogue if 9000 < size < 10_000 else electro.read_prologue
    assert read(data).tobytes() == data
    with pytest.raises(xrit.FormatError):
        read(data + b"\0")


def test_a_profile_changes_the_link():
    mission = parse_profile(f'{HEAD}base = "JMA-LRIT"\nspacecraft_id = 200\nline_code = "NRZ-L"\n[priorities]\n0 = 62')
    files = segments(texture(4, 4), 4)
    assert transmit(files, "vcdu", mission)[:2] == bytes([0x72, 0x01])
    receiver = xrit.Receiver("msg-lrit", "soft")  # which has NRZ-L
    assert [item.file for item in receiver.feed(transmit(files, "soft", mission)) + receiver.finish()] == files


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('base = "cgms"', "format"),
        (HEAD.replace("1", "2"), "format_version is 2"),
        (HEAD, "base"),
        (f'{HEAD}base = "mars"', "no mission"),
        (f'{HEAD}base = "cgms"\nspacecraft_id = 256', "spacecraft_id"),
        (f'{HEAD}base = "cgms"\nspacecraft-id = 1', "not a setting"),
        (f'{HEAD}base = "cgms"\nlongitude = "east"', "longitude"),
        (f'{HEAD}base = "cgms"\nline_code = 3', "line_code"),
        (f'{HEAD}base = "cgms"\nchannels = [1]', "channels"),
        (f'{HEAD}base = "cgms"\n[priorities]\n0 = 64', "priority"),
        (f"{HEAD}base = cgms", "line 3"),
    ],
)
def test_a_faulty_profile_is_explained(text, message):
    with pytest.raises(xrit.FormatError, match=message):
        parse_profile(text)
