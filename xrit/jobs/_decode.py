"""`xrit decode`."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple, TypeVar

from xrit._errors import FormatError, UsageError, WrongKeyError, XritError
from xrit._parallel import batches, cores, ordered_map
from xrit._types import Bytes
from xrit.chain import Decryptor, ReceivedFile
from xrit.chain._compression import NONE
from xrit.chain._levels import STREAM_LEVELS, depth
from xrit.chain._pictures import Failures, PendingPicture, PictureCollector, headers_are_sound
from xrit.chain._products import PendingProduct, ProductCollector
from xrit.chain._receiver import StreamDecoder
from xrit.chain._session import check_clear, decode_together, is_coded, recode
from xrit.compression import Decoded
from xrit.files import XritFile
from xrit.imagery import Image
from xrit.jobs._drawing import PictureWriter
from xrit.jobs._order import belonging
from xrit.jobs._outcome import Advance, FileEntry, InputError, Outcome, ProductEntry, StreamEntry
from xrit.jobs._reading import has_usable_rate, label, received_files
from xrit.jobs._sink import Sink
from xrit.jobs._target import Target
from xrit.missions._mission import Mission
from xrit.missions._registry import mission_of
from xrit.storage._finding import Inputs
from xrit.storage._inputs import DAMAGED, Input
from xrit.storage._outputs import PRODUCTS, Folder

T = TypeVar("T")

LATEST = 500  # more than two cycles of MSG


class _Locked(NamedTuple):
    received: ReceivedFile
    decryptor: Decryptor | None
    remark: str | None


class _Unlocked(NamedTuple):
    received: ReceivedFile
    clear: ReceivedFile | None
    """If it can be had."""
    remark: str | None


class Decoding:
    def __init__(
        self,
        inputs: Inputs,
        target: Target,
        mission: Mission | None,
        decryptor: Decryptor | None,
        jobs: int | None,
        *,
        report: bool = True,
    ) -> None:
        """Without a `report`, the outcome of a live stream lists only its faults and its latest files."""
        self._live = inputs.size is None
        self._forgetful = not report and self._live
        self.outcome = Outcome()
        self.outcome.note_inputs(inputs)
        self._target, self._mission, self._jobs = target, mission, jobs
        self._decryptor = decryptor and decryptor._snapshot()
        self._folder = Folder(target.path)
        self._inputs = self._usable(inputs.found)
        self._entries: dict[int, FileEntry] = {}  # by the id of each segment that waits for its picture
        self._writer = PictureWriter(target, self._folder, self.outcome)
        target.protect(inputs.found)

    def run(self, advance: Advance) -> Outcome:
        level = self._target.level
        if level in STREAM_LEVELS:
            self.outcome.bytes_written = Sink(self._target).write(self._streams(level, advance)).size
        elif level in ("plain", "xrit"):
            files = ((file, None) for file in self._files(advance))
            results = self._in_batches(self._to_plain, advance, self._jobs) if level == "plain" else files
            if self._target.is_folder:
                for received, obstacle in results:
                    self._store(received, obstacle)
            else:
                self.outcome.bytes_written = Sink(self._target).write(self._back_to_back(results)).size
        else:
            self._make_pictures(advance)
        return self.outcome

    def _usable(self, items: list[Input]) -> list[Input]:
        """An input above the level asked for is wrong usage only if there is no other."""
        level, usable, faults = self._target.level or "image", [], []
        for item in items:
            wanted = "cadu" if (item.level, level) == ("cadu", "bits") else level
            if (
                item.level != "image"
                and not (level == item.level in ("soft", "iq"))
                and depth(wanted) <= depth(item.level)
            ):
                usable.append(item)
            elif item.in_folder:
                self.outcome.ignored.append(str(item))
            else:
                what = "a picture" if item.level == "image" else f"at the level {item.level}"
                faults.append(
                    InputError(
                        str(item), f"it is {what}, so there is nothing to decode into {level}; use `xrit encode`"
                    )
                )
        if faults and not usable:
            raise UsageError(f"{faults[0].input}: {faults[0].error}")
        self.outcome.errors += faults
        return usable

    def _streams(self, level: str, advance: Advance) -> Iterator[bytes]:
        for item in self._inputs:
            if not has_usable_rate(item, self._mission, self.outcome):
                continue
            decoder = StreamDecoder(item.level, level, self._mission, item.sample_rate)
            self.outcome.live = decoder.status
            try:
                for piece, size in item.converted():
                    yield decoder.feed(piece)
                    advance(size)
            except XritError as error:
                self.outcome.fail(item, error)
            yield decoder.feed(b"", final=True)
            self.outcome.streams.append(StreamEntry(str(item), item.level, decoder.report))

    def _back_to_back(self, results: Iterator[tuple[ReceivedFile, str | None]]) -> Iterator[bytes]:
        """A pipe has no place to set incomplete files aside, so they are left out."""
        for received, obstacle in results:
            self._store(received, obstacle, write=False)
            if received.complete:
                yield received.file.to_bytes()

    def _files(self, advance: Advance) -> Iterator[ReceivedFile]:
        shared = (self._jobs or cores()) > 1
        return chain.from_iterable(
            received_files(item, self._mission, self.outcome, advance, shared=shared) for item in self._inputs
        )

    def _with_keys(self, advance: Advance) -> Iterator[_Locked]:
        """Each file with the keys known when it came. Stored key messages are read first, whatever their names."""
        self._inputs.sort(key=lambda item: belonging(item, self._mission))
        for received in self._files(advance):
            faults = self._decryptor.learn(received.file) if self._decryptor else []
            if any(fault.endswith("is wrong") for fault in faults):
                self.outcome.wrong_key = True
            yield _Locked(received, self._decryptor and self._decryptor._snapshot(), "; ".join(faults) or None)

    def _in_batches(self, work: Callable[[list[_Locked]], list[T]], advance: Advance, jobs: int | None) -> Iterator[T]:
        """The cipher takes three files at a time and the wavelet two. A live stream's files do not wait for others."""
        size = 1 if self._live else 6 if self._decryptor else 2
        return chain.from_iterable(ordered_map(work, batches(self._with_keys(advance), size), jobs))

    def _decrypt(self, batch: list[_Locked]) -> list[_Unlocked]:
        jobs = [(locked.decryptor, locked.received.file) for locked in batch if locked.decryptor]
        tries = Decryptor._first_tries(jobs) if jobs else [None] * len(batch)
        return list(map(self._unlock, batch, tries))

    def _unlock(self, locked: _Locked, first_try: XritFile | None) -> _Unlocked:
        received, decryptor, remark = locked
        if not (received.complete or headers_are_sound(received)):
            return _Unlocked(received, None, remark)
        try:
            clear = (
                received._with(decryptor._opened(received.file, received.damage, first_try)) if decryptor else received
            )
            check_clear(clear.file, self._mission)
        except XritError as error:
            if isinstance(error, WrongKeyError):
                self.outcome.wrong_key = True
            return _Unlocked(received, None, str(error))
        return _Unlocked(received, clear, remark)

    def _to_plain(self, batch: list[_Locked]) -> list[tuple[ReceivedFile, str | None]]:
        """Each plain file, or the file as far as it got and what stood in the way."""
        unlocked = self._decrypt(batch)
        results = [(clear or received, remark) for received, clear, remark in unlocked]
        coded = {
            i: each.clear for i, each in enumerate(unlocked) if each.clear and is_coded(each.clear.file, self._mission)
        }
        pixels = decode_together([(clear.file, clear.damage) for clear in coded.values()], self._mission)
        for (index, clear), decoded in zip(coded.items(), pixels, strict=True):
            results[index] = self._plain(clear, decoded)
        return results

    def _plain(self, clear: ReceivedFile, decoded: Decoded | XritError) -> tuple[ReceivedFile, str | None]:
        try:
            if isinstance(decoded, XritError):
                raise decoded
            plain = recode(clear.file, decoded, NONE, self._mission)
        except XritError as error:
            return clear, str(error)
        lines = f"{len(decoded.damaged_lines)} of its {len(decoded.pixels)} lines are damaged"
        faults = filter(None, [clear.fault, lines if decoded.damaged_lines else None])
        if len(decoded.damaged_lines) == len(decoded.pixels):  # zeros would lose the little that there is
            return ReceivedFile(clear.file, "; ".join(faults)), None
        return ReceivedFile(plain, "; ".join(faults) or None), None

    def _store(self, received: ReceivedFile, obstacle: str | None = None, *, write: bool = True) -> FileEntry:
        data = received.file.to_bytes()
        entry = FileEntry(label(received), len(data), None, received.complete, received.fault or obstacle)
        if write:
            entry.path = str(self._folder.put(entry.name, data, "" if received.complete else DAMAGED))
        self.outcome.files.append(entry)
        if self._forgetful:
            self.outcome.forget(LATEST)
        return entry

    def _make_pictures(self, advance: Advance) -> None:
        collector, products = PictureCollector(self._mission), ProductCollector(self._mission)
        for received, clear, remark in self._in_batches(self._decrypt, advance, self._jobs if self._decryptor else 1):
            entry = self._store(received, remark, write=self._target.level is None)
            if clear is None:
                continue
            try:
                done = collector.add(clear)
                whole = products.add(clear.file) if clear.complete and self._target.level is None else []
            except XritError as error:
                entry.fault = entry.fault or str(error)
                continue
            if (self._mission or mission_of(clear.file)).conventions.has_pixels(clear.file):
                self._entries[id(clear)] = entry
            self._deliver(done, whole)
        self._deliver(collector.finish(), products.finish())
        self._writer.finish()

    def _deliver(self, pictures: list[PendingPicture], products: list[PendingProduct]) -> None:
        # One picture is encoded and written while the next is joined.
        for joined in ordered_map(self._join, pictures, min(2, len(pictures), self._jobs or cores()) or 1):
            self._keep(*joined)
        for product in products:
            self._unpack(product)

    def _join(self, picture: PendingPicture) -> tuple[PendingPicture, Image | None, Failures, list[Bytes]]:
        image, failures = picture.join(self._jobs)
        return picture, image, failures, self._writer.encoded(image, picture.mission) if image else []

    def _keep(self, picture: PendingPicture, image: Image | None, failures: Failures, parts: list[Bytes]) -> None:
        for received, error in failures:
            entry = self._entries[id(received)]
            entry.fault = "; ".join(filter(None, [entry.fault, str(error)]))
        for _, received in picture.segments:
            del self._entries[id(received)]
        if image:
            self._writer.put(image, picture.mission, parts)

    def _unpack(self, product: PendingProduct) -> None:
        entry = ProductEntry(label(ReceivedFile(next(iter(product.files.values())))), [])
        try:
            if missing := product.missing:
                raise FormatError(
                    f"{len(missing)} of its {len(product.numbers)} segments are missing, from {missing[0]} on"
                )
            entry.paths = [str(self._folder.put(name, data, PRODUCTS)) for name, data in product.native()]
        except XritError as error:
            entry.fault = str(error)
        if entry.paths or entry.fault:
            self.outcome.products.append(entry)
