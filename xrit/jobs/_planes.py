"""Finds the pictures in some inputs from their headers, and decodes a segment only when its lines are asked for."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple, NoReturn

from xrit._errors import FormatError, XritError
from xrit.chain import Decryptor, ReceivedFile
from xrit.chain._pictures import headers_are_sound
from xrit.chain._session import check_clear, decode_pixels
from xrit.files import XritFile
from xrit.files._file import declared_size
from xrit.imagery._segments import Canvas, Context, Layout, Place
from xrit.jobs._order import belonging, headers_of
from xrit.jobs._outcome import Outcome, unheeded
from xrit.jobs._reading import label, received_files
from xrit.missions._registry import mission_of
from xrit.storage._dataset import Plane, Values, scale_of
from xrit.storage._finding import Inputs
from xrit.storage._inputs import Input


class _Segment(NamedTuple):
    place: Place
    source: ReceivedFile | tuple[Input, int]
    """A stream's files are kept; a stored one is read again, by its number in its input."""

    def load(self) -> ReceivedFile:
        if isinstance(self.source, ReceivedFile):
            return self.source
        item, number = self.source
        received = next(islice(received_files(item, None, outcome := Outcome(), unheeded), number, None), None)
        if received is None or mission_of(received.file).conventions.place(received.file) != self.place:
            cause = outcome.errors[0].error if outcome.errors else "it has changed"
            raise XritError(f"{item} was there when the dataset was opened, but now {cause}")
        return received


def _uncalibrated(*_: object) -> NoReturn:
    raise FormatError("it is read by a table")


@dataclass(frozen=True)
class _Lines:
    """A plane's reader. It can be pickled, for Dask."""

    segments: list[_Segment]
    context: Context
    table: Values
    decryptor: Decryptor | None

    def __call__(self, lines: slice) -> Values:
        canvas = Canvas([segment.place for segment in self.segments], self.context)  # what is not touched costs nothing
        for segment in self.segments:
            if (own := canvas.lines_of(segment.place)).start < lines.stop and lines.start < own.stop:
                self._put(canvas, segment.place, segment.load())
        return canvas.image()._values(self.table, lines)

    def _put(self, canvas: Canvas, place: Place, received: ReceivedFile) -> None:
        if self.decryptor:
            received = received._with(self.decryptor.decrypt(received.file, received.damage))
        try:
            canvas.put(place, decoded := decode_pixels(received.file, None, received.damage))
            if decoded.damaged_lines:
                raise FormatError(f"{len(decoded.damaged_lines)} of its lines are damaged")
        except FormatError as error:
            warnings.warn(f"{label(received)!r} is masked where it cannot be read: {error}", stacklevel=1)


def _files(item: Input, outcome: Outcome) -> Iterator[ReceivedFile]:
    """Of a file that is one whole segment, the headers are enough."""
    if item.level == "xrit" and not item.packed and declared_size(item.head(16)) == item.size:
        file = headers_of(item, None)
        if mission_of(file).conventions.has_pixels(file):
            return iter([ReceivedFile(file)])
    return received_files(item, None, outcome, unheeded)


def planes(
    inputs: Inputs, decryptor: Decryptor | None, quantity: str | None, outcome: Outcome, dropped: set[str]
) -> list[Plane]:
    outcome.note_inputs(inputs)
    pictures: dict[Layout, list[_Segment]] = defaultdict(list)
    samples: dict[Layout, XritFile] = {}
    cycles: dict[str | None, dict[int, XritFile]] = defaultdict(dict)
    usable = (item for item in inputs.found if item.level != "image")
    for item in sorted(usable, key=lambda item: belonging(item, None)):
        for number, received in enumerate(_files(item, outcome)):
            file, conventions = received.file, mission_of(received.file).conventions
            outcome.notes += decryptor.learn(file) if decryptor else []
            try:
                if received.complete and (cycle := conventions.cycle(file)):
                    check_clear(file := decryptor.decrypt(file) if decryptor else file)
                    cycles[cycle][file.file_type or 0] = file
                elif conventions.has_pixels(file) and (received.complete or headers_are_sound(received)):
                    if not decryptor:
                        check_clear(file)
                    place = conventions.place(file)
                    source = (item, number) if item.level == "xrit" and item.is_stored else received
                    pictures[place.layout].append(_Segment(place, source))
                    samples.setdefault(place.layout, XritFile(file.headers, b""))
            except XritError as error:
                outcome.fail(item, error)
    found = (
        _plane(segments, samples[layout], cycles[layout.cycle], decryptor, quantity, outcome)
        for layout, segments in pictures.items()
        if mission_of(samples[layout]).conventions.subject(layout.name).channel not in dropped
    )
    return list(filter(None, found))


def _plane(
    segments: list[_Segment],
    sample: XritFile,
    companions: dict[int, XritFile],
    decryptor: Decryptor | None,
    quantity: str | None,
    outcome: Outcome,
) -> Plane | None:
    conventions, layout = mission_of(sample).conventions, segments[0].place.layout
    try:
        context = conventions.context(layout, sample, companions)
        blank = Canvas([segment.place for segment in segments], replace(context, depth=None)).image()
    except FormatError as error:
        outcome.fail(layout.name, error)
        return None
    table, unit = scale_of(blank, quantity, outcome.notes)
    read = _Lines(segments, Context(_uncalibrated, windows=context.windows), table, decryptor)
    subject = conventions.subject(layout.name)
    return Plane(layout.name, subject, blank.counts.shape[1], blank._bands, blank.navigation, unit, read)
