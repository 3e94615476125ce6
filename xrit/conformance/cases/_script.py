"""What cases are written with. Each thing that a script makes is noted as expected, from what went into it."""

import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xrit._types import Pixels
from xrit.chain import Encryptor
from xrit.chain._compression import Compression
from xrit.chain._keys import Keys
from xrit.chain._session import compress
from xrit.conformance._expectation import FILES, SEGMENTS, Expectation, ExpectedFile, ExpectedPicture
from xrit.conformance._link import Link
from xrit.files import XritFile
from xrit.imagery._channel import Channel
from xrit.link._layout import VCDU
from xrit.missions._mission import Mission
from xrit.synth._patterns import PATTERNS
from xrit.transport._packets import MAX_PACKET

CONTROL, VALID, DAMAGED, MALFORMED = CLASSES = "control", "valid", "damaged", "malformed"
LINKS = "msg-hrit", "electro-lrit", "goes-hrit", "gk2a-lrit"  # one of each family that other decoders read
LINES = 64  # of a segment
LEAD_IN, LEAD_OUT = 32, 64  # fill frames, which cover what decoders lose at the ends of a signal
FINE_JPEG = "jpeg:quality=100"
_JPEG_TOLERANCE = 3  # steps of 1 leave the rounding of two transforms
START = datetime(2024, 3, 20, 12, tzinfo=UTC)

Input = Sequence[XritFile | bytes | tuple[str, bytes]] | bytes
"""Files, each perhaps with a name of its own, or a stream at the case's highest level."""


@dataclass(frozen=True)
class Case:
    mission: str
    name: str
    kind: str
    """One of `CLASSES`."""
    section: str
    tests: str
    levels: tuple[str, str]
    """The highest and the lowest at which it can be given."""
    encrypted: bool
    write: Callable[["Script"], Input] = field(repr=False)

    @property
    def title(self) -> str:
        return f"{self.mission}/{self.name}"


CASES: list[Case] = []


def case(
    kind: str,
    section: str,
    missions: Iterable[str],
    level: str = "xrit",
    *,
    lowest: str = "iq",
    encrypted: bool = False,
    name: str = "",
) -> Callable[[Callable[["Script"], Input]], None]:
    """The function gives the case its name, and its docstring says what it tests."""

    def register(function: Callable[[Script], Input]) -> None:
        title, tests = name or function.__name__.replace("_", "-"), " ".join((function.__doc__ or "").split())
        CASES.extend(Case(each, title, kind, section, tests, (level, lowest), encrypted, function) for each in missions)

    return register


class Scan(NamedTuple):
    opening: list[XritFile]
    segments: list[XritFile]
    closing: list[XritFile]

    @property
    def files(self) -> list[XritFile]:
        return [*self.opening, *self.segments, *self.closing]


@lru_cache(8)
def _companions(mission: Mission, channel: Channel, time: datetime) -> tuple[list[XritFile], list[XritFile]]:
    conventions = mission.conventions
    return conventions.opening(mission, [channel], time), conventions.closing(mission, [channel], time)


def frames_of(vcdus: bytes) -> list[bytes]:
    return [vcdus[at : at + VCDU] for at in range(0, len(vcdus), VCDU)]


class Script:
    def __init__(self, mission: Mission, title: str) -> None:
        self.mission = mission
        self.link = Link(mission)
        self.random = np.random.default_rng(zlib.crc32(title.encode()))
        self.expected = Expectation()
        self.fragment = False
        """Whether the stream ends within a frame."""
        self._texts = self._scans = 0

    @property
    def keys(self) -> Keys:
        """A mission without encryption gets some all the same, for a command that always names a key file."""
        return Keys.generate(self.mission.key_scheme.name if self.mission.key_scheme else "msg", seed=1)

    def expect(self, file: XritFile, *plainer: XritFile, required: bool = True) -> XritFile:
        kind = SEGMENTS if self.mission.conventions.has_pixels(file) else FILES
        forms = list(dict.fromkeys(each.to_bytes() for each in (file, *plainer)))
        self.expected.files.append(ExpectedFile(file.name, kind, forms, required))
        return file

    def entry(self, file: XritFile) -> ExpectedFile:
        data = file.to_bytes()
        return next(entry for entry in self.expected.files if entry.forms[0] == data)

    def forget(self, *files: XritFile) -> None:
        for file in files:
            self.expected.files.remove(self.entry(file))

    def spare_text(self, size: int = 20_000) -> XritFile:
        """A message of `size` bytes with its headers, of which nothing is expected."""
        self._texts += 1
        empty = self.mission.conventions.text_file(self.mission, START + timedelta(minutes=self._texts), b"")
        letters = self.random.integers(ord("A"), ord("Z") + 1, size - len(empty.to_bytes()), np.uint8)
        letters[63::64] = ord("\n")
        return empty._with(data=letters.tobytes())

    def text(self, size: int = 20_000, *, required: bool = True) -> XritFile:
        return self.expect(self.spare_text(size), required=required)

    def spanning(self, size: int) -> XritFile:
        """A message whose packets have `size` bytes together."""
        return self.text(size - 10 - 8 * -(-size // MAX_PACKET))

    def padded(self, vcdus: bytes) -> bytes:
        """Between fill frames, whose counter runs on."""
        lead_in = Link(self.mission).multiplexer.fill(LEAD_IN)
        return lead_in + vcdus + self.link.multiplexer.fill(LEAD_IN + LEAD_OUT)[LEAD_IN * VCDU :]

    def painting(self, channel: Channel) -> Pixels:
        """An upright F on a slope, with noise that differs from scan to scan. No count is near either end."""
        lines, columns = np.arange(channel.lines)[:, None], np.arange(channel.columns)
        top = (1 << channel.bits) - 1
        letter = PATTERNS["orientation"](channel, lines, columns)
        if top == 1:
            return np.asarray((letter + (lines + 3 * columns) // 37 % 2 * (lines % 5 == 0)) % 2, np.uint8)
        noise = self.random.integers(0, 16, letter.shape)
        return np.asarray(top // 16 + letter * 3 // 4 + noise, np.uint8 if top < 256 else np.uint16)

    def scan(
        self,
        *compressions: str,
        bits: int | None = None,
        channel: Channel | None = None,
        counts: Pixels | None = None,
        missing: Iterable[int] = (),
        spare: bool = False,
    ) -> Scan:
        """A small picture in the mission's number of segments, which take the `compressions` in turn.

        The segments at the indexes `missing` are left out. Of a `spare` scan nothing is expected.
        """
        mission, conventions = self.mission, self.mission.conventions
        time = START + timedelta(minutes=mission.cycle_minutes * self._scans)
        self._scans += 1
        channel = channel or self.channel(bits)
        counts = self.painting(channel)[: channel.lines - channel.first_line] if counts is None else counts
        usual = FINE_JPEG if mission.compression == "jpeg" else mission.compression
        codings = [Compression.parse(text) for text in compressions or [usual]]
        parts, ordered = channel.segments(time, LINES * channel.segmented), channel.scan.turn(counts)
        tolerance = _JPEG_TOLERANCE * any(coding.lossy for coding in codings)
        absent, files = np.zeros((len(counts), 1), np.uint8), []
        for index, part in enumerate(parts):
            rows = slice(part.top - parts[0].top, part.top - parts[0].top + part.lines)
            plain = conventions.segment_file(mission, part, ordered[rows], calibrated=True)
            channel.scan.turn(absent)[rows] = index in missing
            if index not in missing:
                files.append(compress(plain, codings[index % len(codings)]))
            if index not in missing and not spare:
                self.entry(self.expect(files[-1], plain)).tolerance = tolerance
        opening, closing = _companions(mission, mission.channel(channel.name), time)
        if not spare:
            grid = (0, channel.lines) if channel.first_line else None
            name = conventions.place(files[0]).layout.name
            lines = np.flatnonzero(absent).tolist()
            self.expected.pictures.append(ExpectedPicture(name, counts, channel.bits, tolerance, lines, [], grid))
        for file in opening + closing:
            self.expect(file, required=False)
        return Scan(opening, files, closing)

    def channel(self, bits: int | None = None, *, columns: int = 0) -> Channel:
        own = self.mission.channel(None)
        size = LINES * min(10, -(-own.lines // (self.mission.segment_lines or own.lines // 4)))
        return own.fitted(size, columns or size, bits or own.bits)

    def sound(self) -> list[XritFile]:
        """Something of every kind, so that any decoder has something to deliver."""
        return [*self.scan().files, self.text()]

    def encrypted(self, files: Sequence[XritFile], *, change_after: int = 0) -> list[XritFile]:
        encryptor, sent = Encryptor(self.keys), []
        self.expected.pictures_suffice = True
        for index, file in enumerate(files):
            if change_after and index and index % change_after == 0:
                encryptor.change_group()
            *messages, secret = encryptor.send(file)
            # Still encrypted, it counts as not delivered; so it is no form of the file, but may come out beside one.
            if secret is not file:
                self.expect(secret, required=False)
            sent += [*(self.expect(message, required=False) for message in messages), secret]
        return sent
