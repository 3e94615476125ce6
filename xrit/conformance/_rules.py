"""The rules of `xrit check`. Their names are stable."""

from dataclasses import dataclass
from typing import NamedTuple

ERROR, WARNING, NOTE = SEVERITIES = "error", "warning", "note"
ON_AIR = "on air"


class Rule(NamedTuple):
    severity: str
    section: str
    meaning: str


RULES = {
    "stream.empty": Rule(ERROR, "CGMS 8.3.3", "The stream has no frame and no packet"),
    "stream.fill-only": Rule(WARNING, "MSG 8.4.2", "All frames are fill"),
    "stream.cut": Rule(NOTE, ON_AIR, "The recording begins or ends within a frame or a file"),
    "stream.junk": Rule(WARNING, "MSG 8.4.6", "More than the fragments of two frames is in no frame"),
    "stream.unfinished": Rule(WARNING, "CGMS 6.2.2", "The stream ends before a file's last packet"),
    "frame.sync": Rule(ERROR, "MSG 8.4.6", "Frames do not follow each other without a gap"),
    "frame.uncorrectable": Rule(ERROR, "MSG 8.4.3", "A frame is beyond Reed-Solomon"),
    "frame.corrected": Rule(WARNING, "MSG 8.4.3", "A frame has errors that Reed-Solomon corrects"),
    "frame.marker": Rule(WARNING, "MSG 8.4.5", "A frame's marker has wrong bits"),
    "frame.no-parity": Rule(WARNING, "MSG 8.4.3", "A frame has zeros for check symbols"),
    "frame.inverted": Rule(NOTE, "MSG D.2.1", "A frame is inverted, as a demodulator may leave it"),
    "vcdu.header": Rule(ERROR, "MSG 8.4.1", "The signalling field or the M_PDU's spare bits are not zero"),
    "vcdu.counter": Rule(ERROR, "MSG 8.4.1", "A channel's frame counter jumps"),
    "vcdu.repeated": Rule(ERROR, "MSG 8.4.1", "A frame comes twice"),
    "vcdu.shared-counter": Rule(NOTE, ON_AIR, "Channels share one frame counter (COMS)"),
    "vcdu.counter-restart": Rule(NOTE, ON_AIR, "A frame counter begins again between files (GK-2A)"),
    "vcdu.fill-spacecraft": Rule(NOTE, ON_AIR, "Fill frames have another spacecraft id (GOES)"),
    "zone.pointer": Rule(ERROR, "CGMS 8.2.2.2", "The first header pointer disagrees with the packets' lengths"),
    "zone.zero-padding": Rule(NOTE, ON_AIR, "Zeros stand in place of a fill packet (COMS, GK-2A)"),
    "packet.header": Rule(ERROR, "CGMS 7.1", "A packet's version or type is not zero"),
    "packet.length": Rule(ERROR, "CGMS 6.2.2", "A packet has no data, or more than 8190 bytes and a CRC"),
    "packet.crc": Rule(ERROR, "CGMS 6.2.2", "A packet's CRC is wrong"),
    "packet.counter": Rule(ERROR, "CGMS 7.1", "An APID's packet counter jumps"),
    "packet.counter-habit": Rule(NOTE, ON_AIR, "A packet counter restarts between files, or is shared (GK-2A, COMS)"),
    "packet.sequence": Rule(ERROR, "CGMS 7.1", "The sequence flags are out of order"),
    "packet.short": Rule(ERROR, "CGMS 6.2.2", "A packet other than a file's last has fewer than 8190 bytes"),
    "packet.rice": Rule(ERROR, "CCSDS 121", "A packet of a Rice image does not hold one line"),
    "transport.length": Rule(ERROR, "CGMS 6.2.2", "The transport header's length is not the file's"),
    "link.spacecraft": Rule(WARNING, "MSG 8.4.1", "The spacecraft id is not one of the mission's"),
    "link.route": Rule(ERROR, "CGMS 7.2.2; MSG 6.2.1, 7.3", "A file is not on its virtual channel or APID"),
    "link.secondary-flag": Rule(
        ERROR, "CGMS 7.1; MSG 6.2.1", "The secondary header flag is not as the mission sets it"
    ),
    "file.primary": Rule(ERROR, "CGMS 4.2.1", "A file does not begin with a primary header"),
    "file.length": Rule(ERROR, "CGMS 4.2.1", "A file is shorter or longer than its primary header says"),
    "file.type": Rule(ERROR, "CGMS table 4-2", "The file type is a reserved one"),
    "file.mission": Rule(NOTE, "CGMS 4.2", "The mission is not recognised, so only the global rules apply"),
    "file.encrypted": Rule(NOTE, "CGMS 5.2", "The data field is encrypted, and was not checked"),
    "file.contents": Rule(ERROR, "CGMS 4.2.3", "The data field is not what the file type holds"),
    "header.length": Rule(ERROR, "CGMS 4.2.1", "The records do not add up to the total header length"),
    "header.size": Rule(ERROR, "CGMS 4.2.2", "A record is not of its type's size"),
    "header.reserved": Rule(ERROR, "CGMS table 4-3", "A record's type is a reserved one"),
    "header.unknown": Rule(WARNING, "CGMS table 4-3", "A record's type is not one of the mission's"),
    "header.repeated": Rule(ERROR, "CGMS 4.2.2", "A record that can have only one value comes twice"),
    "header.missing": Rule(ERROR, "CGMS table 4-3; MSG table 4-14; JMA table 4-13", "A mandatory record is missing"),
    "header.misplaced": Rule(ERROR, "CGMS table 4-3", "A file other than an image has record 1, 2 or 3"),
    "header.time": Rule(ERROR, "CGMS 4.2.2.5", "A time stamp's P-field or time of day is impossible"),
    "header.key": Rule(ERROR, "MSG 4.3.2.8; JMA 5.4", "The key's number is not one of the scheme's"),
    "name.text": Rule(ERROR, "CGMS 4.2.2.4", "The annotation has control codes or a path"),
    "name.long": Rule(NOTE, ON_AIR, "The annotation has more than 64 characters (GOES)"),
    "name.form": Rule(ERROR, "MSG 4.3.2.5", "The annotation is not in the mission's form"),
    "name.fields": Rule(ERROR, "MSG 4.3.2.5", "The annotation disagrees with other records"),
    "image.structure": Rule(ERROR, "CGMS 4.2.2.1", "The depth, size or compression flag is impossible"),
    "image.length": Rule(ERROR, "CGMS 4.2.3.1", "The data field's length is not that of its pixels"),
    "image.codec": Rule(ERROR, "MSG 4.3.2.9", "The records do not agree on a codec"),
    "image.data": Rule(ERROR, "MSG 5.3.2", "The compressed data does not decode whole"),
    "image.wavelet-depth": Rule(NOTE, ON_AIR, "The wavelet header states another depth than header #1 (MSG)"),
    "image.navigation": Rule(ERROR, "CGMS 4.2.2.2", "The projection or a scaling factor is unusable"),
    "image.definition": Rule(ERROR, "CGMS 4.3.2", "The data definition block cannot be read"),
    "image.definition-dialect": Rule(NOTE, ON_AIR, "Its statements end without CR (GOES, COMS, GK-2A)"),
    "image.line-quality": Rule(ERROR, "MSG 4.3.2.10", "There is not one quality entry for each line"),
    "image.segment": Rule(ERROR, "MSG 4.3.2.9", "A segment has no place in its picture"),
    "picture.incomplete": Rule(WARNING, "MSG 4.2.2.1", "Segments of a picture are missing"),
    "picture.conflict": Rule(ERROR, "MSG 4.2.2.1", "Segments of one picture disagree"),
}


@dataclass
class Finding:
    """A rule's first violation, and how many there were."""

    rule: str
    severity: str
    section: str
    input: str
    position: str
    detail: str
    count: int = 1


class Findings:
    def __init__(self) -> None:
        self.input = ""
        self._found: dict[str, Finding] = {}

    def add(self, rule: str, position: str, detail: str = "", count: int = 1) -> None:
        if rule in self._found:
            self._found[rule].count += count
        else:
            severity, section, meaning = RULES[rule]
            self._found[rule] = Finding(rule, severity, section, self.input, position, detail or meaning, count)

    def listed(self) -> list[Finding]:
        """The gravest first, and otherwise in the order found."""
        return sorted(self._found.values(), key=lambda finding: SEVERITIES.index(finding.severity))
