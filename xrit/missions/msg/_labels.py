"""The names and segment headers of MSG, which Electro-L has too."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace

import numpy as np

from xrit._errors import FormatError, UsageError
from xrit.files import Annotation, CdsTime, Header, ImageNavigation, ImageStructure, XritFile
from xrit.files._file import IMAGE_FILE
from xrit.files._headers import header_table
from xrit.imagery._channel import Segment
from xrit.imagery._segments import Layout, Place
from xrit.missions._conventions import EPILOGUE, PROLOGUE, Conventions, scan_of, structure_of
from xrit.missions.msg._headers import LINE_ENTRY, MAX_LINE_ENTRIES, KeyHeader, LineQuality, SegmentIdentification
from xrit.missions.msg._names import Name

_REPRESENTATIONS = ("none", "jpeg", "t4", "wavelet")


def line_quality(segment: Segment, scan_seconds: float) -> LineQuality:
    """Nominal lines, with the geometric quality not derived, as on air."""
    if segment.lines > MAX_LINE_ENTRIES:
        raise UsageError(f"the line quality record holds at most {MAX_LINE_ENTRIES} lines; use shorter segments")
    start, lines = CdsTime.from_datetime(segment.time), np.arange(segment.lines)
    elapsed = np.rint(1000 * scan_seconds * segment.progress(lines)).astype(int)
    days, milliseconds = np.divmod(start.milliseconds + elapsed, 86_400_000)
    entries = np.zeros(segment.lines, LINE_ENTRY)
    entries["Line_Number_in_Grid"] = segment.top + lines + 1
    entries["Line_Mean_Acquisition"]["days"] = start.days + days
    entries["Line_Mean_Acquisition"]["milliseconds"] = milliseconds
    entries["Line_Validity"] = entries["Line_Radiometric_Quality"] = 1
    return LineQuality(entries)


def _cycle(name: Name) -> str:
    return f"{name.ProductID1}-{name.ProductID4}"


class MsgLabels(Conventions):
    headers = header_table(KeyHeader, SegmentIdentification, LineQuality)
    file_types = {**Conventions.file_types, PROLOGUE: "prologue", EPILOGUE: "epilogue"}  # noqa: RUF012

    def __init__(self, letter: str) -> None:
        self.letter = letter

    def describe_name(self, file: XritFile) -> dict[str, str]:
        name = Name._match(file.name)
        return {key: value for key, value in asdict(name).items() if isinstance(value, str)} if name else {}

    def codec(self, file: XritFile) -> str:
        if not structure_of(file).Compression_Flag:
            return "none"
        segment = file.header(SegmentIdentification)
        if segment is None:
            raise FormatError("it is compressed, but has no header #128 to say how")
        representation = segment.Data_Field_Representation
        if not 0 < representation < len(_REPRESENTATIONS):
            raise FormatError(f"it is compressed in an unknown way (representation {representation})")
        return _REPRESENTATIONS[representation]

    def label_compression(self, file: XritFile, codec: str, options: Mapping[str, object]) -> XritFile:
        changed: list[Header] = []
        if segment := file.header(SegmentIdentification):
            changed.append(replace(segment, Data_Field_Representation=_REPRESENTATIONS.index(codec)))
        elif codec != "none":
            raise UsageError("it has no MSG header #128 in which to name the codec")
        if name := Name._match(file.name):
            changed.append(Annotation(str(replace(name, compressed=codec != "none"))))
        return file._with(*changed)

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
        lines = quality.Line_Quality_Entries["Line_Number_in_Grid"][:1].tolist() if quality else []
        layout = Layout(
            title, identity, numbers, structure.NC, structure.NB, scan_of(file), cycle=_cycle(name) if name else None
        )
        return Place(
            layout, segment.Segm_Seq_No, structure.NL, lines[0] - 1 if lines else None, file.header(ImageNavigation)
        )

    def mandatory(self, file: XritFile) -> set[int]:
        return {4} | ({1, 128} if file.file_type == IMAGE_FILE else set())

    def violations(self, file: XritFile) -> Iterator[tuple[str, str]]:
        name, structure, segment = (
            Name._match(file.name),
            file.header(ImageStructure),
            file.header(SegmentIdentification),
        )
        compressed = bool(structure and structure.Compression_Flag)
        if file.name and name is None:
            yield "name.form", f"{file.name!r} does not have eight fields of the fixed widths"
        if name and (name.compressed, name.encrypted) != (compressed, self.key_number(file) is not None):
            yield "name.fields", f"its flags {file.name[-2:]} disagree with headers #1 and #7"
        if name and segment and name.segment not in (None, segment.Segm_Seq_No):
            yield "name.fields", f"its name says segment {name.segment}, and header #128 says {segment.Segm_Seq_No}"
        if structure and segment and compressed != bool(segment.Data_Field_Representation):
            yield "image.codec", "headers #1 and #128 disagree on whether it is compressed"
        quality = file.header(LineQuality)
        if structure and quality and len(quality.Line_Quality_Entries) != structure.NL:
            yield "image.line-quality", f"{len(quality.Line_Quality_Entries)} entries for {structure.NL} lines"

    def cycle(self, file: XritFile) -> str | None:
        name = Name._match(file.name)
        return _cycle(name) if name and file.file_type in (PROLOGUE, EPILOGUE) else None

    def geos(self, longitude: float) -> str:
        return f"GEOS({longitude:+06.1f})"
