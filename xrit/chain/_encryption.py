"""The two ends of a mission's encryption: the key centre, and a station."""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy
from datetime import timedelta
from typing import Self

import numpy as np

from xrit._errors import FormatError, UsageError, WrongKeyError
from xrit._types import Span
from xrit.chain._keys import Keys, draw_key, key_label
from xrit.chain._session import is_compressed
from xrit.files import TimeStamp, XritFile
from xrit.files._file import IMAGE_FILE
from xrit.files._time import EPOCH
from xrit.missions._conventions import CONTAINERS
from xrit.missions._keys import KEY_MESSAGE
from xrit.missions._registry import mission_of

_REMEMBERED = 1024  # keys of one number; stored files may come from before many renewals
_TRIED = 16  # of those, newest first, where only decrypting can tell
_SIGNATURES = b"\xff\x01", b"\xff\xd8\xff", b"\x00\x00\x00\x0cjP", b"\xff\x4f\xff\x51"  # wavelet, JPEG, JPEG 2000


class Encryptor:
    """Encrypts files with the keys of the active group, and sends the stations their key messages."""

    def __init__(self, keys: Keys, *, seed: int = 0) -> None:
        self._scheme, self._stations, self._seed = keys._scheme, keys.stations, int(seed)
        self._keys = dict(keys.message_keys)
        if not self._keys:
            raise UsageError("these are a station's keys; sending needs the key centre's, with message keys")
        self._group = min(self._scheme.group(number) or 0 for number in self._keys)
        self._announced = False
        self._files = self._changes = 0

    def send(self, file: XritFile) -> list[XritFile]:
        """Any key messages that are due, and then the file. One that is encrypted already stays as it is."""
        messages, encrypt = self._plan(file)
        return [*messages, encrypt(file)]

    def change_group(self) -> None:
        """Go over to the other group, and renew the keys of this one if there are stations to tell (MSG C.5)."""
        old, self._group = self._numbers(), 3 - self._group
        if not self._numbers():
            self._group = 3 - self._group
            raise UsageError("a change of key group needs message keys of both groups")
        if self._stations:
            self._keys |= {number: draw_key(self._scheme.key_size, self._keys[number], self._seed) for number in old}
        self._changes += 1
        self._announced = False

    def _numbers(self) -> list[int]:
        return sorted(number for number in self._keys if self._scheme.group(number) == self._group)

    def _plan(self, file: XritFile) -> tuple[list[XritFile], Callable[[XritFile], XritFile]]:
        """Settle the order now, so that the file can be compressed and encrypted later, on any thread."""
        messages = []
        if not self._announced:
            stamp = file.header(TimeStamp)
            # Each announcement gets a name of its own, which sorts after the one before.
            time = (stamp.CDS_T_Field.to_datetime() if stamp else EPOCH) + timedelta(minutes=self._changes)
            messages = self._scheme.key_messages(self._keys, self._stations, time, file)
            self._announced = True
        self._files += 1
        number = self._scheme.choose(file, self._numbers())
        if number is None or file.file_type == KEY_MESSAGE or mission_of(file).conventions.key_number(file):
            return messages, lambda file: file
        key, nonce = self._keys[number], hashlib.sha256(repr((self._seed, self._files, file.name)).encode()).digest()
        return messages, lambda file: self._scheme.encrypt(file, number, key, nonce)


class Decryptor:
    """Decrypts with the message keys that it was given, and with those that it learns from key messages."""

    def __init__(self, keys: Keys) -> None:
        self._scheme, self._stations = keys._scheme, keys.stations
        self._keys: dict[int, tuple[bytes, ...]] = {number: (key,) for number, key in keys.message_keys.items()}
        self._complaint = ""

    def learn(self, file: XritFile) -> list[str]:
        """Take any file. If it is a key message, returns what was wrong with the keys in it for our stations."""
        if file.file_type != KEY_MESSAGE:
            return []
        keys, faults = dict(self._keys), []
        for item in self._scheme.read_key_message(file, self._stations):
            if isinstance(item, str):
                faults.append(item)
            else:
                number, key = item
                keys[number] = (key, *(known for known in keys.get(number, ()) if known != key))[:_REMEMBERED]
        self._keys = keys
        self._complaint = next((fault for fault in faults if fault.endswith("is wrong")), self._complaint)
        return list(dict.fromkeys(faults))

    def decrypt(self, file: XritFile, damage: Sequence[Span] = ()) -> XritFile:
        """The file in the clear. `damage` is that of an incomplete file, whose gaps stay zeros."""
        return self._opened(file, damage, None)

    def _candidates(self, file: XritFile) -> tuple[list[bytes], bool]:
        """The keys to try, and whether the file's headers prove the first."""
        keys = self._keys.get(self._scheme.key_number(file) or 0, ())
        proven = next(([key] for key in keys if self._scheme.is_right(file, key)), [])
        return proven or [key for key in keys[:_TRIED] if self._scheme.is_right(file, key) is None], bool(proven)

    @staticmethod
    def _first_tries(jobs: Sequence[tuple["Decryptor", XritFile]]) -> list[XritFile | None]:
        """Each file under its likeliest key, for `_opened`. The cipher is quicker on several at once."""
        keys = {index: found[0] for index, (own, file) in enumerate(jobs) if (found := own._candidates(file)[0])}
        with suppress(FormatError):
            tried = jobs[0][0]._scheme.decrypt_all([(jobs[index][1], key) for index, key in keys.items()])
            return list(map(dict(zip(keys, tried, strict=True)).get, range(len(jobs))))
        return [None] * len(jobs)

    def _opened(self, file: XritFile, damage: Sequence[Span], first_try: XritFile | None) -> XritFile:
        wanted = mission_of(file).conventions.key_number(file)
        if wanted is None:
            return file
        needs = f"it is encrypted, and needs key {key_label(wanted)}"
        if self._scheme.key_number(file) != wanted:
            raise FormatError(f"{needs} of another scheme than {self._scheme.name}")
        if wanted not in self._keys:
            raise WrongKeyError(f"{needs}, but {self._complaint}") if self._complaint else FormatError(needs)
        start = len(file.to_bytes()) - len(file.data) - len(file._padding)
        spans = [(max(0, low - start), high - start) for low, high in damage if high > start]
        keys, proven = self._candidates(file)
        candidates = (first_try if first_try and key == keys[0] else self._scheme.decrypt(file, key) for key in keys)
        clear = next((clear for clear in candidates if proven or self._is_plausible(clear, spans)), None)
        if clear is None:
            raise WrongKeyError(f"key {key_label(wanted)} is wrong for this file, and would give noise")
        return _with_gaps(clear, file.data, spans) if spans else clear

    def _snapshot(self) -> Self:
        """One that knows what this knows now, for use on another thread."""
        return copy(self)

    def _is_plausible(self, file: XritFile, damage: list[Span]) -> bool:
        if is_compressed(file):
            # T.4 has only an EOL to begin with, but is far from random. A spoilt beginning shows nothing.
            spoilt = any(low < 8 for low, _ in damage)
            return spoilt or file.data.startswith(_SIGNATURES) or (file.data[:1] == b"\0" and file.data[1:2] < b"\x20")
        if file.data.startswith(tuple(CONTAINERS)):
            return True
        return file.file_type not in (IMAGE_FILE, *self._scheme.never_noise) or not _is_noise(file.data)


def _is_noise(data: bytes) -> bool:
    """A chi-square test on the bytes, at a level that random data fails less than once in a million times."""
    blocks = np.frombuffer(data, np.uint64, len(data) // 8)
    if len(blocks) < 8:
        return False
    # In ECB mode equal blocks stay equal under a wrong key, so each is counted once.
    distinct = np.unique(blocks[:: 1 + len(blocks) // 8192]).view(np.uint8)
    counts = np.bincount(distinct, minlength=256)
    return len(distinct) >= 64 and 256 * int(np.square(counts).sum()) / len(distinct) - len(distinct) < 400


def _with_gaps(clear: XritFile, cipher: bytes, spans: list[Span]) -> XritFile:
    data = bytearray(clear.data)
    for low, high in spans:
        if not cipher[low:high].strip(b"\0"):
            data[low:high] = bytes(len(data[low:high]))
    return clear._with(data=data, bits=clear._data_bits)
