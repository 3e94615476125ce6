"""Tells the level of a stream by trying to decode its beginning."""

from xrit.link import FrameSynchroniser
from xrit.link._frames import VcduAligner
from xrit.link._layout import CADU, VCDU
from xrit.physical import ViterbiDecoder
from xrit.transport._packets import MAX_PACKET
from xrit_c import crc


def level_of_stream(head: bytes, *, whole: bool) -> str | None:
    if _packets_at(head, 0, whole=whole):
        return "packets"
    if level := _frames(head):
        return level
    aligner = VcduAligner()
    found = len(aligner.feed(head) + aligner.finish()) // VCDU
    if found >= 8 or (found and (found + 2) * VCDU > len(head)):
        return "vcdu"
    viterbi = ViterbiDecoder()
    if len(head) >= 15 * CADU and _frames(viterbi.feed(head) + viterbi.finish()):
        return "soft"
    start = crc.find_packet(head, 0, MAX_PACKET)
    return "packets" if start > 0 and _packets_at(head, start, whole=whole) else None


def _frames(data: bytes) -> str | None:
    synchroniser = FrameSynchroniser()
    count = len(synchroniser.feed(data) + synchroniser.finish()) // CADU
    return None if not count else "bits" if 2 * synchroniser._counts.randomised > count else "cadu"


def _packets_at(data: bytes, at: int, *, whole: bool) -> bool:
    """Two sound packets in a row, or one that ends the input."""
    if crc.find_packet(data, at, at + 1) < 0:
        return False
    following = at + 7 + int.from_bytes(data[at + 4 : at + 6])
    return (whole and following == len(data)) or crc.find_packet(data, following, following + 1) >= 0
