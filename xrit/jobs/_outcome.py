"""What a job did. As JSON, this is the file that `--report` writes."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

from xrit.chain._report import ChannelReport, Report
from xrit.imagery import Image
from xrit.storage._finding import Inputs

REPORT_VERSION = 1

Advance: TypeAlias = Callable[[int], None]
"""Told of each amount of work done."""


def unheeded(_: int) -> None:
    """An `Advance` where nobody watches."""


@dataclass
class StreamEntry:
    input: str
    level: str
    counts: Report


@dataclass
class FileEntry:
    name: str
    size: int
    path: str | None = None
    complete: bool = True
    fault: str | None = None
    """Why it is incomplete, or why it could not be taken to the level asked for."""


@dataclass
class ImageEntry:
    name: str
    path: str
    lines: int
    columns: int
    bits: int
    missing_segments: list[int]
    invalid_lines: int
    notes: list[str]


def image_entry(image: Image, path: Path) -> ImageEntry:
    lines, columns = image.counts.shape
    gaps = image.missing_segments, image._invalid_lines
    return ImageEntry(image.name, str(path), lines, columns, image.bits, *gaps, image.notes)


@dataclass
class ProductEntry:
    name: str
    """Of its first file."""
    paths: list[str]
    fault: str | None = None


@dataclass
class InputError:
    input: str
    error: str


@dataclass
class Outcome:
    streams: list[StreamEntry] = field(default_factory=list)
    files: list[FileEntry] = field(default_factory=list)
    images: list[ImageEntry] = field(default_factory=list)
    products: list[ProductEntry] = field(default_factory=list)
    errors: list[InputError] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """How inputs were taken, where that is not plain."""
    bytes_written: int = 0
    """To an output that is a stream."""
    wrong_key: bool = False
    live: Callable[[], str] = str
    """One line on the stream that is being received."""
    forgotten_files: int = 0
    forgotten_images: int = 0
    _listed: int = 0  # files, when last some were forgotten

    def forget(self, keep: int) -> None:
        """Only count the older entries without a fault, so that an endless stream takes no more memory."""
        if len(self.files) > self._listed + keep:
            files, images = len(self.files), len(self.images)
            self.files[:-keep] = [file for file in self.files[:-keep] if file.fault]
            self.images[:-keep] = [image for image in self.images[:-keep] if image.invalid_lines]
            self.products[:-keep] = [product for product in self.products[:-keep] if product.fault]
            self.forgotten_files += files - len(self.files)
            self.forgotten_images += images - len(self.images)
            self._listed = len(self.files)

    def merge(self, other: dict[str, Any]) -> None:
        """Add what `to_json` gave for another job."""
        for stream in other["streams"]:
            channels = [ChannelReport(**each) for each in stream["counts"]["channels"]]
            self.streams.append(StreamEntry(**stream | {"counts": Report(**stream["counts"] | {"channels": channels})}))
        kinds = {"files": FileEntry, "images": ImageEntry, "products": ProductEntry, "errors": InputError}
        for name, kind in kinds.items():
            getattr(self, name).extend(kind(**each) for each in other[name])
        self.ignored += other["ignored"]
        self.notes += other["notes"]
        self.wrong_key |= other["wrong_key"]

    @property
    def paths(self) -> list[str]:
        """Of all that was written."""
        products = [path for product in self.products for path in product.paths]
        return [*(file.path for file in self.files if file.path), *(image.path for image in self.images), *products]

    def note_inputs(self, inputs: Inputs) -> None:
        self.errors += [InputError(*item) for item in inputs.unreadable]
        self.ignored += inputs.ignored
        self.notes += inputs.notes

    def fail(self, source: object, error: object) -> None:
        self.errors.append(InputError(str(source), str(error)))

    @property
    def empty(self) -> bool:
        return not (self.bytes_written or self.images or any(file.path for file in self.files))

    @property
    def lossless(self) -> bool:
        return (
            all(stream.counts.lossless for stream in self.streams)
            and not any(file.fault for file in self.files)
            and not any(product.fault for product in self.products)
            and not any(image.invalid_lines for image in self.images)
        )

    def to_json(self) -> dict[str, object]:
        fields = asdict(replace(self, live=str))
        for name in "live", "forgotten_files", "forgotten_images", "_listed":
            del fields[name]
        return {"format": "xrit-report", "format_version": REPORT_VERSION, **fields}
