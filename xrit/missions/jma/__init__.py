"""JMA's LRIT broadcast from MTSAT: its own header records, and its meteorological data files."""

from xrit.missions.jma._headers import ImageSegmentIdentification, KeyHeader, KeyMessageHeader
from xrit.missions.jma._meteorological import MeteorologicalData

__all__ = ["ImageSegmentIdentification", "KeyHeader", "KeyMessageHeader", "MeteorologicalData"]
