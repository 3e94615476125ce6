"""From coded bits to baseband samples."""

import math

import numpy as np

from xrit._errors import check_range
from xrit._types import Bytes
from xrit.physical._channel import Channel, Impairments
from xrit.physical._noise import bit_energy
from xrit.physical._waveform import Waveform, filter_bank
from xrit_c import modem

_REACH = 7  # symbols to either side of a pulse's peak
_PIECE = 1 << 16  # samples made at a time, so that the arrays stay in the cache


class Modulator:
    """Takes int8 symbols, of which only the sign counts, and returns complex float32 samples."""

    def __init__(
        self,
        waveform: Waveform,
        sample_rate: float | None = None,
        *,
        ebn0: float | None = None,
        impairments: Impairments | None = None,
        seed: int = 0,
    ) -> None:
        impairments = impairments or Impairments()
        oversampling = waveform._oversampling(sample_rate)
        self.sample_rate = oversampling * waveform.symbol_rate
        self._waveform = waveform
        self._step = (1 + impairments.clock / 1e6) / oversampling  # symbols for a sample
        self._bank = filter_bank(waveform.roll_off, 1, _REACH, 1024, 0.5 * (waveform.modulation == "OQPSK"))
        noise = 0 if ebn0 is None else oversampling / (bit_energy(ebn0) * waveform._bits)
        self._channel = Channel(impairments, self.sample_rate, noise, check_range("the seed", seed, 0, 2**63 - 1))
        self._symbols = np.zeros((2 * _REACH, 2), np.float32)  # so that the first pulse rises from nothing
        self._odd = b""
        self._origin = self._made = 0

    def feed(self, symbols: Bytes) -> bytes:
        bits = self._waveform._bits
        data = self._odd + symbols
        whole = len(data) - len(data) % bits
        self._odd = data[whole:]
        points = np.zeros((whole // bits, 2), np.float32)
        points[:, :bits] = np.sign(np.frombuffer(data, np.int8, whole).reshape(-1, bits)) / np.float32(math.sqrt(bits))
        points[:, 1] *= -1 if self._waveform.mirrored else 1
        return self._shape(points)

    def finish(self) -> bytes:
        """Let the last pulse die away."""
        return self._shape(np.zeros((2 * _REACH + 2, 2), np.float32))

    def _shape(self, points: np.ndarray[tuple[int, ...], np.dtype[np.float32]]) -> bytes:
        symbols = np.concatenate([self._symbols, points])
        ready = math.ceil((self._origin + len(symbols) - self._bank.shape[1] // 2) / self._step)
        parts = []
        while self._made < ready:
            samples = np.empty(min(_PIECE, ready - self._made), np.complex64)
            modem.resample(
                self._bank, symbols.reshape(-1), self._step, self._made, self._origin, samples.view(np.float32)
            )
            parts.append(self._channel.feed(samples).tobytes())
            self._made += len(samples)
        spent = max(0, int(self._made * self._step) - self._origin)
        self._symbols, self._origin = symbols[spent:].copy(), self._origin + spent
        return b"".join(parts)
