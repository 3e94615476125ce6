"""The layers wired together for one mission."""

from xrit.chain._encryption import Decryptor, Encryptor
from xrit.chain._receiver import ReceivedFile, Receiver
from xrit.chain._report import Report
from xrit.chain._transmitter import Transmitter

__all__ = ["Decryptor", "Encryptor", "ReceivedFile", "Receiver", "Report", "Transmitter"]
