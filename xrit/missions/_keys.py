"""What a mission's encryption scheme has to provide."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import ClassVar

from xrit._errors import UsageError
from xrit.files import XritFile

KEY_MESSAGE = 3  # the file type

KeyTable = Mapping[int, bytes]


class KeyScheme(ABC):
    name: ClassVar[str]
    key_size: ClassVar[int]
    """Of both station and message keys, in bytes."""
    fresh_numbers: ClassVar[tuple[int, ...]]
    """The numbers of the message keys in a new key file."""
    numbering: ClassVar[str]
    """Which numbers are valid, in words."""
    never_noise: ClassVar[tuple[int, ...]]
    """The file types other than images whose contents cannot look random."""
    needs_parity: ClassVar[bool] = True
    has_stations: ClassVar[bool] = True
    """Whether keys reach the stations in the broadcast."""

    @abstractmethod
    def group(self, number: int) -> int | None:
        """1 or 2; None for a number that the scheme does not use."""

    @abstractmethod
    def choose(self, file: XritFile, numbers: list[int]) -> int | None:
        """Which of a group's keys a file is encrypted with; None if it is sent clear."""

    @abstractmethod
    def key_number(self, file: XritFile) -> int | None:
        """None unless the file has this scheme's key header."""

    @abstractmethod
    def encrypt(self, file: XritFile, number: int, key: bytes, nonce: bytes) -> XritFile: ...

    @abstractmethod
    def decrypt(self, file: XritFile, key: bytes) -> XritFile: ...

    def decrypt_all(self, jobs: Sequence[tuple[XritFile, bytes]]) -> list[XritFile]:
        """Each file with its key, where that is quicker together."""
        return [self.decrypt(file, key) for file, key in jobs]

    def is_right(self, file: XritFile, key: bytes) -> bool | None:
        """What an encrypted file's headers show about `key`; None if nothing."""
        return None

    def from_binary(self, data: bytes) -> KeyTable | None:
        """The keys in the file that the mission's other decoders read; None if `data` is something else."""
        return None

    def to_binary(self, keys: KeyTable) -> bytes:
        raise UsageError(f"keys for {self.name} have no binary form; use a name such as test.keys")

    @abstractmethod
    def key_messages(self, keys: KeyTable, stations: KeyTable, time: datetime, first: XritFile) -> list[XritFile]:
        """The files that carry `keys` to `stations`, to be sent before `first`."""

    @abstractmethod
    def read_key_message(self, file: XritFile, stations: KeyTable) -> Iterator[tuple[int, bytes] | str]:
        """The keys that a message holds for these stations, and a phrase for each that cannot be had."""
