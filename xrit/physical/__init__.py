"""NRZ-M, the convolutional code (MSG D.2.1), the modem, and the channel."""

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
