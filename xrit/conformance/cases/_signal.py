"""Cases in bits, soft symbols and samples."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from xrit.conformance._link import lower
from xrit.conformance.cases._script import DAMAGED, LEAD_IN, VALID, Script, case
from xrit.link._layout import CADU, MARKER, VCDU
from xrit.physical import Impairments

_BPSK = "electro-lrit", "goes-hrit"  # NRZ-L and NRZ-M
_BOTH = "msg-hrit", "goes-hrit"  # QPSK and BPSK
_SYMBOLS = 16 * CADU  # of a frame
_HIT = LEAD_IN + 23 + 13  # a frame within the second of three files
_RECOVERY = 48  # fill frames in which a receiver can lock again

Symbols = NDArray[np.int8]


def _two_files(s: Script, level: str, ebn0: float | None = None, impairments: Impairments | None = None) -> bytes:
    vcdus = s.padded(s.link.send([s.text(), s.text()]))
    return lower(vcdus, "vcdu", level, s.mission, ebn0=ebn0, impairments=impairments)


def _three_files(s: Script, level: str) -> bytes:
    first = s.link.send([s.text(), s.text(30_000, required=False)])
    return lower(
        s.padded(first + s.link.multiplexer.fill(_RECOVERY) + s.link.send([s.text()])), "vcdu", level, s.mission
    )


def _spoil(s: Script, word: NDArray[np.uint8], errors: int) -> None:
    word[s.random.choice(len(word), errors, replace=False)] ^= s.random.integers(1, 256, errors, np.uint8)


@case(VALID, "MSG 8.4.3", _BOTH, "bits")
def symbol_errors_16(s: Script) -> bytes:
    """Each code word of every eighth frame has 16 wrong symbols, the most that Reed-Solomon corrects."""
    frames = np.frombuffer(_two_files(s, "bits"), np.uint8).reshape(-1, CADU).copy()
    for frame in frames[LEAD_IN::8]:
        for word in range(4):
            _spoil(s, frame[len(MARKER) + word :: 4], 16)
    return frames.tobytes()


@case(DAMAGED, "MSG 8.4.3", _BOTH, "bits")
def symbol_errors_17(s: Script) -> bytes:
    """A code word in the second of three files has 17 wrong symbols. The other files must come out."""
    frames = np.frombuffer(_three_files(s, "bits"), np.uint8).reshape(-1, CADU).copy()
    _spoil(s, frames[_HIT, len(MARKER) + 8 : VCDU : 4], 17)
    return frames.tobytes()


@case(DAMAGED, "MSG 8.4.5", ["msg-hrit", "electro-lrit"], "bits")
def marker_errors(s: Script) -> bytes:
    """One bit of a marker is wrong while the receiver is in lock. Nothing may be lost."""
    bits = bytearray(_two_files(s, "bits"))
    bits[(LEAD_IN + 13) * CADU + 1] ^= 0x10
    return bytes(bits)


@case(DAMAGED, "MSG 8.4.6", ["msg-hrit", "electro-lrit"], "bits")
def bit_slip(s: Script) -> bytes:
    """Three bits of the second of three files are missing. That file may be lost; the others must come out."""
    bits = np.unpackbits(np.frombuffer(_three_files(s, "bits"), np.uint8))
    return np.packbits(np.delete(bits, 8 * CADU * _HIT + 3000 + np.arange(3))).tobytes()


def _ambiguity(
    name: str, missions: tuple[str, ...], what: str, turn: Callable[[Symbols, Symbols], tuple[Symbols, Symbols]]
) -> None:
    def write(s: Script) -> bytes:
        pairs = np.frombuffer(_two_files(s, "soft"), np.int8).reshape(-1, 2)
        return np.stack(turn(pairs[:, 0], pairs[:, 1]), axis=1).tobytes()

    write.__doc__ = f"The demodulator has locked with the constellation {what}."
    case(VALID, "MSG D.2.1", missions, "soft", name=name)(write)


_QPSK = ("msg-hrit",)
_ambiguity("phase-90", _QPSK, "turned by 90 degrees", lambda i, q: (-q, i))
_ambiguity("phase-180", (*_QPSK, *_BPSK, "gk2a-lrit"), "turned by 180 degrees", lambda i, q: (-i, -q))
_ambiguity("phase-270", _QPSK, "turned by 270 degrees", lambda i, q: (q, -i))
_ambiguity("mirrored-0", _QPSK, "mirrored", lambda i, q: (i, -q))
_ambiguity("mirrored-90", _QPSK, "mirrored and turned by 90 degrees", lambda i, q: (q, i))
_ambiguity("mirrored-180", _QPSK, "mirrored and turned by 180 degrees", lambda i, q: (-i, q))
_ambiguity("mirrored-270", _QPSK, "mirrored and turned by 270 degrees", lambda i, q: (-q, -i))


@case(VALID, "MSG D.2.1", (*_QPSK, *_BPSK), "soft", lowest="soft")
def weak_signal(s: Script) -> bytes:
    """Eb/N0 is 4.5 dB, which is 2 dB above where a plain Viterbi decoder stops losing frames."""
    return _two_files(s, "soft", ebn0=4.5)


@case(DAMAGED, "MSG D.2.1", _BPSK, "soft")
def phase_flip(s: Script) -> bytes:
    """The carrier slips by 180 degrees within the second of three files. It may be lost; the others must come out."""
    symbols = np.frombuffer(_three_files(s, "soft"), np.int8).copy()
    symbols[_HIT * _SYMBOLS + 5000 :] *= -1
    return symbols.tobytes()


@case(DAMAGED, "MSG D.2.1", _BPSK, "soft")
def symbol_slip(s: Script) -> bytes:
    """One symbol of the second of three files is missing, which breaks the pairs. The other files must come out."""
    return np.delete(np.frombuffer(_three_files(s, "soft"), np.int8), _HIT * _SYMBOLS + 5000).tobytes()


@case(VALID, "MSG D.2", ["electro-hrit", "goes-hrit"], "iq")
def carrier_offset(s: Script) -> bytes:
    """The carrier is 2 kHz off and turned by 90 degrees, and the clock is 20 ppm fast, at an Eb/N0 of 9 dB."""
    return _two_files(s, "iq", 9, Impairments(offset=2000, phase=90, clock=20))


@case(DAMAGED, "MSG D.2", ["electro-lrit"], "iq")
def dropped_samples(s: Script) -> bytes:
    """1001 samples within the second of three files are missing. It may be lost; the others must come out."""
    samples = np.frombuffer(_three_files(s, "iq"), np.complex64)
    return np.delete(samples, 2 * _HIT * _SYMBOLS + 5000 + np.arange(1001)).tobytes()
