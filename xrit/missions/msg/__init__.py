"""Meteosat Second Generation (EUM/MSG/SPE/057): its own header records, and its names."""

from xrit.missions.msg._headers import KeyHeader, LineQuality, SegmentIdentification
from xrit.missions.msg._names import Name

__all__ = ["KeyHeader", "LineQuality", "Name", "SegmentIdentification"]
