"""The rules for xRIT files, and for the pictures that they make together."""

import re
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from xrit._errors import FormatError, XritError
from xrit.chain._session import decode_pixels, describe_coding
from xrit.conformance._rules import Findings
from xrit.files import (
    DataDefinition,
    ImageDataFunction,
    ImageNavigation,
    ImageStructure,
    PrimaryHeader,
    RawHeader,
    TimeStamp,
    XritFile,
)
from xrit.files._file import IMAGE_FILE
from xrit.imagery import Navigation
from xrit.imagery._segments import Layout
from xrit.missions._mission import Mission
from xrit.missions._registry import UNKNOWN, mission_of

Violations = Iterator[tuple[str, str]]
_OPEN_PICTURES = 256
_DAY = 86_401_000  # milliseconds, with a leap second


def _framing(file: XritFile) -> tuple[str, str] | None:
    """What keeps the file from being read any further."""
    primary, fault = file.header(PrimaryHeader), file._fault()
    if fault is None:
        return None
    return "file.primary" if primary is None else "file.length" if "cut short" in fault else "header.length", fault


def _headers(file: XritFile, mission: Mission) -> Violations:
    conventions, types = mission.conventions, Counter(header.header_type for header in file.headers)
    if 4 <= (file.file_type or 0) < 128:
        yield "file.type", f"it is of type {file.file_type}"
    for header in (header for header in file.headers if isinstance(header, RawHeader)):
        kind = header.header_type
        if kind in conventions.headers:
            yield "header.size", f"header #{kind} has {len(header.to_bytes())} bytes"
        elif 8 <= kind < 128:
            yield "header.reserved", f"it has a header #{kind}"
        elif mission is not UNKNOWN:
            yield "header.unknown", f"{mission.name} has no header #{kind}"
    for kind in sorted(kind for kind in (0, 1, 2, 7, 128, 129) if types[kind] > 1 and kind in conventions.headers):
        yield "header.repeated", f"header #{kind} comes {types[kind]} times"
    for kind in sorted(conventions.mandatory(file) - set(types)):
        yield "header.missing", f"it has no header #{kind}"
    if file.file_type != IMAGE_FILE and (misplaced := {1, 2, 3} & set(types)):
        yield "header.misplaced", f"a file of type {file.file_type} has header #{min(misplaced)}"


def _fields(file: XritFile, mission: Mission) -> Violations:
    stamp, key = file.header(TimeStamp), mission.conventions.key_number(file)
    if stamp and (stamp.CDS_P_Field != 0x40 or stamp.CDS_T_Field.milliseconds >= _DAY):
        yield "header.time", f"P-field {stamp.CDS_P_Field:02X}, {stamp.CDS_T_Field.milliseconds:,} ms of the day"
    if key is not None and mission.key_scheme and mission.key_scheme.group(key) is None:
        yield "header.key", f"key {key} is not {mission.key_scheme.numbering}"
    if re.search(r"[^ -~]|[/\\]", file.name):
        yield "name.text", f"the annotation is {file.name[:80]!r}"
    if len(file.name) > 64:
        yield "name.long", f"the annotation has {len(file.name)} characters"
    if navigation := file.header(ImageNavigation):
        try:
            Navigation.from_header(navigation)
        except FormatError as error:
            yield "image.navigation", str(error)
    if function := file.header(ImageDataFunction):
        try:
            DataDefinition.parse(function.Data_Definition_Block)
        except FormatError as error:
            yield "image.definition", str(error)
        if "\r" not in function.Data_Definition_Block:
            yield "image.definition-dialect", ""


def _pixels(file: XritFile, structure: ImageStructure, mission: Mission) -> Violations:
    try:
        codec = mission.conventions.codec(file)
    except FormatError as error:
        yield "file.mission" if mission is UNKNOWN else "image.codec", str(error)
        return
    if codec in ("none", "rice"):
        if file._data_bits != (bits := structure.NB * structure.NC * structure.NL):
            yield "image.length", f"it has {file._data_bits:,} bits of data, and {bits:,} bits of pixels"
        return
    if describe_coding(file, mission).get("bits", structure.NB) != structure.NB:
        yield "image.wavelet-depth", ""
    try:
        if damaged := decode_pixels(file, mission).damaged_lines:
            yield "image.data", f"{len(damaged)} lines of its {codec} data are damaged, from line {damaged[0] + 1}"
    except XritError as error:
        yield "image.data", str(error)


def _contents(file: XritFile, mission: Mission) -> Violations:
    conventions, structure = mission.conventions, file.header(ImageStructure)
    if structure and not (1 <= structure.NB <= 16 and structure.NC and structure.NL and structure.Compression_Flag < 3):
        yield "image.structure", ", ".join(f"{key} {value}" for key, value in structure._describe().items())
    elif (key := conventions.key_number(file)) is not None:
        yield "file.encrypted", f"its data is encrypted with key {key}, and was not checked"
    elif conventions.has_pixels(file):
        yield from _pixels(file, structure, mission) if structure else ()
    else:
        try:
            if fault := conventions.describe_data(file).get("fault"):
                raise FormatError(str(fault))
            if (part := conventions.part(file)) and len(part.numbers) == 1:
                conventions.native([file])
        except FormatError as error:
            yield "file.contents", str(error)


def violations(file: XritFile, mission: Mission) -> list[tuple[str, str]]:
    if fault := _framing(file):
        return [fault]
    found = [("file.length", f"{len(file._padding):,} bytes follow its data field")] * bool(file._padding)
    found += [("file.mission", "")] * (mission is UNKNOWN)
    checks = (
        _headers(file, mission),
        _fields(file, mission),
        mission.conventions.violations(file),
        _contents(file, mission),
    )
    return found + [violation for check in checks for violation in check]


class FileChecker:
    def __init__(self, findings: Findings, mission: Mission | None) -> None:
        self.files = 0
        self.missions = Counter[str]()
        self._findings, self._mission = findings, mission
        self._pictures: dict[str, tuple[Layout, str, dict[int, int]]] = {}  # with its input and its segments' CRCs

    def check(self, file: XritFile, position: str = "") -> None:
        mission = self._mission or mission_of(file)
        position = ", ".join(filter(None, [position, file.name[:80] or f"file {self.files}"]))
        self.files += 1
        self.missions[mission.name] += 1
        for rule, detail in violations(file, mission):
            self._findings.add(rule, position, detail)
        if mission is not UNKNOWN and not file._fault() and mission.conventions.has_pixels(file):
            self._place(file, mission, position)

    def _place(self, file: XritFile, mission: Mission, position: str) -> None:
        try:
            place = mission.conventions.place(file)
        except FormatError as error:
            self._findings.add("image.segment", position, str(error))
            return
        layout, _, seen = self._pictures.setdefault(place.layout.identity, (place.layout, self._findings.input, {}))
        # A copy in another coding, such as a decompressed one, is no conflict.
        coding = mission.conventions.key_number(file), file.header(ImageStructure)
        digest = hash(coding) << 32 | zlib.crc32(file.data)
        other = seen.setdefault(place.number, digest)
        if replace(place.layout, bits=layout.bits) != layout:
            self._findings.add(
                "picture.conflict", position, "its width or planned segments are not those of the others"
            )
        elif other != digest and other >> 32 == digest >> 32:
            self._findings.add("picture.conflict", position, f"another, different segment {place.number} came before")
        if len(self._pictures) > _OPEN_PICTURES:
            self._close(next(iter(self._pictures)))

    def finish(self) -> None:
        for identity in list(self._pictures):
            self._close(identity)

    def _close(self, identity: str) -> None:
        layout, source, seen = self._pictures.pop(identity)
        if missing := [number for number in layout.numbers if number not in seen]:
            self._findings.input, current = source, self._findings.input
            detail = f"{len(missing)} of its {len(layout.numbers)} segments are missing, from {missing[0]} on"
            self._findings.add("picture.incomplete", layout.name, detail)
            self._findings.input = current
