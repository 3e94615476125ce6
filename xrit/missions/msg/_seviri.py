"""SEVIRI's channels, and the image segment files made of their pictures (4.2.2.1, appendix E)."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from xrit._errors import UsageError
from xrit.compression import packed
from xrit.files import Annotation, CdsTime, ImageNavigation, ImageStructure, TimeStamp, XritFile
from xrit.files._file import IMAGE_FILE
from xrit.imagery._segments import Scan, split
from xrit.missions._mission import Channel, Picture
from xrit.missions.msg._headers import LINE_ENTRY, MAX_LINE_ENTRIES, LineQuality, SegmentIdentification
from xrit.missions.msg._names import Name

_WAVELENGTHS = {
    "VIS006": 0.635, "VIS008": 0.81, "IR_016": 1.64, "IR_039": 3.92, "WV_062": 6.25, "WV_073": 7.35,
    "IR_087": 8.7, "IR_097": 9.66, "IR_108": 10.8, "IR_120": 12.0, "IR_134": 13.4,
}  # fmt: skip
SIZE = 3712
HRV = Channel("HRV", 0.75, 3 * SIZE, 3 * SIZE // 2, 10)
CHANNELS = (*(Channel(name, wavelength, SIZE, SIZE, 10) for name, wavelength in _WAVELENGTHS.items()), HRV)
SCAN = Scan(south_first=True, east_first=True)
CYCLE_MINUTES = 15

_SPACECRAFT, _SPACECRAFT_ID = "MSG4", 324
_FACTOR, _HRV_FACTOR = -13642337, -40927014  # as broadcast; appendix E.2 prints -40927010
_SCAN_MILLISECONDS = 742_400  # three lines for each turn of the satellite, at 100 turns a minute


def segment_files(picture: Picture, lines: int, letter: str) -> Iterator[XritFile]:
    """A picture of another size than SEVIRI's is taken to be a full disc at another resolution."""
    if lines > MAX_LINE_ENTRIES:
        raise UsageError(f"the line quality record holds at most {MAX_LINE_ENTRIES} lines; use shorter segments")
    height, width = picture.counts.shape
    if (height, width) == (HRV.lines, HRV.columns):
        factor, column_offset, line_offset = _HRV_FACTOR, 2782, 5566  # one window, in the middle of the grid
    else:
        factor, column_offset, line_offset = round(_FACTOR * max(height, width) / SIZE), width // 2, height // 2
    channel_id = [channel.name for channel in CHANNELS].index(picture.channel) + 1
    segments = split(picture.counts, lines, SCAN)
    start = CdsTime.from_datetime(picture.time)
    cycle_end = CdsTime.from_datetime(picture.time + timedelta(minutes=CYCLE_MINUTES))  # 4.3.2.6

    for number, segment in enumerate(segments, 1):
        above = (number - 1) * lines
        grid_lines = above + np.arange(len(segment))
        days, milliseconds = np.divmod(start.milliseconds + grid_lines * _SCAN_MILLISECONDS // height, 86_400_000)
        entries = np.zeros(len(segment), LINE_ENTRY)
        entries["Line_Number_in_Grid"] = grid_lines + 1
        entries["Line_Mean_Acquisition"]["days"] = start.days + days
        entries["Line_Mean_Acquisition"]["milliseconds"] = milliseconds
        entries["Line_Validity"] = entries["Line_Radiometric_Quality"] = 1
        name = Name(
            letter, "000", _SPACECRAFT, _SPACECRAFT, picture.channel, f"{number:06}", f"{picture.time:%Y%m%d%H%M}"
        )
        headers = (
            ImageStructure(picture.bits, width, len(segment)),
            ImageNavigation("GEOS(+000.0)", factor, factor, column_offset, line_offset - above),
            Annotation(str(name)),
            TimeStamp(cycle_end),
            SegmentIdentification(_SPACECRAFT_ID, channel_id, number, 1, len(segments)),
            LineQuality(entries),
        )
        yield XritFile.build(IMAGE_FILE, headers, packed.encode(segment, picture.bits), segment.size * picture.bits)
