"""Transport files and source packets (CGMS 6 and 7)."""

from xrit._types import Packet
from xrit.transport._assembler import PacketAssembler, TransportFile
from xrit.transport._packets import Packetiser, crc16

__all__ = ["Packet", "PacketAssembler", "Packetiser", "TransportFile", "crc16"]
