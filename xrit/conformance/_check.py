"""`xrit check`: the strict reader."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from itertools import chain

from xrit._errors import XritError
from xrit.chain._receiver import StreamDecoder
from xrit.conformance._check_files import FileChecker
from xrit.conformance._check_frames import FrameChecker
from xrit.conformance._check_packets import PacketChecker
from xrit.conformance._rules import ERROR, Finding, Findings
from xrit.jobs._outcome import Advance, Outcome
from xrit.link._layout import CADU, VCDU
from xrit.missions._mission import Mission
from xrit.missions._registry import UNKNOWN, parse
from xrit.storage._finding import Inputs
from xrit.storage._inputs import Input
from xrit.transport._packets import PacketSplitter

VERSION = 1
_STEPS = {"vcdu": VCDU, "cadu": CADU, "bits": CADU, "soft": 16 * CADU}  # about a frame, so that faults can be placed
_COUNTED = {
    "uncorrectable_frames": "frame.uncorrectable",
    "corrected_frames": "frame.corrected",
    "unchecked_frames": "frame.no-parity",
    "spoilt_markers": "frame.marker",
    "inverted_frames": "frame.inverted",
}


@dataclass
class Checked:
    outcome: Outcome
    findings: list[Finding] = field(default_factory=list)
    frames: int = 0
    packets: int = 0
    files: int = 0
    missions: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.outcome.errors and all(finding.severity != ERROR for finding in self.findings)

    def to_json(self) -> dict[str, object]:
        return {
            "format": "xrit-check",
            "format_version": VERSION,
            **{name: getattr(self, name) for name in ("passed", "missions", "frames", "packets", "files")},
            "findings": [asdict(finding) for finding in self.findings],
            "unreadable": [asdict(error) for error in self.outcome.errors],
        }


def check(inputs: Inputs, mission: Mission | None, advance: Advance) -> Checked:
    result, findings = Checked(Outcome()), Findings()
    result.outcome.note_inputs(inputs)
    files = FileChecker(findings, mission)
    for item in inputs.found:
        findings.input = str(item)
        try:
            if item.level == "xrit":
                for data in item.xrit_files():
                    files.check(parse(data, mission))
                    advance(len(data))
            elif item.level != "image":
                _stream(item, mission, findings, PacketChecker(findings, files, mission), result, advance)
            elif item.in_folder:
                result.outcome.ignored.append(str(item))
            else:
                result.outcome.fail(item, "it is a picture, and there are rules only for xRIT files and streams")
        except XritError as error:
            result.outcome.fail(item, error)
    files.finish()
    if not (result.outcome.errors or files.files or result.frames or result.packets or findings.listed()):
        result.outcome.fail(findings.input, "there is no xRIT file or stream to check")
    result.findings, result.files = findings.listed(), files.files
    result.missions = [name for name, _ in files.missions.most_common() if name != UNKNOWN.name]
    return result


def _steps(item: Input, advance: Advance) -> Iterator[bytes]:
    for piece, size in item.converted():
        step = _STEPS.get(item.level, 1 << 18)
        yield from (bytes(piece[at : at + step]) for at in range(0, len(piece), step))
        advance(size)


def _stream(
    item: Input, mission: Mission | None, findings: Findings, packets: PacketChecker, result: Checked, advance: Advance
) -> None:
    frames = FrameChecker(findings, packets)
    if item.level == "packets":
        _bare_packets(_steps(item, advance), findings, packets)
    else:
        _frames(_steps(item, advance), StreamDecoder(item.level, "vcdu", mission, item.sample_rate), findings, frames)
    packets.finish()
    if not frames.frames and not packets.packets:
        findings.add("stream.empty", "its end", f"read as {item.level}, it has no frame and no packet")
    elif frames.frames and frames.frames == frames.fill_frames:
        findings.add("stream.fill-only", "its end")
    result.frames += frames.frames
    result.packets += packets.packets


def _bare_packets(steps: Iterator[bytes], findings: Findings, packets: PacketChecker) -> None:
    splitter = PacketSplitter()
    for step in chain(steps, [b""]):
        skipped = splitter.skipped_bytes
        for packet in splitter.feed(step, final=not step):
            if packet.holes:
                findings.add("stream.cut", f"packet {packets.packets}", "it ends within a packet")
            else:
                packets.check(packet.data, f"packet {packets.packets}")
        if lost := splitter.skipped_bytes - skipped:
            findings.add("packet.length", f"before packet {packets.packets}", f"{lost:,} bytes are in no packet")


def _frames(steps: Iterator[bytes], decoder: StreamDecoder, findings: Findings, frames: FrameChecker) -> None:
    """The synchroniser only counts. Feeding it a frame at a time shows where each count rose."""
    before = decoder.tallies()
    for step in chain(steps, [b""]):
        vcdus, position = decoder.feed(step, final=not step), f"frame {frames.frames}"
        now = decoder.tallies()
        if now != before:
            risen = {name: now[name] - before[name] for name in now if now[name] > before[name]}
            for name in (name for name in _COUNTED if name in risen):
                findings.add(_COUNTED[name], position, count=risen[name])
            if "slips" in risen and frames.frames:
                findings.add("frame.sync", position, "the next frame is not where it is due", risen["slips"])
        before = now
        frames.check(vcdus)
    report = decoder.report
    if report.no_lock:
        findings.add("stream.empty", "its end", report.no_lock)
    elif report.frames and report.skipped_bytes and not (report.slips or report.uncorrectable_frames):
        rule = "stream.cut" if report.skipped_bytes < 2 * CADU else "stream.junk"
        findings.add(rule, "its start or end", f"{report.skipped_bytes:,} bytes are in no frame")
