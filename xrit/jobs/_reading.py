"""The xRIT files in any input."""

from collections.abc import Iterator

from xrit._errors import XritError
from xrit._parallel import ahead
from xrit.chain import ReceivedFile, Receiver
from xrit.files import XritFile
from xrit.files._file import declared_size
from xrit.jobs._outcome import Advance, Outcome, StreamEntry
from xrit.missions._mission import Mission
from xrit.missions._registry import parse
from xrit.storage._inputs import Input
from xrit.transport._assembler import MAX_FILLED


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


_Results = Iterator[tuple[list[ReceivedFile], int]]  # what each piece gave, and its size


def _received_ahead(receiver: Receiver, item: Input, outcome: Outcome) -> _Results:
    """The receiver runs on while a picture is joined. Only its own thread may ask for its status."""
    receiver._stream._viterbi._share_work()
    status = ""
    outcome.live = lambda: status
    results = ((receiver.feed(piece), size, receiver._status()) for piece, size in ahead(item.converted()))
    for files, size, status in ahead(results, 256):  # noqa: B007 (16 MB of files at most)
        yield files, size


def received_files(
    item: Input, mission: Mission | None, outcome: Outcome, advance: Advance, *, shared: bool = False
) -> Iterator[ReceivedFile]:
    """If `shared`, other threads take part of the work on a stored signal."""
    if item.level == "xrit":
        yield from stored_files(item, mission, outcome, advance)
        return
    receiver = Receiver(mission, item.level, sample_rate=item.sample_rate)
    outcome.live = receiver._status
    if shared and item.size and item.level == "iq":
        symbols = ahead((receiver._demodulate(piece), size) for piece, size in ahead(item.converted()))
        results: _Results = ((receiver._feed_symbols(piece), size) for piece, size in symbols)
    elif shared and item.size and item.level == "soft":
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
