"""Cases in pictures: codecs, geometry, keys, and segments that are missing or spoilt."""

from dataclasses import replace

import numpy as np

from xrit.chain._compression import Compression
from xrit.chain._session import compress
from xrit.conformance._expectation import ExpectedPicture
from xrit.conformance.cases._script import (
    CONTROL,
    DAMAGED,
    FINE_JPEG,
    LINES,
    START,
    VALID,
    Input,
    Scan,
    Script,
    case,
)
from xrit.missions._registry import MISSIONS
from xrit.missions.msg import level15

_MSG = ("msg-hrit",)
_MSG_LIKE = "msg-hrit", "electro-hrit"
_GOES = ("goes-hrit",)
_IMAGERS = "msg-hrit", "electro-hrit", "goes-hrit", "gk2a-lrit"


@case(CONTROL, "CGMS 4", MISSIONS)
def control(s: Script) -> Input:
    """A picture and a message, with nothing awkward. The picture is symmetric, so that no flip fails this case."""
    counts = s.painting(s.channel())
    half = counts[: len(counts) // 2, : counts.shape[1] // 2]
    return [*s.scan(counts=np.pad(half, [(0, size) for size in half.shape], "symmetric")).files, s.text()]


@case(VALID, "CGMS 4.4.4", (*_IMAGERS, "jma-lrit"))
def orientation(s: Script) -> Input:
    """An upright F. The signs of the scaling factors tell which way the lines and columns run."""
    return s.scan().files


@case(VALID, "MSG 4.2.2.1", _IMAGERS)
def two_scans(s: Script) -> Input:
    """Two whole scans of one channel in a row. On GK-2A the counters restart between them."""
    return s.scan().files + s.scan().files


@case(VALID, "MSG 4.2.2.1", _MSG_LIKE)
def shuffled_segments(s: Script) -> Input:
    """The last segment comes first, the others follow in no order, and the prologue is last."""
    scan = s.scan()
    *others, last = scan.segments
    return [last, *others[1::2], *scan.closing, *others[::2], *scan.opening]


@case(VALID, "CGMS 4.2.3.1", ["electro-lrit", "goes-hrit"], name="uncompressed-8-bit")
def uncompressed_8(s: Script) -> Input:
    """Uncompressed pixels of 8 bits."""
    return s.scan("none", bits=8).files


@case(VALID, "CGMS 4.2.3.1", _MSG_LIKE, name="uncompressed-10-bit")
def uncompressed_10(s: Script) -> Input:
    """Uncompressed pixels of 10 bits, four in five bytes."""
    return s.scan("none").files


@case(VALID, "MSG 5.3.2.1", _MSG_LIKE)
def wavelet_modes(s: Script) -> Input:
    """Every predictor, block size and number of levels; one mode to a segment."""
    modes = "none,block=16,levels=3", "A,block=32,levels=5", "C,levels=6", "B,block=none", "C,block=16", "A,levels=3"
    return s.scan(*(f"wavelet:predictor={mode}" for mode in modes)).files


@case(VALID, "MSG 5.3.2.1", _MSG_LIKE)
def wavelet_restart(s: Script) -> Input:
    """Restart markers after every block, row and odd count of blocks. Their count passes 16."""
    return s.scan("wavelet:block=16,restart=1", "wavelet:restart=8", "wavelet:block=32,restart=5").files


@case(VALID, "MSG 5.3.2.1", _MSG)
def wavelet_lossy(s: Script) -> Input:
    """The mildest lossy wavelet mode, which has compression flag 2."""
    return s.scan("wavelet:lossy=1").files


@case(VALID, "On air: MSG", _MSG)
def wavelet_depth(s: Script) -> Input:
    """The wavelet header says 8 bits and the data has 10, as in half of all real segments."""
    scan = s.scan()
    for index, file in enumerate(scan.segments):
        entry = s.entry(file)
        scan.segments[index] = file._with(data=file.data[:2] + bytes([file.data[2] & 15 | 8 << 4]) + file.data[3:])
        entry.forms[0] = scan.segments[index].to_bytes()
    return scan.files


@case(VALID, "MSG 5.3.2.2", ["msg-lrit", "electro-lrit", "gk2a-lrit"], name="jpeg-8-bit")
def jpeg_8(s: Script) -> Input:
    """Lossy JPEG of 8 bits, with and without restart markers, and with fitted and standard Huffman tables."""
    return s.scan(FINE_JPEG, f"{FINE_JPEG},restart=0", f"{FINE_JPEG},restart=3,huffman=annex-k", bits=8).files


@case(VALID, "MSG 5.3.2.2", _MSG, name="jpeg-12-bit")
def jpeg_12(s: Script) -> Input:
    """Lossy JPEG of 12 bits."""
    return s.scan(FINE_JPEG, f"{FINE_JPEG},restart=0", bits=12).files


@case(VALID, "MSG 5.3.2.2", ["msg-hrit", "jma-lrit"])
def jpeg_lossless(s: Script) -> Input:
    """Lossless JPEG with each of the seven predictors; one to a segment."""
    return s.scan(*(f"jpeg-lossless:predictor={predictor}" for predictor in range(1, 8))).files


@case(VALID, "MSG 5.3.2.3", _MSG)
def t4(s: Script) -> Input:
    """A picture of one bit in T.4."""
    return s.scan("t4", bits=1).files


@case(VALID, "CCSDS 121", ["goes-hrit", "goes-lrit"])
def rice_options(s: Script) -> Input:
    """Blocks of 8 to 64 pixels in lines of 501, from flat to pure noise, which takes every code option."""
    channel = s.channel(columns=501)
    spread = np.array([1, 1, 2, 2, 3, 4, 8, 16, 32, 64, 128, 255] * LINES)[: channel.lines, None]
    noise = s.random.integers(0, spread, (channel.lines, 501))
    noise[1::12] = s.random.random(noise[1::12].shape) < 0.03
    counts = (128 - spread // 2 + noise).astype(np.uint8)
    return s.scan(*(f"rice:block={block}" for block in (8, 16, 32, 64)), channel=channel, counts=counts).files


@case(VALID, "NOAA header 128", _GOES)
def mesoscale(s: Script) -> Input:
    """A mesoscale picture is one file, without a segment header."""
    return s.scan(channel=s.mission.channel("M1C13")).files


@case(VALID, "MSG E.4", _MSG)
def rapid_scan(s: Script) -> Input:
    """Only segments 6 to 8 are planned, and the names have RSS. The picture may stand alone or on the whole grid."""
    s.mission = s.mission.with_service("rapid")
    return s.scan(channel=replace(s.channel(), first_line=5 * LINES)).files


@case(VALID, "MSG 4.3.2.5", _MSG)
def indian_ocean(s: Script) -> Input:
    """The names of segments, prologue and epilogue have IODC."""
    s.mission = s.mission.with_service("iodc")
    return s.scan().files


@case(VALID, "Electro-L 4.2.6", ["electro-hrit"])
def newer_spacecraft(s: Script) -> Input:
    """The fourth satellite of the series. The text predates it, so its id of 19004 is a guess."""
    s.mission = replace(s.mission, spacecraft="GOMS4")
    return s.scan().files


@case(VALID, "MSG E.3", _MSG)
def hrv_windows(s: Script) -> Input:
    """The HRV segment in which the lower window ends and the upper one, 1884 columns away, begins.

    The other 23 are left out, to keep the case small.
    """
    mission, hrv = s.mission, s.mission.channel("HRV")
    scan = s.scan(spare=True)
    part = hrv.segments(START, 464)[17]
    counts = s.painting(hrv.fitted(464, hrv.width, 10))
    plain = mission.conventions.segment_file(mission, part, counts, calibrated=True)
    grid = np.zeros((464, hrv.columns), np.uint16)
    np.put_along_axis(grid, part.offsets[:, None] + np.arange(hrv.width), counts, axis=1)
    border = [part.top + 464 - hrv.windows[0][1]]  # decoders differ on which window has the lower one's last line
    place = hrv.lines - part.top - 464, hrv.lines
    s.expected.pictures.append(ExpectedPicture("HRV", hrv.scan.turn(grid), 10, 0, [], border, place))
    return [*scan.opening, s.expect(compress(plain, Compression.parse("wavelet")), plain), *scan.closing]


@case(VALID, "Level 1.5 7", _MSG)
def odd_prologue(s: Script) -> Input:
    """The prologue has no orbit, no planned processing, infinite GSICS values and the old Earth model.

    The counts do not depend on any of those.
    """
    scan = s.scan()
    (prologue,) = scan.opening
    record = level15.read_prologue(prologue.data)
    record["SatelliteStatus"]["Orbit"]["OrbitPolynomial"] = 0
    record["ImageDescription"]["Level1_5ImageProduction"]["PlannedChanProcessing"] = 0
    record["RadiometricProcessing"]["MPEFCalFeedback"]["GSICSCalCoeff"] = np.inf
    record["GeometricProcessing"]["EarthModel"]["TypeOfEarthModel"] = 1
    return [s.expect(prologue._with(data=record.tobytes()), required=False), *scan.segments, *scan.closing]


@case(VALID, "MSG 5.4; on air: GK-2A", ["msg-hrit", "gk2a-lrit"], encrypted=True)
def encrypted(s: Script) -> Input:
    """Every data field is encrypted. MSG's triple DES encrypts three times, unlike the usual EDE."""
    return s.encrypted(s.sound())


@case(VALID, "MSG C.5; on air: GK-2A", ["msg-hrit", "gk2a-lrit"], encrypted=True)
def key_change(s: Script) -> Input:
    """The key changes three times within a picture. MSG's renewed keys come only in its key messages."""
    return s.encrypted(s.sound(), change_after=3)


@case(DAMAGED, "MSG 4.2.2.1", _IMAGERS)
def missing_segments(s: Script) -> Input:
    """The first, a middle and the last segment are missing. The others must be in their places, and the gaps blank."""
    return s.scan(missing=(0, 3, s.channel().lines // LINES - 1)).files


@case(DAMAGED, "MSG 4.2.2.1", _MSG)
def one_segment(s: Script) -> Input:
    """All segments but one are missing. That one must be in its place."""
    return s.scan(missing=set(range(10)) - {4}).files


@case(DAMAGED, "MSG 4.2.2.1", _IMAGERS)
def scans_with_gaps(s: Script) -> Input:
    """Two scans in a row each lack the segments that the other has. Both must come out, and must not be merged."""
    return s.scan(missing=range(1, 10, 2)).files + s.scan(missing=range(0, 10, 2)).files


@case(DAMAGED, "MSG 4.2.8", _MSG)
def no_prologue(s: Script) -> Input:
    """The first of two scans has neither prologue nor epilogue. It may be lost; the second must come out."""
    first = s.scan()
    s.expected.pictures.pop()
    s.expected.others_allowed = True
    for file in first.segments:
        s.entry(file).required = False
    return first.segments + s.scan().files


def _hit(s: Script, scan: Scan, index: int, lines: range) -> None:
    """Those lines of a segment, in file order, may hold anything."""
    entry, picture = s.entry(scan.segments[index]), s.expected.pictures[-1]
    entry.required, entry.spoilt_lines = False, list(lines)
    rows = [index * LINES + line for line in lines]
    picture.spoilt_lines = sorted(
        len(picture.counts) - 1 - row if s.channel().scan.south_first else row for row in rows
    )


@case(DAMAGED, "CGMS 6.3.2", _IMAGERS, "vcdu")
def bad_crc_in_picture(s: Script) -> bytes:
    """A packet of one segment fails its CRC. That segment's lines may be lost; the others must come out."""
    scan = s.scan()
    _hit(s, scan, 2, range(LINES))
    packets = [s.link.packets(file) for file in scan.files]
    hit = packets[len(scan.opening) + 2]
    hit[1] = hit[1][:100] + bytes([hit[1][100] ^ 0xFF]) + hit[1][101:]
    return b"".join(map(s.link.frames, packets)) + s.link.multiplexer.flush()


@case(DAMAGED, "NOAA header 131", _GOES, "vcdu")
def rice_lost_packets(s: Script) -> bytes:
    """Three packets of a Rice segment are missing. Their lines may be lost; all others must be in place."""
    scan = s.scan()
    _hit(s, scan, 2, range(20, 23))
    packets = [s.link.packets(file) for file in scan.files]
    del packets[2][21:24]
    return b"".join(map(s.link.frames, packets)) + s.link.multiplexer.flush()
