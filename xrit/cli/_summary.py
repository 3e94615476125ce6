"""The closing summary of a command."""

from collections import defaultdict
from collections.abc import Iterator

from xrit.chain import Report
from xrit.cli._terminal import count
from xrit.jobs._outcome import ImageEntry, Outcome

_LISTED = 3  # names given where many files share one remark
_NOTES = 20


def _line(title: str, first: str, **others: int) -> str:
    """The counts that are not zero, each after its keyword."""
    rest = (f"{value:,} {words.replace('_', ' ')}" for words, value in others.items() if value)
    return f"{title:<9}" + ", ".join([first, *rest])


def stream_lines(report: Report, level: str) -> Iterator[str]:
    if report.ebn0 is not None:
        locks = count(report.locks, "lock")
        yield f"Signal   Eb/N0 {report.ebn0:.1f} dB, carrier {report.carrier_offset:+,.0f} Hz, {locks}"
    if report.frames or report.uncorrectable_frames:
        first = f"{report.frames:,} received"
        if level != "vcdu":
            first += f", {report.corrected_frames:,} corrected ({count(report.corrected_symbols, 'symbol')})"
            first += f", {report.uncorrectable_frames:,} beyond repair"
        yield _line(
            "Frames",
            first + f", {report.lost_frames:,} lost" * bool(report.channels),
            rescued_by_a_second_pass=report.rescued_frames,
            fill=report.fill_frames,
            repeated=report.repeated_frames,
            inverted=report.inverted_frames,
            without_check_symbols=report.unchecked_frames,
        )
    if report.slips or report.skipped_bytes or report.counter_restarts:
        events = count(report.slips, "slip"), count(report.counter_restarts, "counter restart")
        yield f"Stream   {count(report.skipped_bytes, 'byte')} skipped, {', '.join(events)}"
    if report.packets:
        yield _line(
            "Packets",
            f"{report.packets:,} received",
            lost=report.lost_packets,
            with_a_bad_CRC=report.crc_errors,
            with_a_wrong_length_or_pointer=report.broken_packets,
            test=report.test_packets,
        )


def _some(names: list[str]) -> str:
    return ", ".join(names[:_LISTED]) + f" and {len(names) - _LISTED:,} more" * (len(names) > _LISTED)


def image_line(image: ImageEntry) -> str:
    gaps = ""
    if image.invalid_lines:
        missing = _some([str(number) for number in image.missing_segments])
        gaps = f"; {count(image.invalid_lines, 'line')} masked" + f"; missing segments: {missing}" * bool(missing)
    name = f"{image.name}, " * (image.path.endswith(".nc") and image.name not in image.path)  # it may hold several
    return f"Picture  {image.path} ({name}{image.columns} x {image.lines}, {count(image.bits, 'bit')}{gaps})"


def input_lines(outcome: Outcome) -> Iterator[str]:
    notes = list(dict.fromkeys(outcome.notes))
    yield from (f"Note     {note}" for note in notes[:_NOTES])
    yield from [f"Note     and {len(notes) - _NOTES:,} more"] * (len(notes) > _NOTES)
    if outcome.ignored:
        yield f"Ignored  {_some(outcome.ignored)}"
    for failure in outcome.errors:
        yield f"xrit: {failure.input}: {failure.error}"


def received_lines(outcome: Outcome) -> Iterator[str]:
    for stream in outcome.streams:
        if len(outcome.streams) > 1:
            yield f"Input    {stream.input} ({stream.level})"
        yield from stream_lines(stream.counts, stream.level)
    damaged = [file for file in outcome.files if not file.complete]
    if outcome.files:
        complete = outcome.forgotten_files + len(outcome.files) - len(damaged)
        yield f"Files    {complete:,} complete, {len(damaged):,} damaged"
    for file in damaged:
        yield f"Damaged  {file.path or file.name}: {file.fault}"
    obstacles = defaultdict(list)
    for file in outcome.files:
        if file.complete and file.fault:
            obstacles[file.fault].append(file.name)
    for obstacle, names in obstacles.items():
        # Damage is named file by file; a missing key or codec is one remark.
        for named in names if "damaged" in obstacle else [_some(names)]:
            yield f"Problem  {named}: {obstacle}"
    yield from _content_lines(outcome)


def _content_lines(outcome: Outcome) -> Iterator[str]:
    if outcome.forgotten_images:
        yield f"Pictures {outcome.forgotten_images:,} whole ones before these"
    yield from map(image_line, outcome.images)
    notes = defaultdict(list)
    for image in outcome.images:
        for note in image.notes:
            notes[note].append(image.name)
    yield from (f"Note     {_some(names)}: {note}" for note, names in notes.items())
    if paths := [path for product in outcome.products for path in product.paths]:
        yield f"Products {_some(paths)}"
    yield from (f"Problem  {product.name}: {product.fault}" for product in outcome.products if product.fault)


def why_nothing(outcome: Outcome) -> str:
    reports = [stream.counts for stream in outcome.streams]
    frames = sum(report.frames for report in reports)
    if outcome.files:
        return "no file gave anything at the level asked for"
    if not reports:
        return "no input held anything to decode"
    if cause := next((report.no_lock for report in reports if report.no_lock), None):
        return cause
    if frames and frames == sum(report.fill_frames for report in reports):
        return "the stream has fill frames only, so nothing was being sent; try a longer recording"
    if frames or any(report.packets for report in reports):
        return "the stream carries no xRIT file"
    if any(report.uncorrectable_frames for report in reports):
        return "every frame is beyond repair; the signal is too weak, or its Reed-Solomon code is not the CCSDS one"
    if any(report.locks for report in reports):
        return "no frames: there was a lock, but no marker; the signal is too weak, or -m, --from or the rate is wrong"
    return (
        f"no frames: read as {outcome.streams[0].level}, the input has no frame or packet; --from gives another level"
    )
