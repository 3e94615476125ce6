"""Meteosat Second Generation (EUM/MSG/SPE/057): its own header records, its names, and the station key unit."""

from xrit.missions.msg._headers import KeyHeader, LineQuality, SegmentIdentification
from xrit.missions.msg._key_unit import StationKeyUnit
from xrit.missions.msg._names import Name

__all__ = ["KeyHeader", "LineQuality", "Name", "SegmentIdentification", "StationKeyUnit"]
