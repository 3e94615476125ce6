"""MSG's two broadcasts."""

from collections.abc import Iterator
from dataclasses import asdict, replace

from xrit._errors import FormatError, UsageError
from xrit.files import Annotation, Header, XritFile
from xrit.files._headers import header_table
from xrit.imagery._segments import Layout, Place
from xrit.missions._mission import Conventions, Mission, Picture, scan_of, structure_of
from xrit.missions.msg import _seviri
from xrit.missions.msg._headers import KeyHeader, LineQuality, SegmentIdentification
from xrit.missions.msg._keys import MsgKeys
from xrit.missions.msg._names import Name

_REPRESENTATIONS = ("none", "jpeg", "t4", "wavelet")
# Table 6-1, by how ProductID1 begins. The relayed Meteosats of the first generation are named METn on air.
_APIDS = {
    "MSG": 0, "DCP": 1, "GTS": 2, "MPEF": 3, "SAF": 4, "SERVICE": 5, "MTP": 6, "METOP": 7, "MET": 6,
    "GOES": 8, "GMS": 9, "MTSAT": 9, "GOMS": 10, "NOAA": 11,
}  # fmt: skip


class MsgConventions(Conventions):
    headers = header_table(KeyHeader, SegmentIdentification, LineQuality)
    file_types = Conventions.file_types | {128: "prologue", 129: "epilogue", 130: "DCP message", 144: "binary file"}

    def __init__(self, letter: str, first_apid: int) -> None:
        self._letter = letter
        self._first_apid = first_apid

    def recognises(self, file: XritFile) -> bool:
        if name := Name._match(file.name):
            return name.XRITchannelID == self._letter
        return any((header.header_type, len(header.to_bytes())) in ((7, 12), (128, 13)) for header in file.headers)

    def describe_name(self, file: XritFile) -> dict[str, str]:
        name = Name._match(file.name)
        return {key: value for key, value in asdict(name).items() if isinstance(value, str)} if name else {}

    def apid(self, file: XritFile) -> int:
        """Anything that table 6-1 does not list goes as a service message."""
        name = Name._match(file.name)
        source = next((source for source in _APIDS if name and name.ProductID1.startswith(source)), "SERVICE")
        return self._first_apid + _APIDS[source]

    def key_number(self, file: XritFile) -> int | None:
        header = file.header(KeyHeader)
        return (header.Key_Number or None) if header else super().key_number(file)

    def codec(self, file: XritFile) -> str:
        if not structure_of(file).Compression_Flag:
            return "none"
        segment = file.header(SegmentIdentification)
        if segment is None:
            raise FormatError("it is compressed, but has no header #128 to say how")
        if not 0 < segment.Data_Field_Representation < len(_REPRESENTATIONS):
            raise FormatError(
                f"it is compressed in an unknown way (representation {segment.Data_Field_Representation})"
            )
        return _REPRESENTATIONS[segment.Data_Field_Representation]

    def label_compression(self, file: XritFile, codec: str) -> list[Header]:
        changed: list[Header] = []
        if segment := file.header(SegmentIdentification):
            changed.append(replace(segment, Data_Field_Representation=_REPRESENTATIONS.index(codec)))
        elif codec != "none":
            raise UsageError("it has no MSG header #128 in which to name the codec")
        if name := Name._match(file.name):
            changed.append(Annotation(str(replace(name, compressed=codec != "none"))))
        return changed

    def place(self, file: XritFile) -> Place:
        structure, segment, name = structure_of(file), file.header(SegmentIdentification), Name._match(file.name)
        if segment is None:
            raise FormatError("it has no header #128 to give its place in the picture")
        numbers = range(segment.Planned_Start_Segm_Seq_No, segment.Planned_End_Segm_Seq_No + 1)
        if segment.Segm_Seq_No not in numbers:
            raise FormatError(f"it is segment {segment.Segm_Seq_No} of a planned {numbers.start} to {numbers.stop - 1}")
        if name:
            title = "-".join(filter(None, (name.ProductID1, name.ProductID2, name.ProductID4)))
            # A service message has its sequence number before the segment's (note 12 to table 4-8).
            identity = name.XRITchannelID + title + name.ProductID3.rpartition("_")[0]
        else:
            title = identity = f"spacecraft{segment.GP_SC_ID}-channel{segment.Spectral_Channel_ID}"
        quality = file.header(LineQuality)
        lines = quality.Line_Quality_Entries["Line_Number_in_Grid"].tolist() if quality else []
        full_height = {_seviri.SIZE: _seviri.SIZE, _seviri.HRV.columns: _seviri.HRV.lines}.get(structure.NC)
        layout = Layout(title, identity, numbers, structure.NC, structure.NB, scan_of(file), full_height)
        return Place(layout, segment.Segm_Seq_No, structure.NL, lines[0] - 1 if lines else None)

    def segments(self, picture: Picture, lines: int) -> Iterator[XritFile]:
        return _seviri.segment_files(picture, lines, self._letter)


MSG_HRIT = Mission(
    name="msg-hrit",
    title="Meteosat Second Generation, high rate",
    conventions=MsgConventions("H", first_apid=32),
    spacecraft_ids=(0x41, 0x42, 0x43, 0x44),
    virtual_channels=(1,),
    test_apid=63,
    data_rate=1_000_000,
    modulation="QPSK",
    symbol_rate=1_147_982,
    channels=_seviri.CHANNELS,
    default_channel="IR_108",
    segment_lines=464,
    compression="wavelet",
    cycle_minutes=_seviri.CYCLE_MINUTES,
    key_scheme=MsgKeys(),
)
MSG_LRIT = replace(
    MSG_HRIT,
    name="msg-lrit",
    title="Meteosat Second Generation, low rate",
    conventions=MsgConventions("L", first_apid=0),
    virtual_channels=(0,),
    test_apid=31,
    data_rate=128_000,
    modulation="BPSK",
    symbol_rate=293_883,
)
