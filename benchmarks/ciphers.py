"""Triple DES in OFB mode, beside OpenSSL's."""

import ctypes
import ctypes.util
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.measure import Row, compare, require
from xrit.encryption import des3

# OpenSSL's middle stage decrypts and MSG's encrypts. With a weak key there, the two are the same.
_KEY = bytes.fromhex("0123456789ABCDEF 0101010101010101 456789ABCDEF0123")
_SEED = 0x1234567890ABCDEF


def _openssl() -> Callable[[bytes], bytes] | None:
    path = ctypes.util.find_library("crypto")
    if path is None:
        return None
    library, pointer = ctypes.CDLL(path), ctypes.c_void_p
    library.EVP_CIPHER_CTX_new.restype = library.EVP_des_ede3_ofb.restype = pointer
    library.EVP_EncryptInit_ex.argtypes = [pointer] * 5
    library.EVP_EncryptUpdate.argtypes = [pointer] * 4 + [ctypes.c_int]
    context = library.EVP_CIPHER_CTX_new()

    def ofb(data: bytes) -> bytes:
        out, size = ctypes.create_string_buffer(len(data)), ctypes.c_int()
        library.EVP_EncryptInit_ex(context, library.EVP_des_ede3_ofb(), None, _KEY, _SEED.to_bytes(8))
        library.EVP_EncryptUpdate(context, out, ctypes.byref(size), data, len(data))
        return out.raw

    return ofb


def triple_des() -> Iterator[Row]:
    peer, random = _openssl(), np.random.default_rng(3)
    files = [random.bytes(size) for size in random.integers(100_000, 300_000, 24).tolist()]
    jobs = [(_KEY, _SEED, data) for data in files]
    require(not peer or des3._ofb_together(jobs) == list(map(peer, files)), "the ciphers differ")
    require(not peer or des3.ofb(*jobs[0]) == peer(files[0]), "the ciphers differ")
    one = (lambda: peer(files[0])) if peer else None
    yield compare("DES3-OFB, one file", "MB/s", len(files[0]) / 1e6, lambda: des3.ofb(*jobs[0]), "OpenSSL", one, 1)
    many, size = (lambda: list(map(peer, files))) if peer else None, sum(map(len, files)) / 1e6
    yield compare("DES3-OFB, 24 files", "MB/s", size, lambda: des3._ofb_together(jobs), "OpenSSL", many, 2)
