"""The ciphers of xRIT broadcasts. They are here to test decoders: DES protects nothing today."""

from xrit.encryption import des, des3

__all__ = ["des", "des3"]
