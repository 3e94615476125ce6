import binascii
import json

import pytest
from Crypto.Cipher import DES
from hypothesis import given
from hypothesis import strategies as st

import xrit
from tests.support import VECTORS
from xrit.encryption import des, des3
from xrit.missions.msg import StationKeyUnit

C4 = {name: bytes.fromhex(text) for name, text in json.loads((VECTORS / "encryption.json").read_text()).items()}
SEED = int.from_bytes(C4["S"][:8])
WRITE = b".WRI_40%b%04X\r" % (C4["PBK"].hex().upper().encode(), binascii.crc_hqx(C4["PBK"], 0xFFFF))


def test_every_value_of_appendix_c4():
    assert des3.decrypt(C4["MSK"], C4["PBK"]) == C4["MGK"]
    assert des3.encrypt(C4["MSK"], C4["MGK"]) == C4["PBK"]
    assert des3.expand_seed(SEED) == C4["S"]
    assert des3.noise_key(C4["MGK"], SEED) == C4["PNK"]
    assert des3.ofb(C4["PNK"], SEED, bytes(80)) == C4["PN"]
    assert [des.has_parity(C4[name]) for name in ("MSK", "MGK", "PBK", "PNK")] == [True, True, False, False]


@given(st.binary(min_size=24, max_size=24), st.integers(0, 2**64 - 1), st.binary(max_size=300))
def test_the_key_stream_equals_three_calls_of_des(key, seed, data):
    block, stream = seed.to_bytes(8), b""
    while len(stream) < len(data):
        for at in 0, 8, 16:
            block = DES.new(key[at : at + 8], DES.MODE_ECB).encrypt(block)
        stream += block
    encrypted = des3.ofb(key, seed, data)
    assert encrypted == bytes(a ^ b for a, b in zip(data, stream, strict=False))
    assert des3.ofb(key, seed, encrypted) == data


def test_the_seed_wraps():
    assert des3.expand_seed(2**64 - 1) == b"\xff" * 8 + bytes(15) + b"\x01"


def test_des_gives_the_example_of_fips_81():
    assert des.encrypt(bytes.fromhex("0123456789abcdef"), b"Now is t").hex() == "3fa40e8a984d4815"


@given(st.binary(min_size=8, max_size=8), st.binary(max_size=40))
def test_des_round_trip_with_zero_padding(key, data):
    assert des.decrypt(key, des.encrypt(key, data)) == data + bytes(-len(data) % 8)


def test_the_key_unit_stores_a_public_key_and_gives_the_noise_key():
    unit = StationKeyUnit(C4["MSK"])
    assert len(WRITE) == 60
    assert b"".join(unit.feed(bytes([byte])) for byte in b"junk" + WRITE) == b".WRI_4000\r"
    assert unit.noise_key(0x40, SEED) == C4["PNK"]


@pytest.mark.parametrize(
    ("instruction", "answer"),
    [
        (WRITE.replace(b"6F74", b"6F75"), b".WRI_4002\r"),
        (WRITE.replace(b"6F74", b"6G74"), b".WRI_4040\r"),
        (WRITE[:30] + b"\r", b".WRI_4040\r"),
        (b".XYZ_00\r", b".XYZ_20\r"),
    ],
)
def test_the_key_unit_rejects_with_the_result_byte(instruction, answer):
    unit = StationKeyUnit(C4["MSK"])
    assert unit.feed(instruction) == answer
    with pytest.raises(xrit.FormatError, match="no public key"):
        unit.noise_key(0x40, SEED)


def test_a_wrong_master_key_shows_in_the_parity():
    unit = StationKeyUnit(C4["MGK"])
    unit.feed(WRITE)
    with pytest.raises(xrit.WrongKeyError):
        unit.noise_key(0x40, SEED)
