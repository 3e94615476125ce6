"""Meteosat's triple DES (MSG 5.4): three encryptions in a row (EEE). A library's 3DES is EDE, and differs."""

from collections.abc import Iterable

from xrit._errors import UsageError, check_range
from xrit._types import Bytes
from xrit.encryption import des
from xrit_c import des3 as _kernel

__all__ = ["decrypt", "encrypt", "expand_seed", "noise_key", "ofb"]


def _parts(key: Bytes) -> list[bytes]:
    if len(key) != 24:
        raise UsageError(f"a triple-DES key has 24 bytes, not {len(key)}")
    return [bytes(key[at : at + 8]) for at in (0, 8, 16)]


def encrypt(key: Bytes, blocks: Bytes) -> bytes:
    """ENC3 on each block of 8 bytes. A public key is the message key encrypted under a station's master key."""
    for part in _parts(key):
        blocks = des.encrypt(part, blocks)
    return bytes(blocks)


def decrypt(key: Bytes, blocks: Bytes) -> bytes:
    """DEC3 on each block of 8 bytes."""
    for part in reversed(_parts(key)):
        blocks = des.decrypt(part, blocks)
    return bytes(blocks)


def expand_seed(seed: int) -> bytes:
    """The seed and the two numbers after it (C.3). That they wrap at 2^64 is assumed."""
    seed = check_range("the seed", seed, 0, 2**64 - 1)
    return b"".join(((seed + step) % 2**64).to_bytes(8) for step in range(3))


def noise_key(message_key: Bytes, seed: int) -> bytes:
    """One file's pseudo-noise key. Both ends derive it with DEC3."""
    return decrypt(message_key, expand_seed(seed))


def ofb(key: Bytes, seed: int, data: Bytes) -> bytes:
    """Add the pseudo-noise pattern of a pseudo-noise key and its seed. This both encrypts and decrypts."""
    return _ofb_together([(key, seed, data)])[0]


def _ofb_together(jobs: Iterable[tuple[Bytes, int, Bytes]]) -> list[bytes]:
    """`ofb` for several files, which takes about half the time of one after the other."""
    checked = [
        (b"".join(_parts(key)), check_range("the seed", seed, 0, 2**64 - 1), bytes(data)) for key, seed, data in jobs
    ]
    order = sorted(
        range(len(checked)), key=lambda index: -len(checked[index][2])
    )  # so that none ends long after the rest
    return [result for _, result in sorted(zip(order, _kernel.ofb([checked[index] for index in order]), strict=True))]
