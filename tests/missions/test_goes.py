import io
import json
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xrit
from tests.support import NOON, images, receive, segments, sha256, texture, transmit
from xrit.chain._compression import Compression
from xrit.chain._receiver import StreamDecoder
from xrit.chain._session import compress
from xrit.files import ImageStructure
from xrit.missions._registry import MISSIONS, mission_of
from xrit.missions.goes import DcsFile, DcsMessage, HeaderStructure, NoaaHeader, RiceCompression
from xrit.missions.goes._headers import describe_structure
from xrit.missions.goes._products import example_files, native_files
from xrit.synth._scenes import EarthScene

EXAMPLES = example_files(NOON, 0, low_rate=False)


def one(real, pattern):
    (path,) = real.glob(f"goes/{pattern}")
    return xrit.read(path)


def rice_packets(counts, lines=0, compression="rice"):
    files = segments(counts, lines, 8, compression, mission="goes-hrit")
    stream = transmit(files, "packets", "goes-hrit")
    return files, [packet.data for packet in StreamDecoder("packets", "packets").packets(stream, final=True)]


@given(images(bits=st.just(8)), st.integers(1, 40), st.sampled_from(["goes-hrit", "goes-lrit"]))
def test_rice_pictures_come_back_as_they_were_stored(image, lines, mission):
    files = segments(image[0], lines, 8, "rice", mission=mission)
    received, report = receive(transmit(files, "vcdu", mission), "vcdu")
    assert [each.file for each in received] == files
    assert report.packets == len(files) + len(image[0])
    assert np.array_equal(xrit.open_image(files).counts, image[0])
    assert mission_of(files[0]).name == mission


def test_the_first_packet_has_the_headers_alone_and_the_uncompressed_length():
    (file,), packets = rice_packets(texture(3, 100, 8))
    assert packets[0][16:-2] + file.data == file.to_bytes()
    assert int.from_bytes(packets[0][8:16]) == 8 * len(file.to_bytes())
    assert (file.header(ImageStructure).Compression_Flag, file.header(RiceCompression)) == (1, RiceCompression(177, 32))
    assert [packet[2] >> 6 for packet in packets] == [1, 0, 0, 2]


@pytest.mark.parametrize("line", [0, 4, 9])
@pytest.mark.parametrize("spoilt", [False, True])
def test_a_lost_or_spoilt_packet_costs_one_line(line, spoilt):
    counts = texture(20, 100, 8)
    _, packets = rice_packets(counts, 10)
    packets[1 + line] = packets[1 + line][:10] + b"\xff\xff" + packets[1 + line][12:] if spoilt else b""
    (first, second), _ = receive(b"".join(packets), "packets")
    start = len(first.file.to_bytes()) - 1000 + 100 * line
    assert (first.damage, second.complete) == (((start, start + 100),), True)
    assert first.file.data == np.where(np.arange(10)[:, None] == line, 0, counts[:10]).astype("u1").tobytes()


def test_without_the_extra_the_packets_are_kept_and_the_extra_is_named(monkeypatch):
    _, packets = rice_packets(texture(3, 100, 8))
    monkeypatch.setitem(sys.modules, "imagecodecs", None)
    (received,), _ = receive(b"".join(packets), "packets")
    assert "[rice]" in received.fault
    assert received.file.data == b"".join(packet[6:-2] for packet in packets[1:])


def test_another_coding_changes_every_record_that_names_it():
    (file,), _ = rice_packets(texture(3, 100, 8), compression="rice:block=8")
    plain = compress(file, Compression.parse("none"))
    assert file.header(RiceCompression).Pixels_Per_Block == 8
    assert (plain.header(RiceCompression), plain.header(NoaaHeader).NOAA_Specific_Compression) == (None, 0)
    assert "RiceID" not in plain.header(HeaderStructure).Header_Structure
    with pytest.raises(xrit.UsageError, match="goes-hrit has no wavelet"):
        compress(file, Compression.parse("wavelet"))
    with pytest.raises(xrit.UsageError, match="msg-hrit has no rice"):
        segments(texture(3, 100, 8), 0, 8, "rice")


@pytest.mark.parametrize("pattern", ["*latest*", "*CMIPF*", "*CMIPM1*"])
def test_header_130_is_spelt_as_on_air(real, pattern):
    file = one(real, pattern)
    assert describe_structure(file.headers) == file.header(HeaderStructure)


def test_real_files_go_on_their_channels_and_come_back(real):
    files = [xrit.read(path) for path in sorted(real.glob("goes/*"))]
    received, _ = receive(transmit(files, "vcdu", "goes-hrit"), "vcdu")
    channels = {each.file: (each.channel, each.apid // 32) for each in received}
    assert [channels[file] for file in files] == [(channel, channel) for channel in (24, 20, 22, 14, 1, 21, 32)]


def test_the_real_recording_gives_its_files_and_rice_images(real, truth):
    received, report = receive((real / "streams/goes15-lrit.cadu").read_bytes(), "cadu")
    assert (report.frames, report.fill_frames) == (998, 105)
    files = [each.file for each in received if each.complete]
    found = [sha256(xrit.pixels(f).astype(">u2")) if f.file_type == 0 else sha256(f.to_bytes()) for f in files]
    assert found == [file.get("pixels_sha256", file["sha256"]) for file in truth["streams/goes15-lrit.cadu"]["files"]]


def test_the_real_mesoscale_lies_on_the_fixed_grid_of_its_header_6(real):
    image = xrit.open_image(one(real, "*CMIPM1*"))
    projection = pyproj.Proj(proj="geos", h=35786023, lon_0=-75, sweep="x", ellps="GRS80")
    x, y = np.meshgrid(-0.013972 + 56e-6 * np.arange(500), 0.119811997 - 56e-6 * np.arange(500))
    assert np.allclose(image.lonlat(), projection(x * 35786023, y * 35786023, inverse=True), atol=1e-4)
    assert np.allclose(image.navigation.to_pixel(*image.lonlat())[0], np.arange(500) + 1)
    assert image.calibrated("brightness_temperature")[0, 0] == pytest.approx(411.0397 - 0x9C * 0.83816, abs=0.01)


def test_the_limb_of_the_real_disc_is_where_navigation_puts_it(real):
    image = xrit.open_image(one(real, "*CMIPF*"))
    seen = np.isfinite(image.navigation.to_lonlat(np.arange(5424) + 1, np.arange(339)[:, None] + 1)[0])
    assert np.count_nonzero(seen != (image.counts[:339] > 0)) < 100  # half a pixel would give several hundred


@pytest.mark.parametrize(("mission", "name"), [("goes-hrit", "M2C13"), ("goes-lrit", "USIR04"), ("gk2a-lrit", "IR105")])
def test_a_synthetic_picture_reads_back_as_the_scene_that_was_drawn(mission, name):
    profile = MISSIONS[mission]
    scene, channel = EarthScene(profile, 0, ideal=True), profile.channel(name)
    part = channel.segments(NOON, profile.segment_lines * channel.segmented)[-channel.segmented * 3]
    image = xrit.open_image(profile.conventions.segment_file(profile, part, *scene.render([part]), calibrated=True))
    rows = slice(part.top, part.top + part.lines)
    longitude, latitude = (values[rows].astype(np.float32) for values in image.lonlat())
    seen = np.isfinite(latitude)
    time = NOON + (NOON.resolution * 1e6) * profile.scan_seconds / 2
    drawn = scene._earth.view(np.nan_to_num(longitude), np.nan_to_num(latitude), time).temperature(channel.wavelength)
    assert np.percentile(np.abs(image.calibrated()[rows] - drawn)[seen], 99.9) < 0.4


def test_the_real_dcs_file_is_read_and_written_exactly(real):
    file = one(real, "pH*")
    assert DcsFile.parse(file.data).to_bytes() == file.data
    first = json.loads(dict(native_files(file))["pH-21326173320-A.json"])["messages"][0]
    assert (first["address"], first["carrier_start"], first["channel"]) == ("244B8132", "2021-11-22T17:33:13.302Z", 201)
    assert first["text"].startswith('":HG 3 #15 0.81')


bytes_, words = st.integers(0, 255), st.integers(0, 65535)
times, pairs = st.from_regex(r"[0-9]{14}", fullmatch=True), st.binary(min_size=2, max_size=2)
messages = st.builds(
    DcsMessage,
    words,
    bytes_,
    bytes_,
    words,
    times,
    times,
    words,
    words,
    words,
    bytes_,
    words,
    pairs,
    pairs,
    st.binary(),
)


@given(st.lists(messages | st.tuples(st.integers(2, 255), st.binary()), max_size=3), st.floats(0, 0.999))
def test_dcs_files_round_trip_and_any_spoilt_byte_shows(blocks, place):
    dcs = DcsFile("a.dcs", "TEST", tuple(blocks))
    data = bytearray(dcs.to_bytes())
    assert DcsFile.parse(data) == dcs
    data[int(place * len(data))] ^= 1
    with pytest.raises(xrit.FormatError):
        DcsFile.parse(data)


def test_emwin_archives_are_unpacked_within_a_limit():
    file = EXAMPLES["emwin"][1]
    ((name, text),) = native_files(file)
    assert (name, text[:6]) == (file.name.replace(".lrit", ".TXT"), b"FXUS61")
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("a", bytes(65 << 20))
    for data in file.data[:-30], b"text", bomb.getvalue():
        with pytest.raises(xrit.FormatError, match="ZIP"):
            native_files(replace(file, data=data))


def test_a_chart_is_a_product_and_is_never_coded_anew():
    (file,) = EXAMPLES["gif"]
    assert compress(file, Compression.parse("rice")) is file
    assert native_files(file) == [(file.name.replace(".lrit", ".gif"), file.data)]
    with pytest.raises(xrit.FormatError, match="GIF"):
        xrit.pixels(file)


def test_a_picture_that_cannot_be_sent_stops_no_other(run):
    np.save("wide.npy", np.random.default_rng(0).integers(0, 256, (3, 8100), np.uint8))
    np.save("small.npy", texture(4, 40, 8))
    summary = run("encode", "wide.npy", "small.npy", "-m", "goes-hrit", "-o", "out.vcdu", status=1).stderr
    assert "wide.npy: its headers or a line exceed a packet" in summary
    assert "1 complete" in run("decode", "out.vcdu", "--strict", "-o", "out").stderr
