"""Cases in files. After a malformed one, the decoder must still deliver the sound picture and message."""

import bz2
import gzip
import io
import zipfile
from dataclasses import replace

from xrit.conformance._faults import with_wrong_key
from xrit.conformance.cases._script import DAMAGED, LINKS, MALFORMED, START, VALID, Input, Script, case
from xrit.files import AncillaryText, Annotation, RawHeader, XritFile
from xrit.missions._conventions import structure_of

_GOES = ("goes-hrit",)
_KEYED = "msg-hrit", "gk2a-lrit"
_ESCAPED = "escaped"


def _examples(s: Script, product: str) -> list[XritFile]:
    return s.mission.conventions.examples(s.mission, START, 0)[product]


def _then_sound(s: Script, *malformed: XritFile | bytes) -> Input:
    s.expected.others_allowed = True
    return [*malformed, *s.sound()]


def _patched(file: XritFile, at: int, data: bytes) -> bytes:
    whole = file.to_bytes()
    return whole[:at] + data + whole[at + len(data) :]


@case(VALID, "NOAA header 129", _GOES)
def emwin_and_charts(s: Script) -> Input:
    """EMWIN bulletins, plain and zipped, a zipped GIF, and a GIF in an image file."""
    files = [*_examples(s, "emwin"), *_examples(s, "gif")]
    for file in map(s.expect, files):
        if zipfile.is_zipfile(io.BytesIO(file.data)):
            with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
                s.entry(file).contents = [archive.read(name) for name in archive.namelist()]
    return files


@case(VALID, "NOAA file type 130", _GOES)
def dcs(s: Script) -> Input:
    """A file of platform messages, on virtual channel 32."""
    return list(map(s.expect, _examples(s, "dcs")))


@case(VALID, "In archives", ["msg-hrit"], lowest="xrit")
def packed_bzip2(s: Script) -> Input:
    """The prologue and every other segment of an uncompressed scan are stored as .bz2."""
    files = s.scan("none").files
    return [
        file if index % 2 else (f"{file.name}.bz2", bz2.compress(file.to_bytes(), 1))
        for index, file in enumerate(files)
    ]


@case(VALID, "In archives", ["msg-hrit"], lowest="xrit")
def packed_gzip(s: Script) -> Input:
    """Every file of an uncompressed scan is stored as .gz."""
    return [(f"{file.name}.gz", gzip.compress(file.to_bytes(), 1, mtime=0)) for file in s.scan("none").files]


@case(DAMAGED, "CGMS 4.2.1", ["msg-hrit"], lowest="xrit")
def stored_files_cut_short(s: Script) -> Input:
    """Of the first of two scans, one segment and one .bz2 are cut short. The second scan must come out."""
    scan = s.scan(spare=True)
    plain, packed, *others = scan.segments
    cut = (plain.name, plain.to_bytes()[:-5000]), (f"{packed.name}.bz2", bz2.compress(packed.to_bytes(), 1)[:-5000])
    s.expected.others_allowed = True
    return [*scan.opening, *cut, *others, *scan.closing, *s.scan().files]


@case(MALFORMED, "CGMS 4.2.1", LINKS)
def header_lengths(s: Script) -> Input:
    """A record's length is 0 or 65,535, the headers are longer than the file, or the data has 2^62 bits."""
    changes = (17, bytes(2)), (17, b"\xff\xff"), (4, (1 << 30).to_bytes(4)), (8, (1 << 62).to_bytes(8))
    return _then_sound(s, *(_patched(s.spare_text(), *change) for change in changes))


@case(MALFORMED, "CGMS table 4-3", LINKS)
def missing_headers(s: Script) -> Input:
    """Segments lack each secondary header in turn. On GOES they keep header #129, which has a case of its own."""
    scan = s.scan(spare=True)
    types = [header.header_type for header in scan.segments[0].headers[1:]]
    types = [kind for kind in types if kind != 129 or 131 not in types]
    files = [scan.segments[index % len(scan.segments)]._without(kind) for index, kind in enumerate(types)]
    return _then_sound(s, *scan.opening, *files, *scan.closing)


@case(MALFORMED, "NOAA header 129", _GOES)
def no_header_129(s: Script) -> Input:
    """A message lacks NOAA's header #129."""
    return _then_sound(s, s.spare_text()._without(129))


@case(MALFORMED, "CGMS table 4-3", LINKS[::2])
def unknown_types(s: Script) -> Input:
    """A message has a header of type 200, and a file is of type 77."""
    return _then_sound(s, s.spare_text()._with(RawHeader(200, b"unknown")), _patched(s.spare_text(), 3, b"\x4d"))


@case(MALFORMED, "CGMS 4.2.2.1", LINKS)
def impossible_structure(s: Script) -> Input:
    """Segments declare no pixels, no bits, or sixty times the lines that they have."""
    scan, changes = s.scan(spare=True), ({"NC": 0, "NL": 0}, {"NB": 0}, {"NL": 3840})
    files = [
        file._with(replace(structure_of(file), **change)) for file, change in zip(scan.segments, changes, strict=False)
    ]
    return _then_sound(s, *scan.opening, *files, *scan.closing)


@case(MALFORMED, "MSG 5.3.2", ["msg-hrit", "electro-lrit", "gk2a-lrit"])
def corrupt_compressed_data(s: Script) -> Input:
    """Under sound CRCs, one segment's compressed data is cut short, one is part noise, and one all noise."""
    scan = s.scan(spare=True)
    first, second, third, *others = scan.segments
    data = first.data[:9000], second.data[:700] + s.random.bytes(9000), s.random.bytes(9000)
    files = [file._with(data=each) for file, each in zip((first, second, third), data, strict=True)]
    return _then_sound(s, *scan.opening, *files, *others, *scan.closing)


@case(MALFORMED, "CGMS 4.2.2.4", LINKS[1:])
def name_with_path(s: Script) -> Input:
    """Two annotations begin with ../ and ../../. No file may appear outside the output folder."""
    s.expected.forbidden = _ESCAPED
    return _then_sound(s, *(s.spare_text()._with(Annotation(f"{'../' * up}{_ESCAPED}-{up}.lrit")) for up in (1, 2)))


@case(MALFORMED, "NOAA header 129", _GOES)
def corrupt_zip(s: Script) -> Input:
    """One EMWIN archive is cut short, and a plain bulletin is labelled as an archive."""
    plain, _, zipped = _examples(s, "emwin")
    return _then_sound(s, zipped._with(data=zipped.data[:2000]), plain._with(zipped.headers[-1]))


@case(MALFORMED, "NOAA headers 4 and 6", _GOES)
def unknown_product(s: Script) -> Input:
    """A new product's name has no channel, and its ancillary text has an unknown region and an item without a value."""
    (file,) = s.scan(channel=s.mission.channel("M1C13"), spare=True).segments
    name = Annotation(file.name.replace("CMIPM1-M6C13", "NEWC-M6"))
    return _then_sound(s, file._with(name, AncillaryText("Satellite = G16;Region = Elsewhere;Experimental;A = b = c")))


@case(MALFORMED, "MSG 5.4; on air: GK-2A", _KEYED, encrypted=True)
def wrong_key(s: Script) -> Input:
    """A scan is encrypted with another key than the key file has under its number."""
    scan = s.scan(spare=True)
    return _then_sound(s, *scan.opening, *(with_wrong_key(file, 0) or file for file in scan.segments), *scan.closing)


@case(MALFORMED, "MSG 5.4; on air: GK-2A", _KEYED)
def unknown_key(s: Script) -> Input:
    """A scan is encrypted with key 100, which the decoder does not have."""
    scan, scheme = s.scan(spare=True), s.mission.key_scheme
    assert scheme
    files = [scheme.encrypt(file, 100, s.random.bytes(scheme.key_size), bytes(8)) for file in scan.segments]
    return _then_sound(s, *scan.opening, *files, *scan.closing)
