"""The layers wired together for one mission."""

from typing import TYPE_CHECKING

from xrit._lazy import on_first_use

if TYPE_CHECKING:
    from xrit.chain._encryption import Decryptor, Encryptor
    from xrit.chain._receiver import ReceivedFile, Receiver
    from xrit.chain._report import Report
    from xrit.chain._transmitter import Transmitter

__all__ = ["Decryptor", "Encryptor", "ReceivedFile", "Receiver", "Report", "Transmitter"]

if not TYPE_CHECKING:
    __getattr__, __dir__ = on_first_use(__name__, "_report", "_receiver", "_encryption", "_transmitter")
