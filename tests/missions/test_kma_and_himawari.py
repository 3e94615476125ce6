import bz2
import io
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from Crypto.Cipher import DES
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import xrit
from tests.support import NOON, contents, images, receive, segments, texture, transmit
from xrit.chain import Decryptor, Encryptor
from xrit.chain._receiver import StreamDecoder
from xrit.missions._registry import MISSIONS
from xrit.missions.jma import ImageSegmentIdentification, KeyHeader
from xrit.transport import crc16

GK2A = MISSIONS["gk2a-lrit"]
KEY = bytes(range(8))  # without parity


def test_the_real_files_give_the_real_recording_again_byte_for_byte(real):
    recording = (real / "streams/gk2a-lrit.vcdu").read_bytes()
    received, _ = receive(recording, "vcdu")
    assert transmit([each.file for each in received], "vcdu", "gk2a-lrit") == recording


@given(images(bits=st.sampled_from([8, 16])), st.integers(1, 40), st.sampled_from(["none", "jpeg-lossless"]))
def test_encrypted_pictures_come_back(image, lines, compression):
    keys, files = xrit.Keys("gk2a", {7: KEY}), segments(image[0], lines, image[1], compression, mission="gk2a-lrit")
    encryptor = Encryptor(keys)
    sent = [each for file in files for each in encryptor.send(file)]
    received, report = receive(transmit(sent, "vcdu", "gk2a-lrit"), "vcdu")
    assert report.lossless
    assert [GK2A.key_scheme.decrypt(each.file, KEY) for each in received] == files
    assert np.array_equal(xrit.open_image(files).counts, image[0])


def test_the_cipher_is_des_over_a_padded_jpeg_that_pillow_reads():
    counts = texture(16, 16, 8)
    (file,) = Encryptor(xrit.Keys("gk2a", {7: KEY})).send(*segments(counts, 0, 8, "jpeg", mission="gk2a-lrit"))
    assert file.header(KeyHeader) == KeyHeader(7)
    picture = Image.open(io.BytesIO(DES.new(KEY, DES.MODE_ECB).decrypt(file.data)))
    assert np.abs(np.asarray(picture, int) - counts).max() < 12


def test_a_wrong_key_shows_in_every_kind_of_file():
    files = [file for kind in GK2A.conventions.examples(GK2A, NOON, 0).values() for file in kind]
    for file in [*files, *segments(texture(16, 16, 8), 0, 8, "jpeg", mission="gk2a-lrit")]:
        (sent,) = Encryptor(xrit.Keys("gk2a", {7: KEY})).send(file)
        assert Decryptor(xrit.Keys("gk2a", {7: KEY})).decrypt(sent) == file
        with pytest.raises(xrit.WrongKeyError):
            Decryptor(xrit.Keys("gk2a", {7: b"another!"})).decrypt(sent)


def test_files_of_different_channels_never_interleave():
    (text,) = GK2A.conventions.examples(GK2A, NOON, 0)["text"]
    (picture,) = segments(texture(100, 100, 8), 0, 8, time=NOON + timedelta(hours=1), mission="gk2a-lrit")
    transmitter = xrit.Transmitter("gk2a-lrit", "vcdu")
    stream = transmitter.send(text, at=0) + transmitter.send(picture, at=0.3) + transmitter.finish()
    channels = np.frombuffer(stream, np.uint8)[1::892] & 63
    assert np.count_nonzero(np.diff(channels)) == 1
    assert len(StreamDecoder("vcdu", "packets").packets(stream, final=True)) == 4


def test_the_key_file_of_other_decoders_is_read_and_written(run):
    theirs = b"\x00\x02\x00\x70" + KEY + b"\x01\x00" + KEY[::-1]
    Path("EncryptionKeyMessage.bin").write_bytes(theirs)
    assert xrit.read_keys("EncryptionKeyMessage.bin") == xrit.Keys("gk2a", {112: KEY, 256: KEY[::-1]})
    run("keys", "new", "ours.keys", "--from", "EncryptionKeyMessage.bin")
    run("keys", "new", "again.bin", "--from", "ours.keys")
    assert Path("again.bin").read_bytes() == theirs
    assert "no binary form" in run("keys", "new", "msg.bin", status=2).stderr
    Path("operator.bin").write_bytes(bytes(548) + crc16(bytes(548)).to_bytes(2))
    with pytest.raises(xrit.FormatError, match="still encrypted"):
        xrit.read_keys("operator.bin")


def test_segments_of_unequal_height_are_placed_by_their_first_line():
    counts = texture(10, 8, 8)
    (whole,) = segments(counts, 0, 8, mission="gk2a-lrit")
    files = [
        whole._with(
            replace(whole.headers[1], NL=stop - top),
            ImageSegmentIdentification(number, 4, top + 1),
            data=counts[top:stop].tobytes(),
        )
        for number, (top, stop) in enumerate([(0, 3), (3, 6), (6, 8), (8, 10)], 1)
    ]
    assert np.array_equal(xrit.open_image(files[::-1]).counts, counts)
    assert xrit.open_image(files[1:3]).valid[:, 0].tolist() == [False] * 3 + [True] * 5 + [False] * 2


@pytest.mark.parametrize("kind", ["lrit", "hrit"])
def test_coms_s_disc_is_north_up_and_centred_where_navigation_says(real, kind):
    image = xrit.open_image(real.glob(f"coms/IMG*.{kind}"))
    columns = np.flatnonzero(image.counts[200])
    assert image.navigation.to_pixel(128.2, 0)[0] == pytest.approx((columns[0] + columns[-1]) / 2 + 1, abs=0.5)
    assert image.navigation.to_lonlat(columns[len(columns) // 2], 200)[1] > 40
    assert 200 < np.median(image.calibrated("brightness_temperature")[200, columns]) < 280


@pytest.mark.filterwarnings("ignore")
def test_himawari_agrees_with_satpy(real, tmp_path):
    import satpy

    (packed,) = real.glob("himawari/*")
    (path := tmp_path / packed.name.removesuffix(".hrit.bz2")).write_bytes(bz2.decompress(packed.read_bytes()))
    scene = satpy.Scene([path], reader="ahi_hrit")
    scene.load(["B11"])
    image, theirs = xrit.open_image(packed), scene["B11"][-275:]
    seen = np.isfinite(theirs.values)
    assert seen.sum() > 100_000
    assert np.allclose(image.calibrated()[-275:][seen], theirs.values[seen], atol=1e-3)
    place = scene["B11"].attrs["area"].get_lonlat(2500, 1000)
    assert np.allclose(image.navigation.to_pixel(*place), (1001, 2500), atol=0.1)  # satpy has the equator at LOFF + 1
    assert image.bits == 10


def test_a_cut_bzip2_file_is_named_and_stops_no_other(run, real):
    (packed,) = real.glob("himawari/*")
    Path("cut.bz2").write_bytes(packed.read_bytes()[:-999])
    assert "cut.bz2: its bz2 packing is cut short" in run("decode", "cut.bz2", packed, "-o", "out", status=1).stderr
    assert list(contents("out")) == ["IMG_DK01B11_202009201110_010"]


def test_missions_that_are_only_read_cannot_be_sent():
    with pytest.raises(xrit.UsageError, match="does not send"):
        xrit.Transmitter("coms")


@pytest.mark.parametrize(("lines", "resume"), [(140, 67), (150, 90)], ids=["counter goes back", "length differs"])
def test_a_gap_across_a_restart_joins_no_two_pictures(lines, resume):
    first, second = (
        segments(texture(height, 300, 8, seed), 0, 8, time=NOON + timedelta(hours=seed), mission="gk2a-lrit")[0]
        for seed, height in enumerate((140, lines))
    )
    stream = transmit([first, second], "vcdu", "gk2a-lrit")
    received = receive(stream[: 25 * 892] + stream[(resume - 12 * (lines > 140)) * 892 :], "vcdu")[0][0]
    data = bytearray(received.file.to_bytes()[: len(first.to_bytes())])
    for start, stop in received.damage:
        data[start:stop] = first.to_bytes()[start:stop]
    assert data == first.to_bytes()


def test_a_picture_named_by_decode_keeps_its_time(run):
    np.save("IMG_FD_025_IR105_20240320_041006.npy", texture(8, 8, 8))
    run("encode", "IMG_FD_025_IR105_20240320_041006.npy", "-m", "gk2a-lrit", "-o", "out")
    assert list(contents("out")) == ["IMG_FD_025_IR105_20240320_041006_01.lrit"]
