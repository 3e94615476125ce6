"""Named faults. Each works at one level, or at whichever is written, and says what it did."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from xrit._errors import UsageError
from xrit.chain._keys import draw_key
from xrit.files import PrimaryHeader, RawHeader, XritFile
from xrit.link._layout import CADU, FILL_CHANNEL, MARKER, NO_HEADER, PACKET_HEADER, VCDU, ZONE, ZONE_START
from xrit.missions._keys import KEY_MESSAGE
from xrit.missions._registry import mission_of, parse

ANY = "any"
MAX_AMOUNT = 1 << 26
_KINDS = {"soft": np.int8, "iq": np.complex64}


@dataclass
class Subject:
    """What a fault works on: files, packets or frames, or for a fault of any level a single piece."""

    units: list[bytes]
    level: str
    random: np.random.Generator
    at: int | None = None
    done: list[dict[str, object]] = field(default_factory=list)

    def pick(self, count: float, what: str, suits: Callable[[bytes], object] = bool) -> list[int]:
        """With `at`, those from there on; otherwise any."""
        suitable = [index for index, unit in enumerate(self.units) if index >= (self.at or 0) and suits(unit)]
        if len(suitable) < count:
            where = f" from {self.at} on" * bool(self.at)
            raise UsageError(f"of sound {what}{where}, it needs {count:g} and the input has {len(suitable)}")
        if self.at is not None:
            return suitable[: int(count)]
        return sorted(self.random.choice(suitable, int(count), replace=False).tolist())

    def note(self, **facts: object) -> None:
        self.done.append(facts)

    def note_file(self, index: int, **facts: object) -> None:
        self.note(file=index, name=parse(self.units[index]).name, **facts)

    def patch(self, index: int, at: int, data: bytes) -> None:
        self.units[index] = self.units[index][:at] + data + self.units[index][at + len(data) :]

    def drop(self, indexes: list[int]) -> None:
        gone = set(indexes)
        self.units[:] = [unit for index, unit in enumerate(self.units) if index not in gone]

    def elements(self) -> NDArray[Any]:
        """Bytes, symbols or samples."""
        kind = np.dtype(_KINDS.get(self.level, np.uint8))
        return np.frombuffer(self.units[0], kind, len(self.units[0]) // kind.itemsize).copy()

    def place(self, room: int) -> int:
        if room <= 0 or (self.at or 0) >= room:
            raise UsageError("the input is too short for it")
        return int(self.random.integers(room)) if self.at is None else self.at


# Files


def _is_segment(data: bytes) -> bool:
    return mission_of(file := parse(data)).conventions.has_pixels(file)


def _missing_segment(subject: Subject, count: int) -> None:
    chosen = subject.pick(count, "image segments", _is_segment)
    for index in chosen:
        subject.note_file(index)
    subject.drop(chosen)


def _shuffle_segments(subject: Subject) -> None:
    subject.pick(2, "files")
    start = subject.at or 0
    order = list(range(start, len(subject.units)))
    while order == sorted(order):
        subject.random.shuffle(order)
    subject.units[start:] = [subject.units[index] for index in order]
    subject.note(order=[*range(start), *order])


def _missing_header(subject: Subject, type: int, count: int) -> None:
    def has_it(data: bytes) -> bool:
        return any(header.header_type == type for header in parse(data).headers[1:])

    for index in subject.pick(count, f"files with a secondary header #{type}", has_it):
        subject.note_file(index, header=type)
        subject.units[index] = parse(subject.units[index])._without(type).to_bytes()


def _unknown_header(subject: Subject, type: int, count: int) -> None:
    for index in subject.pick(count, "files"):
        file = parse(subject.units[index])
        headers = [*file.headers, RawHeader(type, subject.random.bytes(9))]
        subject.units[index] = XritFile.build(file.file_type or 0, headers, file.data, file._data_bits).to_bytes()
        subject.note_file(index, header=type)


def _header_length(subject: Subject, value: int, count: int) -> None:
    for index in subject.pick(count, "files with a secondary header", lambda data: parse(data).headers[1:]):
        subject.note_file(index, header=subject.units[index][16], length=value)
        subject.patch(index, 17, value.to_bytes(2))


def _file_length(subject: Subject, change: int, count: int) -> None:
    for index in subject.pick(count, "files", lambda data: parse(data).header(PrimaryHeader)):
        bits = max(0, int.from_bytes(subject.units[index][8:16]) + 8 * change) % (1 << 64)
        subject.patch(index, 8, bits.to_bytes(8))
        subject.note_file(index, data_field_length=bits)


def with_wrong_key(file: XritFile, source: object) -> XritFile | None:
    """Encrypted under its key's number, or the scheme's first, with a key that nobody has."""
    scheme = mission_of(file).key_scheme
    if scheme is None or file.file_type == KEY_MESSAGE:
        return None
    number = scheme.key_number(file) or scheme.choose(file, list(scheme.fresh_numbers))
    key = draw_key(scheme.key_size, "wrong", source)
    return scheme.encrypt(file, number, key, key) if number else None


def _wrong_key(subject: Subject, count: int) -> None:
    for index in subject.pick(count, "files that their mission encrypts", lambda data: with_wrong_key(parse(data), 0)):
        file = with_wrong_key(parse(subject.units[index]), subject.random.bytes(8))
        assert file
        subject.units[index] = file.to_bytes()
        subject.note_file(index, key_number=mission_of(file).conventions.key_number(file))


# Packets


def _crc(subject: Subject, count: int) -> None:
    for index in subject.pick(count, "packets", lambda packet: len(packet) > PACKET_HEADER + 2):
        packet = subject.units[index]
        at = int(subject.random.integers((len(packet) + PACKET_HEADER) // 2, len(packet) - 2))
        subject.patch(index, at, bytes([packet[at] ^ 0x10]))
        subject.note(packet=index, byte=at)


def _lost_packets(subject: Subject, count: int) -> None:
    subject.drop(chosen := subject.pick(count, "packets"))
    subject.note(packets=chosen)


# Frames


def _carries_data(frame: bytes) -> bool:
    return frame[1] & 63 != FILL_CHANNEL


def _pointer_of(frame: bytes) -> int:
    return int.from_bytes(frame[6:ZONE_START]) & NO_HEADER


def _lost_frames(subject: Subject, count: int) -> None:
    subject.drop(chosen := subject.pick(count, "frames other than fill", _carries_data))
    subject.note(frames=chosen)


def _repeated_frames(subject: Subject, count: int) -> None:
    chosen = subject.pick(count, "frames other than fill", _carries_data)
    for index in reversed(chosen):
        subject.units.insert(index, subject.units[index])
    subject.note(frames=chosen)


def _reordered_frames(subject: Subject, count: int) -> None:
    units = subject.units
    last = max((index for index, frame in enumerate(units) if _carries_data(frame)), default=0)
    subject.units = units[:last]
    for index in subject.pick(count, "frames with another after them", _carries_data):
        other = next(later for later in range(index + 1, last + 1) if _carries_data(units[later]))
        units[index], units[other] = units[other], units[index]
        subject.note(frames=[index, other])
    subject.units = units


def _pointer(subject: Subject, value: int, count: int) -> None:
    def suits(frame: bytes) -> bool:
        return _carries_data(frame) and _pointer_of(frame) not in (NO_HEADER, value)

    for index in subject.pick(count, "frames in which a packet starts", suits):
        subject.note(frame=index, was=_pointer_of(subject.units[index]), pointer=value)
        subject.patch(index, 6, value.to_bytes(2))


def _packet_length(subject: Subject, value: int, count: int) -> None:
    def suits(frame: bytes) -> bool:
        at = _pointer_of(frame)
        header = frame[ZONE_START + at :][:PACKET_HEADER]
        return _carries_data(frame) and at <= ZONE - PACKET_HEADER and any(header) and header[:2] != b"\x0f\xff"

    for index in subject.pick(count, "frames that hold a packet's header", suits):
        subject.patch(index, ZONE_START + _pointer_of(subject.units[index]) + 4, value.to_bytes(2))
        subject.note(frame=index, length=value)


def _symbol_errors(subject: Subject, errors: int, count: int) -> None:
    """In one code word, and not in the frame's header, so that nothing but Reed-Solomon decides."""
    for index in subject.pick(count, "frames other than fill", lambda frame: _carries_data(frame[len(MARKER) :])):
        frame, word = np.frombuffer(subject.units[index], np.uint8).copy(), int(subject.random.integers(4))
        places = np.sort(len(MARKER) + word + 4 * subject.random.choice(np.arange(2, 255), errors, replace=False))
        frame[places] ^= subject.random.integers(1, 256, errors, np.uint8)
        subject.units[index] = frame.tobytes()
        subject.note(frame=index, word=word, bytes=places.tolist())


def _marker_errors(subject: Subject, errors: int, count: int) -> None:
    for index in subject.pick(count, "frames"):
        mask = sum(1 << int(bit) for bit in subject.random.choice(32, errors, replace=False))
        subject.patch(index, 0, (int.from_bytes(subject.units[index][:4]) ^ mask).to_bytes(4))
        subject.note(frame=index, mask=f"{mask:08X}")


# Any level. Above `soft` the elements are bits; there and below they are symbols and samples.


def _flip(subject: Subject, elements: NDArray[Any], places: NDArray[np.int64]) -> None:
    if subject.level in _KINDS:
        elements[places] = -(np.maximum(elements[places], -127) if subject.level == "soft" else elements[places])
    else:
        np.bitwise_xor.at(elements, places // 8, (0x80 >> places % 8).astype(np.uint8))
    subject.units[0] = elements.tobytes()


def _size(subject: Subject, elements: NDArray[Any]) -> int:
    return len(elements) * (1 if subject.level in _KINDS else 8)


def _bit_errors(subject: Subject, count: int, rate: float) -> None:
    elements, start = subject.elements(), subject.at or 0
    room = _size(subject, elements) - start
    count = int(subject.random.binomial(max(0, room), rate)) if rate else count
    if count > min(room, MAX_AMOUNT):
        raise UsageError(f"{count:,} errors are more than the input has room for, or than {MAX_AMOUNT:,}")
    places = start + np.sort(subject.random.choice(room, count, replace=False, shuffle=False))
    _flip(subject, elements, places)
    subject.note(errors=count, first_places=places[:1000].tolist())


def _burst(subject: Subject, length: int) -> None:
    elements = subject.elements()
    start = subject.place(_size(subject, elements) - length + 1)
    wrong = subject.random.random(length) < 0.5
    wrong[[0, -1]] = True
    _flip(subject, elements, start + np.flatnonzero(wrong))
    subject.note(at=start, length=length)


def _slip(subject: Subject, length: int) -> None:
    elements = subject.elements()
    elements = elements if subject.level in _KINDS else np.unpackbits(elements)
    start = subject.place(len(elements) - abs(length) + 1)
    elements = np.concatenate([elements[: start + max(0, -length)], elements[start + max(0, length) :]])
    subject.units[0] = (elements if subject.level in _KINDS else np.packbits(elements)).tobytes()
    subject.note(at=start, length=length)


def _invert(subject: Subject) -> None:
    elements = subject.elements()
    start = subject.place(_size(subject, elements))
    if subject.level in _KINDS:
        elements[start:] = -(np.maximum(elements[start:], -127) if subject.level == "soft" else elements[start:])
    else:
        elements[start // 8] ^= 0xFF >> start % 8
        elements[start // 8 + 1 :] ^= 0xFF
    subject.units[0] = elements.tobytes()
    subject.note(at=start)


def _junk(subject: Subject, length: int) -> None:
    elements = subject.elements()
    start = subject.place(len(elements) + 1)
    if subject.level == "iq":
        junk = (subject.random.standard_normal(2 * length, np.float32) * elements.real.std()).tobytes()
    else:
        junk = subject.random.bytes(length)
    subject.units[0] = elements[:start].tobytes() + junk + elements[start:].tobytes()
    subject.note(at=start, length=length)


def _truncate(subject: Subject, length: int) -> None:
    elements = subject.elements()
    subject.at = len(elements) - length if length else subject.at
    end = subject.place(len(elements))
    if end <= 0:
        raise UsageError("it would leave nothing")
    subject.units[0] = elements[:end].tobytes()
    subject.note(at=end)


class Argument(NamedTuple):
    default: float
    low: float = 1
    high: float = MAX_AMOUNT


class Kind(NamedTuple):
    level: str
    function: Callable[..., None]
    arguments: Mapping[str, Argument]
    meaning: str


_COUNT = {"count": Argument(1)}
FAULTS = {
    "missing-segment": Kind("xrit", _missing_segment, _COUNT, "Leaves out image segments"),
    "shuffle-segments": Kind("xrit", _shuffle_segments, {}, "Sends the files in another order"),
    "missing-header": Kind("xrit", _missing_header, {"type": Argument(4, 1, 255), **_COUNT}, "Takes out a record"),
    "unknown-header": Kind("xrit", _unknown_header, {"type": Argument(200, 1, 255), **_COUNT}, "Adds a record"),
    "header-length": Kind(
        "xrit", _header_length, {"value": Argument(0, 0, 65535), **_COUNT}, "Sets the second record's length"
    ),
    "file-length": Kind(
        "xrit", _file_length, {"change": Argument(1000, -(2**60), 2**60), **_COUNT}, "Adds bytes to the declared length"
    ),
    "wrong-key": Kind("xrit", _wrong_key, _COUNT, "Encrypts with a key that nobody has"),
    "crc": Kind("packets", _crc, _COUNT, "Changes a bit of a packet's data, so that its CRC fails"),
    "lost-packets": Kind("packets", _lost_packets, _COUNT, "Leaves out packets"),
    "lost-frames": Kind("vcdu", _lost_frames, _COUNT, "Leaves out frames"),
    "repeated-frames": Kind("vcdu", _repeated_frames, _COUNT, "Sends frames twice"),
    "reordered-frames": Kind("vcdu", _reordered_frames, _COUNT, "Exchanges frames with the next"),
    "pointer": Kind("vcdu", _pointer, {"value": Argument(1000, 0, 2047), **_COUNT}, "Sets a first header pointer"),
    "packet-length": Kind(
        "vcdu", _packet_length, {"value": Argument(34930, 0, 65535), **_COUNT}, "Sets a packet's length field"
    ),
    "symbol-errors": Kind(
        "cadu",
        _symbol_errors,
        {"errors": Argument(16, 1, 253), **_COUNT},
        "Spoils a code word; 16 can be corrected, 17 not",
    ),
    "marker-errors": Kind("cadu", _marker_errors, {"errors": Argument(3, 1, 32), **_COUNT}, "Spoils bits of a marker"),
    "bit-errors": Kind(ANY, _bit_errors, {**_COUNT, "rate": Argument(0.0, 0, 0.5)}, "Flips bits, so many or at a rate"),
    "burst": Kind(ANY, _burst, {"length": Argument(64)}, "Flips the two ends of a run of bits, and half of the rest"),
    "slip": Kind(ANY, _slip, {"length": Argument(1, -MAX_AMOUNT)}, "Leaves out bits; a negative length repeats them"),
    "invert": Kind(ANY, _invert, {}, "Inverts all bits from a place on"),
    "junk": Kind(ANY, _junk, {"length": Argument(1000)}, "Puts in random bytes"),
    "truncate": Kind(
        ANY, _truncate, {"length": Argument(0, 0, 2**40)}, "Cuts off so many bytes, or all from a place on"
    ),
}
UNIT_SIZES = {"vcdu": VCDU, "cadu": CADU}


@dataclass(frozen=True)
class Fault:
    name: str
    arguments: Mapping[str, float]
    at: int | None = None

    @classmethod
    def parse(cls, text: str) -> Self:
        """NAME, NAME:VALUE or NAME:KEY=VALUE,KEY=VALUE. A bare value is the first argument's."""
        name, _, rest = (part.strip().lower() for part in text.partition(":"))
        name = name.replace("_", "-")
        if name not in FAULTS:
            raise UsageError(f"there is no fault {name!r}; use one of {', '.join(FAULTS)}")
        known = {**FAULTS[name].arguments, "at": Argument(0, 0, 2**60)}
        values = {key: argument.default for key, argument in FAULTS[name].arguments.items()}
        for item in filter(str.strip, rest.split(",")):
            key, _, value = (part.strip() for part in item.rpartition("="))
            key = key or next(iter(known))
            if key not in known:
                raise UsageError(f"the fault {name} has no {key!r}; it takes {', '.join(known)}")
            values[key] = _number(f"{key} of {name} (which takes {', '.join(known)})", value, known[key])
        at = values.pop("at", None)
        return cls(name, values, None if at is None else int(at))

    @property
    def level(self) -> str:
        return FAULTS[self.name].level

    def apply(self, units: list[bytes], level: str, random: np.random.Generator) -> Subject:
        subject = Subject(list(units), level, random, self.at)
        try:
            FAULTS[self.name].function(subject, **self.arguments)
        except UsageError as error:
            raise UsageError(f"cannot apply the fault {self.name}: {error}") from None
        return subject


def _number(what: str, text: str, argument: Argument) -> float:
    whole = isinstance(argument.default, int)
    try:
        value = int(text) if whole else float(text)
    except ValueError:
        value = math.nan
    if not argument.low <= value <= argument.high:
        kind = "a whole number" if whole else "a number"
        raise UsageError(f"the {what} must be {kind} from {argument.low:,} to {argument.high:,}, not {text!r}")
    return value
