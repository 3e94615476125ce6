"""The session layer (CGMS 5): between plain files and files as they are sent."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from xrit._errors import FormatError, UsageError, XritError
from xrit._parallel import batches
from xrit._types import Span
from xrit.chain._compression import DECODERS, NONE, Compression
from xrit.chain._keys import key_label
from xrit.compression import Decoded, wavelet
from xrit.compression._jpeg_syntax import Frame
from xrit.files import DataDefinition, ImageDataFunction, ImageStructure, XritFile
from xrit.files._file import IMAGE_FILE
from xrit.missions._conventions import structure_of
from xrit.missions._mission import Mission
from xrit.missions._registry import mission_of


def is_compressed(file: XritFile) -> bool:
    structure = file.header(ImageStructure)
    return file.file_type == IMAGE_FILE and structure is not None and structure.Compression_Flag != 0


def check_clear(file: XritFile, mission: Mission | None = None) -> None:
    number = (mission or mission_of(file)).conventions.key_number(file)
    if number is not None:
        raise FormatError(f"it is encrypted, and needs key {key_label(number)}")


def is_coded(file: XritFile, mission: Mission | None = None) -> bool:
    """Whether its data field holds compressed pixels. That of a Rice image does not, whatever its headers say."""
    conventions = (mission or mission_of(file)).conventions
    with suppress(FormatError):
        return is_compressed(file) and conventions.has_pixels(file) and conventions.codec(file) != "rice"
    return True


def _is_swapped(mission: Mission, codec: str, bits: int) -> bool:
    return mission.conventions.little_endian and codec == "none" and bits == 16


def check_codec(compression: Compression, mission: Mission) -> None:
    if compression.codec not in (codecs := mission.conventions.codecs):
        raise UsageError(f"{mission.name} has no {compression.name} compression; use one of {', '.join(codecs)}")


def decode_pixels(file: XritFile, mission: Mission | None = None, damage: Sequence[Span] = ()) -> Decoded:
    """`damage` counts from the start of the file."""
    mission = mission or mission_of(file)
    structure = structure_of(file)
    check_clear(file, mission)
    codec = mission.conventions.codec(file)
    start = sum(len(header.to_bytes()) for header in file.headers)
    suspect = [(max(0, first - start), stop - start) for first, stop in damage if stop > start]
    try:
        decoded = DECODERS[codec](file.data, (structure.NL, structure.NC), structure.NB, suspect=suspect)
    except MemoryError:
        raise FormatError(f"there is not enough memory for its {structure.NC} x {structure.NL} pixels") from None
    except UsageError as error:
        raise FormatError(f"its image structure record (header #1) is unusable: {error}") from None
    if _is_swapped(mission, codec, structure.NB):
        decoded.pixels.byteswap(inplace=True)
    if codec != "jpeg":
        return decoded
    # JPEG states a precision of its own, which may be above the file's.
    pixels = np.minimum(decoded.pixels, min((1 << structure.NB) - 1, np.iinfo(decoded.pixels.dtype).max))
    return Decoded(pixels.astype(np.uint8 if structure.NB <= 8 else np.uint16, copy=False), decoded.damaged_lines)


def _paired_wavelets(jobs: Sequence[tuple[XritFile, Sequence[Span]]], mission: Mission | None) -> list[Decoded | None]:
    images = []
    with suppress(XritError):
        for file, damage in jobs:
            structure, conventions = structure_of(file), (mission or mission_of(file)).conventions
            if not damage and conventions.key_number(file) is None and conventions.codec(file) == "wavelet":
                images.append((file.data, (structure.NL, structure.NC), structure.NB))
    return wavelet._decode_pair(images) if len(images) == 2 else [None] * len(jobs)


def decode_together(
    jobs: Sequence[tuple[XritFile, Sequence[Span]]], mission: Mission | None = None
) -> list[Decoded | XritError]:
    """`decode_pixels` for each file and its damage. Wavelet files are quicker two at a time."""
    results: list[Decoded | XritError] = []
    for pair in batches(jobs, 2):
        for (file, damage), decoded in zip(pair, _paired_wavelets(pair, mission), strict=True):
            try:
                results.append(decoded or decode_pixels(file, mission, damage))
            except XritError as error:
                results.append(error)
    return results


def describe_coding(file: XritFile, mission: Mission) -> dict[str, object]:
    """The codec of an image file, and the parameters that its data field states."""
    if not mission.conventions.has_pixels(file):
        return {}
    described: dict[str, object] = {"codec": "unknown" if is_compressed(file) else "none"}
    with suppress(FormatError):
        described["codec"] = codec = mission.conventions.codec(file)
        check_clear(file, mission)
        if codec == "wavelet":
            described |= wavelet._Frame.parse(file.data)._asdict()
        elif codec == "jpeg":
            frame = Frame.parse(file.data)
            own = ("predictor", "point_transform") if frame.lossless else ()
            described |= {name: getattr(frame, name) for name in ("lossless", "precision", "restart", *own)}
    return described


def recode(file: XritFile, decoded: Decoded, compression: Compression, mission: Mission | None = None) -> XritFile:
    """The image file with these pixels in another coding. Only what MSG 5.1 lists changes."""
    structure = structure_of(file)
    mission = mission or mission_of(file)
    check_codec(compression, mission)
    swapped = _is_swapped(mission, compression.codec, structure.NB)
    coded = compression.encode(decoded.pixels.byteswap() if swapped else decoded.pixels, structure.NB)
    labels = []
    if coded.depth != structure.NB and (function := file.header(ImageDataFunction)):
        definition = DataDefinition.parse(function.Data_Definition_Block)._at_depth(structure.NB, coded.depth)
        labels.append(ImageDataFunction(definition.to_text("\r\n" if "\n" in function.Data_Definition_Block else "\r")))
    structure = replace(structure, NB=coded.depth, Compression_Flag=coded.flag)
    file = file._with(structure, *labels, data=coded.data, bits=coded.length)
    return mission.conventions.label_compression(file, coded.codec, compression.options)


def compress(file: XritFile, compression: Compression) -> XritFile:
    """Files other than images stay as they are (CGMS 5.3)."""
    if not mission_of(file).conventions.has_pixels(file) or (compression == NONE and not is_compressed(file)):
        return file
    decoded = decode_pixels(file)
    if decoded.damaged_lines:
        raise FormatError(f"{len(decoded.damaged_lines)} of its lines are damaged, so it cannot be coded anew")
    return recode(file, decoded, compression)
