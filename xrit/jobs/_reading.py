"""The xRIT files in any input."""

from collections.abc import Iterator

from xrit._errors import XritError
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


def received_files(item: Input, mission: Mission | None, outcome: Outcome, advance: Advance) -> Iterator[ReceivedFile]:
    if item.level == "xrit":
        yield from stored_files(item, mission, outcome, advance)
        return
    receiver = Receiver(mission, item.level, sample_rate=item.sample_rate)
    outcome.live = receiver._status
    try:
        for piece, size in item.converted():
            yield from receiver.feed(piece)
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
