"""The files other than pictures: what they hold, and synthetic ones."""

import io
import json
import zipfile
from datetime import datetime, timedelta

from xrit._errors import FormatError
from xrit.files import Annotation, Header, ImageStructure, XritFile
from xrit.files._file import IMAGE_FILE
from xrit.missions._charts import SIZE, make_chart
from xrit.missions._conventions import TEXT_FILE, extension_of, stem
from xrit.missions.goes._dcs import DcsFile, DcsMessage, to_bcd
from xrit.missions.goes._headers import ADMIN, DCS, EMWIN, GIF, NWS, ZIP, DcsFileName, NoaaHeader, with_structure

DCS_FILE = 130
MAX_UNZIPPED = 64 << 20  # real members have up to about 1 MB
_MAX_MEMBERS = 256  # real archives have one


def native_files(file: XritFile) -> list[tuple[str, bytes]]:
    noaa = file.header(NoaaHeader)
    if noaa and noaa.NOAA_Specific_Compression == ZIP:
        return _unzip(file.data)
    if file.file_type != DCS_FILE:
        return [
            (f"{stem(file)}.{extension_of(file.data, 'bin' if file.file_type == IMAGE_FILE else 'txt')}", file.data)
        ]
    if file.data[44:48] != b"DCSH":  # GOES-15 had an older format, which is kept as it is
        return [(f"{stem(file)}.dcs", file.data)]
    messages = [block._describe() for block in DcsFile.parse(file.data).blocks if isinstance(block, DcsMessage)]
    listing = {"format": "xrit-dcs", "format_version": 1, "messages": messages}
    return [(f"{stem(file)}.dcs", file.data), (f"{stem(file)}.json", json.dumps(listing, indent=2).encode() + b"\n")]


def _unzip(data: bytes) -> list[tuple[str, bytes]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            if not members:
                raise ValueError("it is empty")
            if len(members) > _MAX_MEMBERS or sum(member.file_size for member in members) > MAX_UNZIPPED:
                raise ValueError(f"it is above the limit of {MAX_UNZIPPED >> 20} MB or {_MAX_MEMBERS} members")
            if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
                raise ValueError("it is neither stored nor deflated")  # the other methods unpack without a bound
            return [(member.filename, archive.open(member).read(member.file_size + 1)) for member in members]
    except Exception as error:  # zipfile raises many kinds
        raise FormatError(f"its ZIP archive cannot be read ({error})") from None


def _zip(name: str, data: bytes) -> bytes:
    out, member = io.BytesIO(), zipfile.ZipInfo(name)
    member.create_system = 0  # the same bytes on every platform
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr(member, data, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def _file(file_type: int, name: str, product: int, data: bytes, compression: int = 0, *more: Header) -> XritFile:
    headers = Annotation(f"{name}.lrit"), NoaaHeader("NOAA", product, 0, 0, compression), *more
    return XritFile.build(file_type, sorted(headers, key=lambda header: header.header_type), data)


def _emwin(kind: str, heading: str, priority: int, time: datetime, number: int, data: bytes, member: str) -> XritFile:
    """With a `member`'s extension, as a ZIP archive."""
    name = f"{kind}_{heading}KXXX{time:%d%H%M}_C_KWIN_{time:%Y%m%d%H%M%S}_{number % 10**6:06}-{priority}-TSTXXXUS"
    return _file(TEXT_FILE, name, EMWIN, _zip(f"{name}.{member}", data) if member else data, ZIP * bool(member))


def _dcs(time: datetime, seed: int, *, named: bool) -> XritFile:
    name = f"pH-{time:%y%j%H%M%S}-A"
    messages = []
    for k in range(8):
        start, end = (to_bcd(time - timedelta(seconds=ago - 2 * k)) for ago in (20, 18.5))
        signal = 400 + 5 * k, (30 * k - 100) & 0x3FFF, 1 << 14 | 210, 200, 1 << 12 | 10 + k
        report = f":HG 0 #15 {(seed + k) % 50 / 10:.2f} :VB 12.{k} ".encode()
        messages.append(DcsMessage(k + 1, 10, 0, 0xDD000000 + 2 * k, start, end, *signal, b"XX", bytes(2), report))
    data = DcsFile(f"{name}.dcs", "TEST", tuple(messages)).to_bytes()
    return _file(DCS_FILE, name, DCS, data, 0, *[DcsFileName(f"{name}.dcs")] * named)


def admin_message(time: datetime, text: bytes) -> XritFile:
    return _file(TEXT_FILE, f"{time:%y%j%H%M%S}-TEST_Admin_Message", ADMIN, text)


def example_files(time: datetime, seed: int, *, low_rate: bool) -> dict[str, list[XritFile]]:
    text = f"SYNTHETIC TEST BROADCAST\r\nCycle of {time:%Y-%m-%d %H:%M} UTC\r\n".encode()
    chart, number = make_chart("GIF", time, seed), int(time.timestamp()) // 60 * 3

    def bulletin(heading: str, lines: int) -> bytes:
        return f"{heading} KXXX {time:%d%H%M}\r\r\nTSTXXX\r\r\n".encode() + b"THIS IS A TEST MESSAGE.\r\r\n" * lines

    structure = ImageStructure(8, *SIZE, 1)
    return {
        "text": [admin_message(time, text)],
        "emwin": [
            _emwin("A", "NOUS41", 2, time, number, bulletin("NOUS41", 3), ""),
            _emwin("A", "FXUS61", 3, time, number + 1, bulletin("FXUS61", 400), "TXT"),
            _emwin("Z", "QATA00", 3, time, number + 2, chart, "GIF"),
        ],
        "gif": [with_structure(_file(IMAGE_FILE, f"{time:%Y%m%d%H%M%S}-test_latest", NWS, chart, GIF, structure))],
        "dcs": [_dcs(time, seed, named=low_rate)],
    }
