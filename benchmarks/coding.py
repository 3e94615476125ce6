"""Viterbi and Reed-Solomon, beside VOLK and libfec."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from benchmarks import libfec, volk
from benchmarks.measure import Row, compare, require
from xrit.link import make_cadus, randomise, reed_solomon
from xrit.physical import ConvolutionalEncoder, ViterbiDecoder
from xrit.physical._noise import Noise


def _wrong_bits(a: bytes, b: bytes) -> int:
    return int(np.unpackbits(np.frombuffer(a, np.uint8) ^ np.frombuffer(b, np.uint8)).sum())


def _decoded(soft: bytes) -> bytes:
    decoder = ViterbiDecoder()
    return decoder.feed(soft) + decoder.finish()


def _offset_binary(soft: bytes) -> NDArray[np.uint8]:
    return np.frombuffer(soft, np.uint8) ^ np.uint8(128)


def viterbi() -> Iterator[Row]:
    bits = randomise(make_cadus(np.random.default_rng(1).bytes(892 * 1024)))
    symbols = ConvolutionalEncoder().feed(bits + b"\0")
    soft, size = Noise(3.0, 1).feed(symbols), len(symbols) / 2e6
    part = _offset_binary(soft[: 1 << 17])  # the peers keep all their decisions, which this leaves in the cache
    repeats, reference, peer = 32, libfec.load(), volk.load(len(part) // 2)
    if reference:  # its metrics of 32 bits lose nothing
        ours = _wrong_bits(_decoded(Noise(3.05, 1).feed(symbols))[:-1], bits)
        require(ours < _wrong_bits(reference.viterbi(_offset_binary(soft)), bits), "our decoder loses 0.05 dB or more")
    if peer:
        peer.forward(part)
        require(_wrong_bits(peer.traced(), _decoded(soft)[: len(part) // 16]) < len(part) / 100, "VOLK's bits differ")
    theirs: Callable[[], object] | None = (lambda: list(map(peer.forward, [part] * repeats))) if peer else None
    title = "Viterbi with traceback, 3 dB"
    yield compare(
        title, "Mbit/s", size, lambda: _decoded(soft), "VOLK, no traceback", theirs, 3, repeats * len(part) / 2e6
    )
    theirs = (lambda: [reference.viterbi(part) for _ in range(4)]) if reference else None
    yield compare(title, "Mbit/s", size, lambda: _decoded(soft), "libfec", theirs, None, 4 * len(part) / 2e6)


def _words(blocks: bytes) -> NDArray[np.uint8]:
    return np.frombuffer(blocks, np.uint8).reshape(-1, 255, 4).transpose(0, 2, 1).reshape(-1, 255).copy()


def reed_solomon_code() -> Iterator[Row]:
    peer = libfec.load()
    random = np.random.default_rng(2)
    data = random.bytes(892 * 512)
    clean = reed_solomon.encode(data)
    spoilt = np.frombuffer(clean, np.uint8).reshape(-1, 255, 4).copy()
    eight = random.random(spoilt.shape).argsort(axis=1) < 8
    spoilt[eight] ^= random.integers(1, 256, eight.sum(), np.uint8)
    size, words = len(data) / 1e6, _words(clean)

    require(not peer or np.array_equal(peer.encode(words), words), "the check symbols differ")
    theirs = (lambda: peer.encode(words)) if peer else None
    yield compare("Reed-Solomon encode", "MB/s", size, lambda: reed_solomon.encode(data), "libfec", theirs, 30)

    def decoding(title: str, blocks: bytes, target: float) -> Row:
        received = _words(blocks)
        require(reed_solomon.decode(blocks).blocks == clean, "our corrections are wrong")
        require(not peer or np.array_equal(peer.decode(received), words), "the corrections differ")
        theirs = (lambda: peer.decode(received)) if peer else None
        return compare(title, "MB/s", size, lambda: reed_solomon.decode(blocks), "libfec", theirs, target)

    yield decoding("Reed-Solomon decode, clean", clean, 50)
    yield decoding("Reed-Solomon decode, 8 errors a word", spoilt.tobytes(), 8)
