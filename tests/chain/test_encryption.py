import binascii
import struct

import numpy as np
import pytest
from Crypto.Cipher import DES
from hypothesis import given
from hypothesis import strategies as st
from pyPublicDecompWT import xRITDecompress

import xrit
from tests.encryption.test_ciphers import C4, SEED
from tests.support import images, seeds, segments, text_file, texture
from xrit import Keys
from xrit.chain import Decryptor, Encryptor
from xrit.encryption import des3
from xrit.files import Annotation, ImageStructure, XritFile
from xrit.missions import jma, msg

KEYS, OTHERS = (Keys.generate("msg", [1, 2], seed=seed) for seed in (1, 2))
JMA_KEYS = Keys.generate("jma", [7], seed=1)
JMA_KEY = next(iter(JMA_KEYS.message_keys.values()))
HEAD = 'format = "xrit-keys"\nformat_version = 1\nscheme = "msg"\n'


def send(files, keys=KEYS, change=None):
    encryptor, sent = Encryptor(keys), []
    for index, file in enumerate(files):
        if change and index and index % change == 0:
            encryptor.change_group()
        sent += encryptor.send(file)
    return [xrit.read(file.to_bytes()) for file in sent]


def clear(files, keys):
    decryptor = Decryptor(keys)
    return [decryptor.decrypt(file).to_bytes() for file in files if not decryptor.learn(file) and file.file_type != 3]


def test_a_file_and_a_key_message_built_from_appendix_c4():
    name = "H-000-MSG4__-SERVICE_____-ADMIN____-00001_001-202401010000-_"
    record = struct.pack(">HB24sH", 255, 64, C4["PBK"], binascii.crc_hqx(C4["PBK"], 0xFFFF))
    encrypted = XritFile.build(2, [Annotation(name + "E"), msg.KeyHeader(64, SEED)], C4["PN"][:77])
    plain = XritFile.build(2, [Annotation(name + "_")], bytes(77))
    keys = Keys("msg", {64: C4["MGK"]}, {255: C4["MSK"]})
    assert clear([XritFile.build(3, [], record), encrypted], keys.for_stations(255)) == [plain.to_bytes()]
    message, _ = send([plain], keys)
    assert (message.data, message.name[13:45]) == (record, "SERVICE_____-EKM______-00FF_00FF")


@given(images(), st.sampled_from(["none", "wavelet", "jpeg-lossless"]), st.sampled_from([None, 1, 2]))
def test_a_station_learns_the_keys_and_follows_group_changes(image, compression, change):
    files = segments(image[0], 16, image[1], compression)
    sent = send(files, change=change)
    encrypted = [file for file in sent if file.file_type == 0]
    groups = [index // change % 2 if change else 0 for index in range(len(files))]
    assert [file.header(msg.KeyHeader).Key_Number for file in encrypted] == [64 + 128 * group for group in groups]
    assert all(file.name.endswith("E") for file in encrypted)
    assert len({file.name for file in sent}) == len(sent)
    assert clear(sent, KEYS.for_stations(2)) == [file.to_bytes() for file in files]
    assert np.array_equal(xrit.open_image(sent[::-1], keys=KEYS.for_stations(1)).counts, image[0])


def test_a_renewed_key_is_not_the_old_one():
    with pytest.raises(xrit.WrongKeyError):
        xrit.pixels(send(segments(texture(48, 48), 16), change=1)[-1], keys=KEYS)


def test_stored_files_open_after_many_renewals():
    counts = texture(60, 8)
    assert np.array_equal(
        xrit.open_image(send(segments(counts, 1), change=1), keys=KEYS.for_stations(1)).counts, counts
    )


def test_a_wrong_key_shows_on_our_own_files_even_if_they_hold_noise():
    _, file = send([XritFile.build(144, [], text_file("a", 500).data)])
    with pytest.raises(xrit.WrongKeyError):
        Decryptor(OTHERS).decrypt(file)


@pytest.mark.parametrize("compression", ["none", "wavelet", "jpeg", "t4"])
def test_another_sender_s_wrong_key_shows_in_the_data(compression):
    bits = 1 if compression == "t4" else 10
    (file,) = segments(texture(40, 40, bits), 40, bits, compression)
    encrypted = file._with(msg.KeyHeader(64, SEED), data=des3.ofb(C4["PNK"], SEED, file.data))
    assert np.array_equal(xrit.pixels(encrypted, keys=Keys("msg", {64: C4["MGK"]})), xrit.pixels(file))
    with pytest.raises(xrit.WrongKeyError):
        xrit.pixels(encrypted, keys=KEYS)


def test_eumetsat_s_decompressor_takes_what_we_decrypt():
    (file,) = segments(texture(40, 40), 40, compression="wavelet")
    reference = xRITDecompress()
    reference.decompress(clear(send([file]), KEYS)[0])
    assert np.array_equal(xrit.pixels(reference.data()), xrit.pixels(file))


def test_key_messages_are_split_between_stations():
    messages = send([text_file("a", 1)], Keys.generate("msg", range(1500), seed=1))[:-1]
    assert [(message.name[4:13], len(message.data) // 29) for message in messages] == [
        ("0000_03FF", 2048),
        ("0400_05DB", 952),
    ]


@pytest.mark.parametrize("compression", ["none", "wavelet", "jpeg", "jpeg-lossless", "t4"])
@given(seed=seeds)
def test_a_wrong_key_is_never_drawn(compression, seed):
    bits = 1 if compression == "t4" else 10
    _, file = send(segments(texture(40, 40, bits), 40, bits, compression))
    with pytest.raises(xrit.WrongKeyError, match="key 64 is wrong"):
        xrit.pixels(file, keys=Keys.generate("msg", seed=seed + 2))


def test_a_wrong_master_key_and_a_bad_crc_are_named():
    message, file = send([text_file("a", 100)])
    decryptor = Decryptor(OTHERS.for_stations(1))
    assert decryptor.learn(message) == ["the master key of station 1 is wrong"]
    with pytest.raises(xrit.WrongKeyError, match="needs key 64"):
        decryptor.decrypt(file)
    spoilt = message._with(data=message.data[:5] + bytes(4) + message.data[9:])
    assert Decryptor(KEYS.for_stations(1)).learn(spoilt) == ["public key 64 of station 1 has a bad CRC"]


def test_the_bytes_of_jma_s_key_message_and_file():
    body = (13).to_bytes(4) + b"weather\0\0"
    message, file = send([XritFile.build(128, [], body)], JMA_KEYS)
    records = b"".join(number.to_bytes(4) + key for number, key in JMA_KEYS.message_keys.items())
    assert records[:4] + records[12:16] == bytes.fromhex("00008001 00018001")
    assert message.headers[-1].to_bytes() == jma.KeyMessageHeader(7).to_bytes() == bytes.fromhex("8100050007")
    assert message.data == DES.new(JMA_KEYS.stations[7], DES.MODE_ECB).encrypt(records)
    assert file.headers[-1].to_bytes() == bytes.fromhex("07000700008001")
    assert file.data == DES.new(JMA_KEY, DES.MODE_ECB).encrypt(body + bytes(3))


@given(st.integers(0, 40), st.sampled_from([0, 2, 128]))
def test_jma_s_true_length_comes_back(size, file_type):
    keys = Keys("jma", {file_type << 8 | 1: JMA_KEY}, JMA_KEYS.stations)
    file = {
        0: XritFile.build(0, [ImageStructure(3, size + 1, 1)], bytes((3 * size + 10) // 8), 3 * size + 3),
        2: XritFile.build(2, [], b"t" * size),
        128: XritFile.build(128, [], (size + 4).to_bytes(4) + bytes(size)),
    }[file_type]
    sent = send([file], keys)
    assert len(sent[1].data) % 8 == 0
    assert clear(sent, keys.for_stations(7)) == [file.to_bytes()]


def test_a_wrong_jma_key_shows_although_equal_blocks_stay_equal():
    message, file = send([XritFile.build(128, [], (8000).to_bytes(4) + bytes(6000) + b"%1996d" % 7**900)], JMA_KEYS)
    wrong = Keys.generate("jma", [7], seed=2)
    assert Decryptor(wrong).learn(message) == ["the key of station 7 is wrong"]
    with pytest.raises(xrit.WrongKeyError):
        Decryptor(wrong).decrypt(file)


@pytest.mark.parametrize("keys", [KEYS, JMA_KEYS, KEYS.for_stations(2)])
def test_key_file_round_trip_without_secrets_in_its_repr(keys):
    assert Keys.parse(keys.to_text()) == keys
    assert repr(keys) == f"Keys(scheme='{keys.scheme}')"


@pytest.mark.parametrize(
    "spelling",
    [
        C4["MSK"].hex(),
        "0x" + C4["MSK"].hex().upper(),
        C4["MSK"].hex(":"),
        f"  {C4['MSK'].hex('-', 4)}h ",
        ", ".join(f"0x{byte:02X}" for byte in C4["MSK"]),
        "\n".join(f"'{C4['MSK'][at : at + 8].hex(' ').upper()}'h" for at in (0, 8, 16)),
    ],
)
def test_hex_as_people_type_it(spelling):
    assert Keys.parse(f'{HEAD}[stations]\n0x10 = """{spelling}"""').stations == {16: C4["MSK"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f'{HEAD}[stations]\n1 = "{C4["MSK"].hex()[:-2]}"', "23 bytes"),
        (f'{HEAD}[stations]\n1 = "{C4["MSK"].hex()[:-1]}a"', "byte 24 .* parity"),
        (f'{HEAD}[stations]\n1 = "{C4["MSK"].hex()[:-1]}g"', "hexadecimal"),
        (f"{HEAD}[stations]\n1 = {C4['MSK'].hex()}", "line 5"),
        (f'{HEAD}[message_keys]\n1 = "{C4["MSK"].hex()}"', "64 to 127"),
        (f'{HEAD}[station]\n1 = "{C4["MSK"].hex()}"', "an entry other than"),
        (HEAD.replace("= 1", "= 2"), "update xrit"),
        (HEAD, "no key"),
        ("", "not a key file"),
    ],
)
def test_a_faulty_key_file_is_explained_without_its_secrets(text, message):
    with pytest.raises(xrit.FormatError, match=message) as error:
        Keys.parse(text)
    assert "73ae" not in str(error.value).lower()
