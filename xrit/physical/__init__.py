"""NRZ-M, the convolutional code (MSG D.2.1), and noise."""

from xrit.physical._convolutional import ConvolutionalEncoder
from xrit.physical._nrzm import NrzmDecoder, NrzmEncoder
from xrit.physical._viterbi import ViterbiDecoder

__all__ = ["ConvolutionalEncoder", "NrzmDecoder", "NrzmEncoder", "ViterbiDecoder"]
