"""From baseband samples to soft symbols."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from xrit._errors import UsageError
from xrit._types import Bytes
from xrit.physical._acquisition import WINDOW, Lock, Samples, acquire, matched_filter, reach, spectrum
from xrit.physical._noise import CODE_RATE
from xrit.physical._waveform import Waveform
from xrit_c import modem

_BLOCK = 1 << 14  # symbols between two looks at the lock
_LOCKED = {1: 0.12, 2: 0.06}  # by bits a symbol; Eb/N0 = 2 dB gives 0.4 and 0.2, and noise 0 +- 0.015
_FLAT = 1.2  # white noise has a contrast of about 1.14, and BPSK at Eb/N0 = 0 dB 1.5
_SCALE = 48


class Demodulator:
    """Takes complex float32 samples in pieces of any size, and returns int8 symbols while it is in lock.

    Which way round the constellation lies is left to `ViterbiDecoder`.
    """

    def __init__(self, waveform: Waveform | Sequence[Waveform], sample_rate: float | None = None) -> None:
        """Of several waveforms, the one that locks best is kept. Without a rate there are two samples a symbol."""
        waveforms = [waveform] if isinstance(waveform, Waveform) else list(waveform)
        candidates: dict[tuple[str, int], tuple[Waveform, float]] = {}
        for each in waveforms:
            with suppress(UsageError):
                ratio = each._oversampling(sample_rate)
                candidates.setdefault((each.modulation, round(math.log(ratio) * 500)), (each, ratio))
        if not candidates:
            min(waveforms, key=lambda each: each.symbol_rate)._oversampling(sample_rate)
        self._candidates = sorted(candidates.values(), key=lambda item: item[0].modulation)
        self._sample_rate = sample_rate
        self._samples: Samples = np.zeros(0, np.complex64)
        self._odd = b""
        self._loops: modem.Loops | None = None
        self._frequency = self._phase = 0.0  # of the mixer: radians a sample, and radians at the first sample held
        self._offset = 0.0  # its frequency when last in lock
        self._fresh = False
        self._moments = np.zeros(3)  # of the symbols in lock: their number, and sums of their powers 2 and 4
        self._recent = np.zeros(3)
        self._points: Samples = self._samples  # the last block in lock
        self._unheard: Samples = self._samples  # the strongest stretch that gave no lock
        self.locks = 0
        self.locked = False

    @property
    def waveform(self) -> Waveform | None:
        return self._candidates[0][0] if self.locks else None

    @property
    def ebn0(self) -> float | None:
        """In dB, over all the time in lock."""
        return _ebn0(self._moments)

    @property
    def _present_ebn0(self) -> float:
        return _ebn0(self._recent) or 0

    @property
    def offset(self) -> float | None:
        """Of the carrier, in hertz."""
        waveform, ratio = self._candidates[0]
        return self._offset * ratio * waveform.symbol_rate / (2 * math.pi) if self._moments[0] else None

    def feed(self, samples: Bytes) -> bytes:
        data = self._odd + samples if self._odd else samples
        whole = len(data) // 8
        self._odd = bytes(data[8 * whole :])
        old, self._samples = self._samples, np.empty(len(self._samples) + whole, np.complex64)
        modem.join(old.view(np.float32), np.frombuffer(data, np.float32, 2 * whole), self._samples.view(np.float32))
        return self._advance(final=False)

    def finish(self) -> bytes:
        return self._advance(final=True)

    def _advance(self, *, final: bool) -> bytes:
        parts: list[bytes] = []
        while True:
            ratios = [ratio for _, ratio in self._candidates]
            wanted = int(((_BLOCK * 1.01 if self._loops else WINDOW) + 16) * max(ratios))
            if len(self._samples) < (min(ratios) * 20 if final else wanted):
                return b"".join(parts)
            if self._loops:
                parts.append(self._track(self._loops, self._samples[:wanted]))
            elif not self._acquire():
                self._note_unheard(self._samples[:wanted])
                self._samples = self._samples[int(WINDOW * min(ratios)) :]

    def _acquire(self) -> bool:
        # Noise is passed over cheaply, unless a signal could be too narrow to show in the coarse spectrum.
        window = self._samples[: int(WINDOW * max(ratio for _, ratio in self._candidates))]
        flat = len(window) >= WINDOW and all(ratio <= 4 for _, ratio in self._candidates) and _contrast(window) < _FLAT
        found = [
            (lock, waveform, ratio)
            for waveform, ratio in self._candidates
            if not flat and (lock := acquire(self._samples[: int((WINDOW + 16) * ratio)], waveform, ratio))
        ]
        if not found:
            return False
        lock, waveform, _ = max(found, key=lambda item: self._clarity(*item)) if found[1:] else found[0]
        self._loops, self._frequency, self._phase = _loops(lock, waveform), lock.frequency, lock.phase
        self._candidates.sort(key=lambda item: item[0] is not waveform)
        self._fresh = True
        return True

    def _clarity(self, lock: Lock, waveform: Waveform, ratio: float) -> float:
        """One signal can show the lines of several waveforms; its own gives the sharpest constellation."""
        samples, points = self._samples[: int(WINDOW * ratio)].view(np.float32), np.empty(2 * WINDOW, np.float32)
        bank = matched_filter(waveform.roll_off, ratio)
        return _loops(lock, waveform).track(bank, samples, lock.phase, lock.frequency, points, _SCALE)[3]

    def _track(self, loops: modem.Loops, samples: Samples) -> bytes:
        waveform, ratio = self._candidates[0]
        points = np.empty(_BLOCK, np.complex64)
        bank = matched_filter(waveform.roll_off, ratio)
        samples = samples[: int((_BLOCK * 1.01 + 16) * ratio)]
        symbols, *powers, concentration = loops.track(
            bank, samples.view(np.float32), self._phase, self._frequency, points.view(np.float32), _SCALE
        )
        points = points[: len(symbols) // waveform._bits]
        fresh, self._fresh = self._fresh, False
        self.locked = concentration > _LOCKED[waveform._bits] and abs(loops.period / ratio - 1) < 0.005
        if self.locked and fresh:
            self._candidates, self.locks = self._candidates[:1], self.locks + 1
        if not self.locked and len(points) == _BLOCK:
            self._loops = None
            if not fresh:  # look for the signal again from the start of this block
                return b""
        spent = max(1, int(loops.place)) if len(points) else len(samples)
        # The mixer takes over the frequency that the loop has found, without a step at the next symbol.
        change, loops.frequency = loops.frequency / loops.period, 0
        loops.place -= spent
        self._phase = (self._phase + self._frequency * spent - change * (loops.place + reach(ratio))) % (2 * math.pi)
        self._frequency += change
        self._samples = self._samples[spent:]
        if self.locked:
            self._recent = np.array([len(points) * waveform._bits, *powers])
            self._moments += self._recent
            self._points, self._offset = points, self._frequency
        return symbols

    def _note_unheard(self, samples: Samples) -> None:
        if len(samples) >= 4096 and (not len(self._unheard) or _contrast(samples) > _contrast(self._unheard)):
            self._unheard = samples[: 1 << 18].copy()

    def _diagnosis(self) -> str:
        """Why there never was a lock, and what to try."""
        samples = self._unheard
        if not len(samples):
            return "the recording is too short to find a signal in"
        if _contrast(samples) < 1.3:
            return "no carrier: the spectrum is flat; check the frequency, the gain, and the sample format (--from)"
        envelope = np.square(np.abs(samples - samples.mean()), dtype=float)  # float32 would overflow below
        lines = np.square(np.abs(np.fft.rfft(envelope - envelope.mean())))
        lines /= np.convolve(lines, np.ones(201) / 201, "same") + 1e-30
        lowest = len(samples) // 512
        peak = lowest + int(lines[lowest:].argmax())
        found, rates = len(samples) / peak, {each.symbol_rate for each, _ in self._candidates}
        hertz = f" (a rate of about {round(found * min(rates), -2):.0f} Hz)" * (len(rates) == 1)
        seen = f" with {found:.3f} samples a symbol{hertz}" if lines[peak] > 20 else ""
        expected = ", ".join(f"{each.modulation} at {ratio:.3f}" for each, ratio in self._candidates)
        return f"wrong rate: there is a signal{seen}, but not {expected}; check --sample-rate, --from and -m"


def _loops(lock: Lock, waveform: Waveform) -> modem.Loops:
    loops = modem.Loops(waveform.modulation != "BPSK", waveform.modulation == "OQPSK")
    loops.place, loops.period, loops.power = lock.place, lock.period, lock.power
    return loops


def _contrast(samples: Samples) -> float:
    power = np.sort(spectrum(samples[: 1 << 18], 64))
    return float(power[-2] / (power[6] + 1e-30))


def _ebn0(moments: NDArray[np.float64]) -> float | None:
    """From the second and fourth moments of the symbols."""
    if not moments[0]:
        return None
    second, fourth = moments[1:] / moments[0]
    signal = math.sqrt(max(1.5 * second**2 - 0.5 * fourth, 1e-6))
    return 10 * math.log10(signal / (2 * max(second - signal, 1e-5) * CODE_RATE))
