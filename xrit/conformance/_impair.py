"""`xrit impair`: takes an input up to its highest fault's level, and applies each fault on the way down again."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from xrit import __version__
from xrit._errors import FormatError, UsageError
from xrit.chain import ReceivedFile, Receiver
from xrit.chain._levels import depth
from xrit.chain._receiver import StreamDecoder
from xrit.conformance._faults import ANY, UNIT_SIZES, Fault
from xrit.conformance._link import Link, lower
from xrit.jobs._reading import label
from xrit.jobs._sink import Sink
from xrit.jobs._target import Target
from xrit.link._layout import MARKER
from xrit.missions._mission import Mission
from xrit.missions._registry import MISSIONS, mission_of, parse
from xrit.storage._inputs import MAX_FILE, Input
from xrit.storage._outputs import Folder
from xrit.storage._recognition import level_of_name

VERSION = 1
_STAGES = "xrit", "packets", "vcdu", "cadu"  # the levels that have faults of their own


@dataclass
class Impairing:
    inputs: Sequence[Input]
    target: Target
    faults: Sequence[Fault]
    seed: int
    mission: Mission | None
    sample_rate: float | None = None
    records: list[dict[str, object]] = field(default_factory=list)
    left_out: str = ""
    """What of the input was too damaged to send anew."""
    _input: tuple[list[bytes], str] = field(default_factory=lambda: ([], ""))  # before any fault, with its level
    written: int = 0
    """Bytes of a stream, or files."""

    def run(self) -> dict[str, object]:
        """Writes the output, and returns the record of what was done."""
        source, target = self.inputs[0].level, self.target.level or "xrit"
        for fault in self.faults:
            if fault.level != ANY and depth(fault.level) > depth(target):
                raise UsageError(f"the fault {fault.name} needs an output at the level {fault.level} or a lower one")
        level = min([source, target, *(fault.level for fault in self.faults if fault.level != ANY)], key=depth)
        units = self._read(level)
        self._input = units, level
        for stage in (stage for stage in _STAGES if depth(level) <= depth(stage) <= depth(target)):
            units, level = self._apply(stage, self._lower(units, level, stage), stage), stage
        digest = self._write_files(units) if target == "xrit" else self._write_stream(self._lower(units, level, target))
        head = {"format": "xrit-faults", "format_version": VERSION, "xrit_version": __version__}
        return head | {
            "seed": self.seed,
            "level": target,
            "sha256": digest,
            "left_out": self.left_out,
            "faults": self.records,
        }

    def _read(self, level: str) -> list[bytes]:
        item = self.inputs[0]
        if sum(each.size or 0 for each in self.inputs) > MAX_FILE:
            raise FormatError(f"the input is above the limit of {MAX_FILE >> 20} MB; impair a part of it")
        if item.level == "xrit":
            return [data for each in self.inputs for data in each.xrit_files()]
        data = b"".join(piece for piece, _ in item.converted([item.read()]))
        self.sample_rate = self.sample_rate or item.sample_rate
        if level == "xrit":
            receiver = Receiver(self.mission, item.level, sample_rate=item.sample_rate)
            received = receiver.feed(data) + receiver.finish()
            self._leave_out(receiver.report.damaged_files, "damaged file")
            return [each.file.to_bytes() for each in received if each.complete]
        decoder = StreamDecoder(item.level, level, self.mission, item.sample_rate)
        if level == "packets":
            packets = decoder.packets(data, final=True)
            self._leave_out(sum(bool(packet.holes) for packet in packets), "incomplete packet")
            return [packet.data for packet in packets if not packet.holes]
        whole = level == item.level and (level not in UNIT_SIZES or self._is_aligned(data, level))
        data = data if whole or not self._needs_frames(level) else decoder.feed(data, final=True)
        self._leave_out(decoder.report.uncorrectable_frames, "uncorrectable frame")
        return _units(data, level)

    def _leave_out(self, count: int, noun: str) -> None:
        self.left_out = f"{count:,} {noun}{'s' * (count > 1)}" * bool(count)

    def _needs_frames(self, level: str) -> bool:
        """Faults of any level take a recording as it is, even if it is not whole frames."""
        return level != self.inputs[0].level or level != self.target.level or any(f.level != ANY for f in self.faults)

    @staticmethod
    def _is_aligned(data: bytes, level: str) -> bool:
        """Whether it is whole frames, most of which begin as frames do."""
        frames = _units(data, level)
        begin = sum(frame.startswith(MARKER) if level == "cadu" else frame[0] >> 6 == 1 for frame in frames)
        return len(data) % UNIT_SIZES[level] == 0 and 2 * begin > len(frames)

    def _link_mission(self) -> Mission:
        """The input's, where the link depends on it."""
        if self.mission is None:
            item, (units, level) = self.inputs[0], self._input
            if level == "xrit":
                files = [parse(data) for data in units]
            else:
                receiver = Receiver(None, level, sample_rate=item.sample_rate)
                files = [each.file for each in receiver.feed(b"".join(units)) + receiver.finish()]
            sizes = Counter[str]()
            for file in files:
                sizes[mission_of(file).name] += len(file.data) * (mission_of(file).name in MISSIONS)
            if not +sizes:
                raise UsageError(
                    "this has to be sent anew, and its mission is not one that xrit sends; give one with -m"
                )
            self.mission = MISSIONS[sizes.most_common(1)[0][0]]
        return self.mission

    def _lower(self, units: list[bytes], level: str, target: str) -> list[bytes]:
        if level == target:
            return units
        if level == "xrit":
            link = Link(self._link_mission())
            return [packet for data in units for packet in link.packets(data)]
        if level == "packets":
            link = Link(self._link_mission())
            fill = [link.multiplexer.fill(count * (self.target.level == "iq")) for count in (32, 64)]
            return _units(fill[0] + link.frames(units) + link.multiplexer.flush() + fill[1], target)
        # Down to `bits` all missions are alike.
        mission = self._link_mission() if depth(target) > depth("bits") else MISSIONS["cgms"]
        rate = self.sample_rate if target == "iq" else None
        return _units(lower(b"".join(units), level, target, mission, sample_rate=rate), target)

    def _apply(self, stage: str, units: list[bytes], level: str) -> list[bytes]:
        for number, fault in enumerate(self.faults):
            if fault.level == stage:
                subject = fault.apply(units, level, np.random.default_rng([self.seed, number]))
                units, arguments = subject.units, {**fault.arguments, "at": fault.at}
                self.records.append({"fault": fault.name, "arguments": arguments, "level": level, "done": subject.done})
        return units

    def _write_files(self, files: list[bytes]) -> str | None:
        """Faults of any level hit one file, which keeps its name."""
        if not files:
            raise FormatError("no file is left to write")
        names, recorded = [label(ReceivedFile(parse(data))) for data in files], len(self.records)
        index = int(np.random.default_rng(self.seed).integers(len(files)))
        files[index : index + 1] = self._apply(ANY, [files[index]], "xrit")
        for record in self.records[recorded:]:
            record["name"] = names[index]
        if not self.target.is_folder:
            return self._sink(files)
        folder, self.written = Folder(self.target.path), len(files)
        for name, data in zip(names, files, strict=True):
            folder.put(name, data)
        return None

    def _write_stream(self, units: list[bytes]) -> str | None:
        return self._sink(self._apply(ANY, [b"".join(units)], self.target.level or ""))

    def _sink(self, pieces: list[bytes]) -> str | None:
        if not any(pieces):
            raise FormatError("nothing is left to write")
        if self.target.sample_format in ("wav", "sigmf-data") and not (self.sample_rate or self.mission):
            raise UsageError(f"{self.target} must state its sample rate; give --sample-rate or -m")
        written = Sink(self.target, self.mission, self.sample_rate).write(pieces, hashing=True)
        self.written = written.size
        return written.sha256


def _units(data: bytes, level: str) -> list[bytes]:
    size = UNIT_SIZES.get(level, len(data) or 1)
    return [data[at : at + size] for at in range(0, len(data), size)]


def output_for(path: Path, to: str | None, inputs: Sequence[Input]) -> Target:
    """Without an extension or `--to`, a stream stays at its level."""
    source = inputs[0].level
    if source == "image" or any(item.level != "xrit" for item in inputs[1:]) or (inputs[1:] and source != "xrit"):
        raise UsageError("impair takes one stream, or xRIT files; `xrit encode` makes those of pictures")
    stays = to is None and not level_of_name(path) and not path.is_dir() and (source != "xrit" or str(path) == "-")
    form = inputs[0].recording.format if inputs[0].recording else source
    target = Target.choose(path, form if stays else to)
    if target.level in ("image", "plain"):
        raise UsageError(f"impair writes xRIT files or a stream, not the level {target.level}")
    if target.is_folder and path.is_dir() and any(path.iterdir()):
        raise UsageError(f"{path} is not empty, and two sets of faults would mix there; choose another folder")
    target.protect(inputs)
    return target
