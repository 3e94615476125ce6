"""What is fuzzed. Any bytes may be refused with an `XritError`; every other exception or warning is a finding."""

import json
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

import xrit
from xrit.chain import Decryptor, ReceivedFile
from xrit.chain._compression import NONE, Compression
from xrit.chain._pictures import PictureCollector
from xrit.chain._products import ProductCollector
from xrit.chain._session import compress
from xrit.cli._describe import lines
from xrit.cli._times import parse_time
from xrit.compression import jpeg, packed, t4, wavelet
from xrit.conformance._check_files import FileChecker
from xrit.conformance._check_frames import FrameChecker
from xrit.conformance._check_packets import PacketChecker
from xrit.conformance._faults import Fault
from xrit.conformance._rules import Findings
from xrit.files import DataDefinition, XritFile
from xrit.jobs._inspect import _file
from xrit.missions._profiles import parse_profile
from xrit.missions._registry import SCHEMES, parse
from xrit.missions.msg import StationKeyUnit
from xrit.physical import Impairments
from xrit.storage._address import Address
from xrit.storage._counts import decode_picture
from xrit.storage._finding import find_inputs
from xrit.storage._text import _parse_keys, decode_text
from xrit_c import cpu

Target = Callable[[bytes], None]
KEYS = [xrit.Keys.generate(scheme, seed=1) for scheme in SCHEMES]
STREAMS = "packets", "vcdu", "cadu", "bits"


def tried(target: Target, data: bytes) -> None:
    with warnings.catch_warnings(), suppress(xrit.XritError):
        warnings.simplefilter("error", RuntimeWarning)
        target(data)


def _codec(decode: Callable[..., xrit.compression.Decoded]) -> Target:
    """Five bytes give the shape and depth. The vector kernels must agree with the portable ones."""

    def target(data: bytes) -> None:
        shape, bits = (int.from_bytes(data[:2]) % 300, int.from_bytes(data[2:4]) % 3000), sum(data[4:5]) % 16 + 1
        results = []
        for kernels in cpu.available():
            cpu.select(kernels)
            results.append(decode(data[5:], shape, bits))
        first, last = results[0], results[-1]
        assert first.damaged_lines == last.damaged_lines
        assert np.array_equal(first.pixels, last.pixels)
        if decode is wavelet.decode and (both := wavelet._decode_pair([(data[5:], shape, bits)] * 2))[1]:
            assert np.array_equal(both[1].pixels, first.pixels)
        if decode is t4.decode:
            packed.decode(data[5:], shape, bits)

    return target


def _contents(file: XritFile) -> None:
    pictures, products = PictureCollector(), ProductCollector()
    with suppress(xrit.XritError):
        for product in products.add(file):
            product.native()
    with suppress(xrit.XritError):
        compress(file, NONE)
    pictures.hold(ReceivedFile(file))
    for picture in pictures.finish():
        if image := picture.join(1)[0]:
            with suppress(xrit.XritError):
                image.calibrated()
            if image.counts.size < 5000:
                image.lonlat()


def files(data: bytes) -> None:
    """The first byte asks for the data field's length to be made right, which mutation seldom does."""
    if data[:1] != b"\0" and len(data) > 17:
        data = data[:9] + (8 * max(0, len(data) - 1 - int.from_bytes(data[5:9]))).to_bytes(8) + data[17:]
    file = parse(data[1:])
    assert file.to_bytes() == data[1:]
    checker = FileChecker(Findings(), None)
    checker.check(file)
    checker.finish()
    description = {"input": "", **_file(file, None)}
    json.dumps(description)
    list(lines(description))
    if file._fault():
        return
    for keys in KEYS:
        with suppress(xrit.XritError):
            (decryptor := Decryptor(keys)).learn(file)
            file = decryptor.decrypt(file)
    _contents(file)


def _received(level: str, data: bytes, cut: int, mission: str | None = None) -> object:
    receiver = xrit.Receiver(mission, level)
    received = receiver.feed(data[:cut]) + receiver.feed(data[cut:]) + receiver.finish()
    return [(each.file.to_bytes(), each.fault, each.damage) for each in received], receiver.report


def streams(data: bytes) -> None:
    """How a stream is cut must change nothing."""
    level, cut, stream = STREAMS[sum(data[:1]) % 4], int.from_bytes(data[1:3]), data[3:]
    assert _received(level, stream, 0) == _received(level, stream, cut % (len(stream) + 1))
    if level == "vcdu":
        findings = Findings()
        frames = FrameChecker(findings, PacketChecker(findings, FileChecker(findings, None), None))
        frames.check(stream[: len(stream) // 892 * 892])


def signals(data: bytes) -> None:
    """Soft symbols, or samples as signed bytes or as any floats."""
    kind, signal = sum(data[:1]) % 3, data[1:]
    if kind == 1:
        signal = np.frombuffer(signal, np.int8).astype(np.float32).tobytes()
    _received("iq" if kind else "soft", signal, len(signal) // 3, "msg-hrit" if kind else None)


def stored(data: bytes) -> None:
    """Archives, packing, recognition, recordings and pictures."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "input")).write_bytes(data)
        for item in find_inputs([path]).found:
            with suppress(xrit.XritError):
                if item.level == "image":
                    decode_picture(item.read())
                else:
                    list(item.xrit_files() if item.level == "xrit" else item.converted())


_PARSERS: list[Callable[[str], object]] = [
    *(parse_profile, parse_time, Address.parse, Compression.parse, Impairments.parse, Fault.parse),
    lambda text: [subimage.table() for subimage in DataDefinition.parse(text).subimages],
    lambda text: _parse_keys(text.encode()),
    lambda text: StationKeyUnit(bytes([1] * 24)).feed(text.encode()),
]


def text(data: bytes) -> None:
    _PARSERS[sum(data[:1]) % len(_PARSERS)](decode_text(data[1:]))


TARGETS: dict[str, Target] = {
    "wavelet": _codec(wavelet.decode),
    "jpeg": _codec(jpeg.decode),
    "t4": _codec(t4.decode),
    **{target.__name__: target for target in (files, streams, signals, stored, text)},
}
