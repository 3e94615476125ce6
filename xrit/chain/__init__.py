"""The layers wired together for one mission."""

from xrit.chain._receiver import ReceivedFile, Receiver
from xrit.chain._report import Report
from xrit.chain._transmitter import Transmitter

__all__ = ["ReceivedFile", "Receiver", "Report", "Transmitter"]
