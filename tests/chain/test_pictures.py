from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xrit
from tests.support import NOON, images, segments, sha256, text_file, texture
from xrit.chain._compression import Compression
from xrit.chain._pictures import PictureCollector
from xrit.chain._session import compress
from xrit.files import ImageStructure
from xrit.missions._registry import MISSIONS
from xrit.missions.msg import KeyHeader, SegmentIdentification


@given(images(), st.integers(1, 80), st.sampled_from(["none", "wavelet"]), st.randoms())
def test_segments_join_in_any_order(image, lines, compression, random):
    counts, bits = image
    files = segments(counts, lines, bits, compression)
    random.shuffle(files)
    joined = xrit.open_image(files + files[:1])
    assert np.array_equal(joined.counts, counts)
    assert (joined.bits, joined.valid.all(), joined.missing_segments) == (bits, True, [])


@pytest.mark.parametrize("kept", [[1, 2, 3], [0, 2, 3], [0, 3], [3]])
def test_missing_segments_are_masked(kept):
    counts = texture(70, 9)
    image = xrit.open_image([segments(counts, 20)[index] for index in kept])
    expected = np.isin(np.arange(70)[::-1] // 20, kept)[:, None].repeat(9, axis=1)
    assert np.array_equal(image.valid, expected)
    assert np.array_equal(image.counts, counts * expected)
    assert image.missing_segments == [number for number in (1, 2, 3, 4) if number - 1 not in kept]


def test_a_missing_short_last_segment_does_not_stretch_seviri_s_grid():
    assert xrit.open_image(segments(np.zeros((3712, 3712), np.uint16), 1000)[:1]).counts.shape == (3712, 3712)


def test_the_real_disc_is_upright(real):
    counts = xrit.open_image(real.glob("msg/*201612011200*")).counts
    # At noon in December the Kalahari, south-east of the centre, is far warmer than its mirror images.
    kalahari, north, west = (
        counts[y : y + 100, x : x + 100].mean() for y, x in [(2700, 2450), (912, 2450), (2700, 1162)]
    )
    assert kalahari > max(north, west) + 100


def test_real_uncompressed_segments(real, truth):
    known = {p: f for p, f in truth.items() if p.startswith("msg/") and f.get("compression_flag") == 0}
    assert len(known) == 3
    for path, facts in known.items():
        assert sha256(xrit.pixels(real / path).astype(">u2").tobytes()) == facts["pixels_sha256"]


def test_two_scans_are_not_merged():
    files = segments(texture(8, 8), 4)[:1] + segments(texture(8, 8), 4, time=NOON + timedelta(minutes=15))[1:]
    with pytest.raises(xrit.UsageError, match="hold 2"):
        xrit.open_image(files)


def test_damage_is_an_error_for_pixels_and_a_mask_for_open_image():
    (file,) = segments(texture(64, 16), 64, compression="wavelet:block=16,restart=1")
    file = file._with(data=file.data[:40] + b"\x55\x55" + file.data[42:])
    with pytest.raises(xrit.FormatError, match="16 lines"):
        xrit.pixels(file)
    assert xrit.open_image(file).valid[:, 0].tolist() == [True] * 48 + [False] * 16


@pytest.mark.parametrize(
    ("header", "message"),
    [
        (KeyHeader(70, 1), "key 70"),
        (ImageStructure(0, 8, 8), "bits"),
        (ImageStructure(10, 65535, 65535), "limit"),
        (ImageStructure(10, 8, 8, 1), "unknown way"),
    ],
)
def test_what_cannot_be_read_is_named(header, message):
    with pytest.raises(xrit.FormatError, match=message):
        xrit.pixels(segments(texture(8, 8), 8)[0]._with(header))


def test_a_huge_planned_picture_is_refused_before_it_is_allocated():
    (file,) = segments(texture(100, 100), 100)
    with pytest.raises(xrit.FormatError, match="would have"):
        xrit.open_image(file._with(replace(file.header(SegmentIdentification), Planned_End_Segm_Seq_No=65535)))


@pytest.mark.parametrize("structure", [ImageStructure(10, 0, 8), ImageStructure(10, 8, 0)])
def test_a_segment_without_pixels_is_refused(structure):
    with pytest.raises(xrit.FormatError):
        xrit.open_image(segments(texture(8, 8), 8)[0]._with(structure))


@pytest.mark.parametrize("precision", [8, 12])
@pytest.mark.parametrize("mission", ["msg-hrit", "electro-hrit", "cgms"])
def test_jpeg_s_change_of_depth_keeps_the_temperatures_among_many_cycles(mission, precision):
    profile = MISSIONS[mission]
    channel, conventions = profile.channel(None).fitted(8, 8, 10), profile.conventions
    file = conventions.segment_file(profile, channel.segments(NOON, 8)[0], np.full((8, 8), 600), calibrated=True)
    others = [pro for k in range(34) for pro in conventions.opening(profile, [channel], NOON - timedelta(hours=33 - k))]
    coded = compress(file, Compression.parse(f"jpeg:precision={precision},quality=100"))
    expected = conventions.scale(profile, channel, NOON)[600]
    np.testing.assert_allclose(xrit.open_image([coded, *others]).calibrated(), expected, atol=0.01)


def test_a_text_file_has_no_pixels():
    with pytest.raises(xrit.FormatError, match="not an image"):
        xrit.pixels(text_file("a", 1))


def test_old_prologues_are_forgotten_unless_a_picture_waits_for_them():
    mission, collector = MISSIONS["msg-hrit"], PictureCollector()
    first, second = segments(texture(20, 9), 10)
    for cycle in range(12):
        for file in mission.conventions.opening(mission, mission.channels, NOON + timedelta(minutes=15 * cycle)):
            collector.add(xrit.ReceivedFile(file))
        collector.add(xrit.ReceivedFile(first))
    assert len(collector._cycles) == 10
    collector.add(xrit.ReceivedFile(second))
    assert np.isfinite(collector.finish()[0].join()[0].calibrated()).all()
