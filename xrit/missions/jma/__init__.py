"""JMA's LRIT broadcast from MTSAT: its own header records."""

from xrit.missions.jma._headers import KeyHeader, KeyMessageHeader

__all__ = ["KeyHeader", "KeyMessageHeader"]
