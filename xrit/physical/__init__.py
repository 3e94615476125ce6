"""NRZ-M, the convolutional code (MSG D.2.1), the modem, and the channel."""

from typing import TYPE_CHECKING

from xrit._lazy import on_first_use

if TYPE_CHECKING:
    from xrit.physical._channel import Impairments
    from xrit.physical._convolutional import ConvolutionalEncoder
    from xrit.physical._demodulator import Demodulator
    from xrit.physical._modulator import Modulator
    from xrit.physical._nrzm import NrzmDecoder, NrzmEncoder
    from xrit.physical._viterbi import ViterbiDecoder
    from xrit.physical._waveform import Waveform

__all__ = [
    "ConvolutionalEncoder",
    "Demodulator",
    "Impairments",
    "Modulator",
    "NrzmDecoder",
    "NrzmEncoder",
    "ViterbiDecoder",
    "Waveform",
]

if not TYPE_CHECKING:
    __getattr__, __dir__ = on_first_use(
        __name__, "_waveform", "_nrzm", "_convolutional", "_viterbi", "_demodulator", "_modulator"
    )
