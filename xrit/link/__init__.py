"""The data link layer (CGMS 8): packets in VCDUs, and VCDUs in protected, randomised frames."""

from xrit.link import reed_solomon
from xrit.link._demultiplexer import Demultiplexer
from xrit.link._frames import FrameSynchroniser, make_cadus, randomise
from xrit.link._multiplexer import Multiplexer

__all__ = ["Demultiplexer", "FrameSynchroniser", "Multiplexer", "make_cadus", "randomise", "reed_solomon"]
