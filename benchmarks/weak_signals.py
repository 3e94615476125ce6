"""`python -m benchmarks.weak_signals [PLOT.png]` prints the frame loss against Eb/N0, and draws it."""

import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks import libfec
from benchmarks.measure import require
from xrit import Transmitter
from xrit.chain._receiver import StreamDecoder
from xrit.link import FrameSynchroniser, make_cadus, randomise
from xrit.link._frames import strip_cadus
from xrit.link._layout import CADU, FILL_CHANNEL, VCDU
from xrit.missions._registry import MISSIONS
from xrit.physical import ConvolutionalEncoder, Impairments, ViterbiDecoder
from xrit.physical._noise import Noise

_BATCH = 100
Link = Callable[[float, Iterator[bytes]], Iterator[bytes]]
"""From Eb/N0 and the VCDUs sent to those received."""


def ours(name: str, level: str, ebn0: float, batches: Iterator[bytes]) -> Iterator[bytes]:
    mission = MISSIONS[name]
    faults = Impairments(offset=0.02 * mission.symbol_rate, clock=100, phase=40) if level == "iq" else None
    transmitter = Transmitter(mission, level, ebn0=ebn0, seed=1, impairments=faults)
    receiver = StreamDecoder(level, "vcdu", mission)
    for batch in batches:
        yield receiver.feed(transmitter._send_frames(batch, "vcdu"))
    yield receiver.feed(transmitter.finish(), final=True)


def one_pass(ebn0: float, batches: Iterator[bytes]) -> Iterator[bytes]:
    transmitter = Transmitter("msg-hrit", "soft", ebn0=ebn0, seed=1)
    viterbi, frames = ViterbiDecoder(), FrameSynchroniser()
    for batch in batches:
        yield strip_cadus(frames.feed(viterbi.feed(transmitter._send_frames(batch, "vcdu"))))
    yield strip_cadus(frames.feed(viterbi.feed(transmitter.finish()) + viterbi.finish()) + frames.finish())


def peer(library: libfec.Libfec, ebn0: float, batches: Iterator[bytes]) -> Iterator[bytes]:
    """It is told where the frames lie, and a frame counts if it comes out right."""
    noise = Noise(ebn0, 1)
    for batch in batches:
        soft = noise.feed(ConvolutionalEncoder().feed(randomise(make_cadus(batch)) + b"\0"))
        cadus = randomise(library.viterbi(np.frombuffer(soft, np.uint8) ^ np.uint8(128)))
        words = np.frombuffer(cadus, np.uint8).reshape(-1, CADU)[:, 4:].reshape(-1, 255, 4).transpose(0, 2, 1)
        got = library.decode(words).transpose(0, 2, 1).reshape(len(words), -1)[:, :VCDU]
        yield got[(got == np.frombuffer(batch, np.uint8).reshape(-1, VCDU)).all(axis=1)].tobytes()


def lost(link: Link, ebn0: float, frames: int) -> int:
    random, due = np.random.default_rng(1), set[bytes]()

    def batches() -> Iterator[bytes]:
        for _ in range(frames // _BATCH):
            vcdus = random.integers(0, 256, (_BATCH, VCDU), np.uint8)
            vcdus[:, :2], vcdus[:, 5] = (0x51, 1), 0
            due.update(row.tobytes() for row in vcdus)
            yield vcdus.tobytes()

    for data in link(ebn0, batches()):
        for frame in (data[at : at + VCDU] for at in range(0, len(data), VCDU)):
            require(frame in due or frame[1] & 63 == FILL_CHANNEL, "a wrong frame was delivered")
            due.discard(frame)
    return len(due)


def draw(curves: dict[str, dict[float, float]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.subplots()
    for name, curve in curves.items():
        seen = {ebn0: loss for ebn0, loss in curve.items() if loss}
        style = "x:" if "iq" in name else "o-" if "xrit" in name else "k+--"  # libfec lies on "one pass"
        axes.semilogy(list(seen), list(seen.values()), style, label=name)
    axes.set(xlabel="Eb/N0 (dB)", ylabel="Share of frames lost")
    axes.grid(which="both", alpha=0.3)
    axes.legend()
    figure.savefig(path)


def main() -> None:
    plain, radio = {1.6: 500, 1.8: 1000, 2.0: 2000, 2.2: 4000}, {1.8: 500, 2.0: 1000, 2.2: 1000}
    soft = {1.6: 500, 1.8: 1000, 2.0: 5000, 2.2: 40_000, 2.8: 200_000}
    links: dict[str, tuple[Link, dict[float, int]]] = {
        "xrit, soft": (partial(ours, "msg-hrit", "soft"), soft),
        "xrit, iq, BPSK": (partial(ours, "msg-lrit", "iq"), radio),
        "xrit, iq, QPSK": (partial(ours, "msg-hrit", "iq"), radio),
        "xrit, iq, OQPSK": (partial(ours, "electro-hrit", "iq"), radio),
        "xrit, one pass": (one_pass, plain | {2.4: 10_000}),
    }
    if library := libfec.load():
        links["libfec"] = partial(peer, library), plain
    columns, curves = (1.6, 1.8, 2.0, 2.2, 2.4, 2.8), {}
    print("| Frames lost |", *(f"{ebn0} dB |" for ebn0 in columns), f"\n|---|{'--:|' * len(columns)}")
    for name, (link, points) in links.items():
        counts = {ebn0: lost(link, ebn0, frames) for ebn0, frames in points.items()}
        cells = (f"{counts[ebn0]} of {points[ebn0]:,} |" if ebn0 in counts else "|" for ebn0 in columns)
        print(f"| {name} |", *cells, flush=True)
        curves[name] = {ebn0: counts[ebn0] / points[ebn0] for ebn0 in points}
    if sys.argv[1:]:
        draw(curves, sys.argv[1])


if __name__ == "__main__":
    main()
