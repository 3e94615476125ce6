"""The xRIT files in any input."""

from collections.abc import Callable, Iterator

from xrit._errors import UsageError, XritError
from xrit._parallel import ahead
from xrit._types import Bytes
from xrit.chain import ReceivedFile, Receiver
from xrit.files import XritFile
from xrit.files._file import declared_size
from xrit.jobs._outcome import Advance, Outcome, StreamEntry
from xrit.missions._mission import Mission
from xrit.missions._registry import parse
from xrit.storage._inputs import Input
from xrit.transport._assembler import MAX_FILLED

_SIGNAL_PIECE = 2 << 20
_Results = Iterator[tuple[list[ReceivedFile], int]]  # what each piece gave, and its size


def stored_files(item: Input, mission: Mission | None, outcome: Outcome, advance: Advance) -> Iterator[ReceivedFile]:
    """A file that is not whole is an error of the input; what there is of it comes out as incomplete."""
    try:
        for data in item.xrit_files():
            advance(len(data))
            file = parse(data, mission)
            if fault := file._fault():
                outcome.fail(item, fault)
                size = declared_size(data)
                if size is not None and 0 < size - len(data) <= MAX_FILLED:
                    yield ReceivedFile(parse(data.ljust(size, b"\0"), mission), fault, ((len(data), size),))
                elif size is not None:
                    yield ReceivedFile(file, fault)
                continue
            if file._padding.strip(b"\0"):
                outcome.ignored.append(f"{len(file._padding):,} bytes after the end of the xRIT file in {item}")
            yield ReceivedFile(XritFile(file.headers, file.data))
    except XritError as error:
        outcome.fail(item, error)


def has_usable_rate(item: Input, mission: Mission | None, outcome: Outcome) -> bool:
    """A rate that the recording itself states is its own fault, and no wrong usage."""
    try:
        if item.recording and item.sample_rate and item.sample_rate == item.recording.sample_rate:
            Receiver(mission, item.level, sample_rate=item.sample_rate)
    except UsageError as error:
        outcome.fail(item, f"it has {item.sample_rate:,.0f} samples a second, but {error}")
        return False
    return True


def _received_ahead(receiver: Receiver, item: Input, outcome: Outcome) -> _Results:
    """Each stage has a thread, and they run on while a picture is joined. Only the last may ask for the status."""

    def through(stage: Callable[[Bytes], bytes], pieces: Iterator[tuple[Bytes, int]]) -> Iterator[tuple[Bytes, int]]:
        return ahead((stage(piece), size) for piece, size in pieces)

    status, pieces = "", ahead(item.converted(item.pieces(_SIGNAL_PIECE)))
    outcome.live = lambda: status
    for stage in receiver._signal_stages():
        pieces = through(stage, pieces)
    results = ((receiver._feed_bits(piece), size, receiver._status()) for piece, size in pieces)
    for files, size, status in ahead(results, 16):  # noqa: B007
        yield files, size


def received_files(
    item: Input, mission: Mission | None, outcome: Outcome, advance: Advance, *, shared: bool = False
) -> Iterator[ReceivedFile]:
    """If `shared`, other threads take part of the work on a stored signal."""
    if item.level == "xrit":
        yield from stored_files(item, mission, outcome, advance)
        return
    if not has_usable_rate(item, mission, outcome):
        return
    receiver = Receiver(mission, item.level, sample_rate=item.sample_rate)
    outcome.live = receiver._status
    if shared and item.size and item.level in ("soft", "iq"):
        results = _received_ahead(receiver, item, outcome)
    else:
        results = ((receiver.feed(piece), size) for piece, size in item.converted())
    try:
        for files, size in results:
            yield from files
            advance(size)
    except XritError as error:
        outcome.fail(item, error)
    yield from receiver.finish()
    outcome.streams.append(StreamEntry(str(item), item.level, receiver.report))


def label(received: ReceivedFile) -> str:
    """The annotation, or a name made up for a file without one."""
    if received.file.name:
        return received.file.name
    parts = ("vc", received.channel), ("apid", received.apid), ("type", received.file.file_type)
    return "-".join(["unnamed", *(f"{word}{value}" for word, value in parts if value is not None)])
