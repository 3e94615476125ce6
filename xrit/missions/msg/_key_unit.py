"""A station key unit in software (5.4.3 and appendix C)."""

import re

from xrit._errors import FormatError, UsageError, WrongKeyError, check_range
from xrit._types import Bytes
from xrit.encryption import des, des3
from xrit.transport import crc16

# Bits of the result byte (table C-2)
_CRC_BEFORE_WRITE, _UNKNOWN_COMMAND, _DATA_ERROR = 0x02, 0x20, 0x40
_WRITE = re.compile(rb"\.WRI_([0-9A-F]{2})([0-9A-F]{48})([0-9A-F]{4})\r")
_LONGEST = 256  # bytes of an instruction that are kept while its end is awaited


class StationKeyUnit:
    """Holds one station's master key and its public keys, and gives out pseudo-noise keys."""

    def __init__(self, master_key: Bytes) -> None:
        if len(master_key) != 24 or not des.has_parity(master_key):
            raise UsageError("a master key has 24 bytes, each of odd parity")
        self._master_key = bytes(master_key)
        self._public_keys: dict[int, bytes] = {}
        self._pending = b""

    def write(self, number: int, public_key: Bytes, crc: int) -> int:
        """Store a public key unless its CRC is bad. Returns the result byte, 0 if all is well."""
        if len(public_key) != 24:
            return _DATA_ERROR
        if crc16(public_key) != crc:
            return _CRC_BEFORE_WRITE
        self._public_keys[check_range("a key number", number, 0, 255)] = bytes(public_key)
        return 0

    def noise_key(self, number: int, seed: int) -> bytes:
        return des3.noise_key(self._message_key(number), seed)

    def feed(self, data: Bytes) -> bytes:
        """Take bytes from the station, and return the answers to the instructions that they complete (C.6)."""
        *lines, rest = (self._pending + data).split(b"\r")
        self._pending = rest[rest.rfind(b".") :][:_LONGEST] if b"." in rest else b""
        # An instruction starts at its ".", and whatever came before that is dropped.
        return b"".join(self._answer(line[line.rfind(b".") :][:_LONGEST] + b"\r") for line in lines if b"." in line)

    def _answer(self, instruction: bytes) -> bytes:
        if match := _WRITE.fullmatch(instruction):
            result = self.write(int(match[1], 16), bytes.fromhex(match[2].decode()), int(match[3], 16))
            return b".WRI_%b%02X\r" % (match[1], result)
        # The specification does not print the error message; this one has the form of every other answer.
        if instruction.startswith(b".WRI_"):
            number = instruction[5:7] if re.fullmatch(rb"[0-9A-F]{2}", instruction[5:7]) else b"00"
            return b".WRI_%b%02X\r" % (number, _DATA_ERROR)
        name = instruction[1:4] if re.fullmatch(rb"[A-Z]{3}", instruction[1:4]) else b"ERR"
        return b".%b_%02X\r" % (name, _UNKNOWN_COMMAND)

    def _message_key(self, number: int) -> bytes:
        if number not in self._public_keys:
            raise FormatError(f"the key unit has no public key {number}")
        key = des3.decrypt(self._master_key, self._public_keys[number])
        if not des.has_parity(key):  # which a wrong master key passes once in 2^24
            raise WrongKeyError(f"the master key is wrong: it gives key {number} a bad parity")
        return key
