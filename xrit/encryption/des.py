"""Single DES in ECB mode (JMA 5.4), and the parity of its keys."""

from xrit._errors import FormatError, UsageError
from xrit._types import Bytes

__all__ = ["decrypt", "encrypt", "has_parity", "with_parity"]

_ODD = bytes(byte ^ (1 - byte.bit_count() % 2) for byte in range(256))


def with_parity(key: Bytes) -> bytes:
    """Set the lowest bit of each byte, which DES ignores, so that the byte has an odd number of ones."""
    return bytes(key).translate(_ODD)


def has_parity(key: Bytes) -> bool:
    return with_parity(key) == key


def _apply(key: Bytes, data: bytes, *, forwards: bool) -> bytes:
    from Crypto.Cipher import DES  # takes a while to load, and most runs have no keys

    if len(key) != 8:
        raise UsageError(f"a DES key has 8 bytes, not {len(key)}")
    cipher = DES.new(bytes(key), DES.MODE_ECB)
    return cipher.encrypt(data) if forwards else cipher.decrypt(data)


def encrypt(key: Bytes, data: Bytes) -> bytes:
    """The data is first padded with zeros to whole blocks of 8 bytes."""
    return _apply(key, bytes(data) + bytes(-len(data) % 8), forwards=True)


def decrypt(key: Bytes, data: Bytes) -> bytes:
    """The padding stays."""
    if len(data) % 8:
        raise FormatError(f"DES data is whole blocks of 8 bytes, which {len(data)} bytes are not")
    return _apply(key, bytes(data), forwards=False)
