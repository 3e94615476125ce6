"""Viterbi and Reed-Solomon, beside libfec."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from benchmarks import libfec
from benchmarks.measure import Row, compare, require
from xrit.link import make_cadus, randomise, reed_solomon
from xrit.physical import ConvolutionalEncoder, ViterbiDecoder
from xrit.physical._noise import Noise


def _wrong_bits(a: bytes, b: bytes) -> int:
    return int(np.unpackbits(np.frombuffer(a, np.uint8) ^ np.frombuffer(b, np.uint8)).sum())


def viterbi() -> Iterator[Row]:
    peer = libfec.load()
    bits = randomise(make_cadus(np.random.default_rng(1).bytes(892 * 1024)))
    soft = Noise(3.0, 1).feed(ConvolutionalEncoder().feed(bits + b"\0"))
    offset = np.frombuffer(soft, np.uint8) ^ np.uint8(128)

    def ours() -> bytes:
        decoder = ViterbiDecoder()
        return decoder.feed(soft) + decoder.finish()

    wrong = _wrong_bits(ours()[:-1], bits)
    require(wrong < 0.003 * 8 * len(bits), "our Viterbi decoder makes too many errors")
    if peer:
        require(0.8 < wrong / _wrong_bits(peer.viterbi(offset), bits) < 1.15, "the error rates differ")
    part = offset[: len(offset) // 8 // 16 * 16]  # libfec keeps the decisions of all that it is given
    theirs = (lambda: peer.viterbi(part)) if peer else None
    yield compare("Viterbi with traceback, 3 dB", "Mbit/s", len(soft) / 2e6, ours, "libfec", theirs, len(part) / 2e6)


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
    yield compare("Reed-Solomon encode", "MB/s", size, lambda: reed_solomon.encode(data), "libfec", theirs)

    def decoding(title: str, blocks: bytes) -> Row:
        received = _words(blocks)
        require(reed_solomon.decode(blocks).blocks == clean, "our corrections are wrong")
        require(not peer or np.array_equal(peer.decode(received), words), "the corrections differ")
        theirs = (lambda: peer.decode(received)) if peer else None
        return compare(title, "MB/s", size, lambda: reed_solomon.decode(blocks), "libfec", theirs)

    yield decoding("Reed-Solomon decode, clean", clean)
    yield decoding("Reed-Solomon decode, 8 errors a word", spoilt.tobytes())
