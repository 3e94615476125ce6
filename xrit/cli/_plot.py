"""The spectrum and constellation of a recording."""

from pathlib import Path

import numpy as np

from xrit._errors import FormatError, UsageError
from xrit._extras import extra
from xrit.missions._mission import Mission
from xrit.missions._registry import MISSIONS
from xrit.physical import Demodulator
from xrit.physical._acquisition import spectrum
from xrit.storage._inputs import Input
from xrit.storage._outputs import writing

_LOOKED_AT = 1 << 25  # bytes
_BINS = 1024


def draw(item: Input, mission: Mission | None, path: Path) -> None:
    if item.level != "iq" or path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise UsageError("--plot draws one recording of baseband samples, into a .png, .svg or .pdf file")
    figure = extra("plot", "matplotlib.figure").Figure(figsize=(11, 4.4), layout="constrained")
    data = b"".join(piece for piece, _ in item.converted([item.head(_LOOKED_AT)]))
    samples, rate = (
        np.nan_to_num(np.frombuffer(data, np.complex64), posinf=0, neginf=0).astype(complex),
        item.sample_rate,
    )
    if len(samples) < _BINS:
        raise FormatError(f"{item} is too short to draw")
    demodulator = Demodulator([each.waveform for each in ([mission] if mission else MISSIONS.values())], rate)
    demodulator.feed(data)
    demodulator.finish()

    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    power = np.fft.fftshift(spectrum(samples, _BINS)) + 1e-30
    left.plot(np.fft.fftshift(np.fft.fftfreq(_BINS)) * (rate / 1000 if rate else 1), 10 * np.log10(power / power.max()))
    left.set(title="Spectrum", xlabel="kHz" if rate else "cycles a sample", ylabel="dB")
    left.grid()
    if demodulator.waveform and demodulator.ebn0 is not None:
        points, title = demodulator._points, f"{demodulator.waveform.modulation}, Eb/N0 {demodulator.ebn0:.1f} dB"
    else:
        points, title = (
            samples[:16384] / (samples[:16384].std() + 1e-30),
            "No lock: the samples as they are",
        )
    right.plot(points.real, points.imag, ".", markersize=2, alpha=0.25)
    right.set(title=title, xlabel="I", ylabel="Q", aspect="equal", xlim=(-2.5, 2.5), ylim=(-2.5, 2.5))
    with writing(path) as out:
        figure.savefig(out, format=path.suffix[1:].lower())
