"""Cases in packets and frames. They carry text messages, which decoders write out as they are."""

from itertools import chain, zip_longest

from xrit.conformance._link import Link
from xrit.conformance.cases._script import DAMAGED, LINKS, MALFORMED, VALID, Script, case, frames_of
from xrit.link._layout import COUNTER_MODULUS, VCDU, ZONE, ZONE_START
from xrit.transport._packets import BLOCK, COUNT_MODULUS, MAX_PACKET

_PACKED = (*LINKS[:3], "jma-lrit")  # whose files follow each other without padding
_INTERLEAVING = "goes-hrit", "jma-lrit", "cgms"
_TWO_PACKETS = 11 * ZONE
_SECOND_HEADER = MAX_PACKET // ZONE  # the frame in which a file's second packet starts


@case(VALID, "CGMS 8.2.2.2", _PACKED, "vcdu")
def split_header(s: Script) -> bytes:
    """Five packet headers are split between two frames, after their first to fifth byte."""
    return s.link.send([*(s.spanning(_TWO_PACKETS - 1) for _ in range(5)), s.text()])


@case(VALID, "CGMS 8.2.2.2", _PACKED, "vcdu")
def packet_ends_on_frame(s: Script) -> bytes:
    """A file, and later a file's first packet, end exactly with a frame, so the next pointer is 0."""
    return s.link.send([s.spanning(_TWO_PACKETS), s.spanning(_TWO_PACKETS - MAX_PACKET % ZONE), s.text(), s.text()])


@case(VALID, "CGMS 8.2.2.2", _PACKED, "vcdu")
def last_packet_ends_on_frame(s: Script) -> bytes:
    """The channel's last packet starts at a frame's pointer and ends with that frame. Only fill frames follow."""
    return s.link.send([s.text()]) + s.link.frames(s.link.packets(s.spanning(10 * ZONE)))


@case(VALID, "CGMS 8.2.2.2", LINKS, "vcdu")
def alignment_442(s: Script) -> bytes:
    """In a file of 3.7 MB, 442 packets fill exactly 4099 frames, and headers lie at every even offset on the way."""
    return s.link.send([s.text(450 * BLOCK), s.text()])


@case(VALID, "CGMS 8.2.1", (*LINKS, "jma-lrit"), "vcdu")
def fill_1_to_7(s: Script) -> bytes:
    """Seven files leave 1 to 7 bytes of their last frames, which the mission's fill completes."""
    return b"".join(s.link.send([s.spanning(_TWO_PACKETS - spare)]) for spare in range(1, 8)) + s.link.send([s.text()])


@case(VALID, "MSG 8.4.1", LINKS, "vcdu")
def frame_counter_wrap(s: Script) -> bytes:
    """The frame counter passes 2^24 - 1 within a packet."""
    return Link(s.mission, frame_count=COUNTER_MODULUS - 13).send([s.text(), s.text()])


@case(VALID, "CGMS 7.1", LINKS, "vcdu")
def packet_counter_wrap(s: Script) -> bytes:
    """The packet counter passes 2^14 - 1 within a file."""
    return Link(s.mission, packet_count=COUNT_MODULUS - 2).send([s.text(40_000), s.text()])


@case(VALID, "CGMS 6.2.2", LINKS, "vcdu")
def one_packet_files(s: Script) -> bytes:
    """Files of one packet, from 200 bytes to a full one, and a file whose last packet has one byte."""
    return s.link.send([s.text(size) for size in (200, 201, 202, 203, 2000, BLOCK - 10, BLOCK - 9, 20_000)])


@case(VALID, "CGMS 6.2.2", _INTERLEAVING, "vcdu")
def interleaved_files(s: Script) -> bytes:
    """Three files on one virtual channel take turns, packet by packet, each on its own APID."""
    files = [s.link.packets(s.text(size), apid=96 + apid) for apid, size in enumerate((30_000, 12_000, 21_000))]
    return s.link.frames(filter(None, chain(*zip_longest(*files)))) + s.link.multiplexer.flush()


@case(VALID, "CGMS 8.3.2.2", _INTERLEAVING, "vcdu")
def interleaved_channels(s: Script) -> bytes:
    """Three virtual channels take turns, frame by frame."""
    channels = [
        frames_of(s.link.frames(s.link.packets(s.text(), apid=32 * channel)) + s.link.multiplexer.flush())
        for channel in (0, 3, 22)
    ]
    return b"".join(filter(None, chain(*zip_longest(*channels))))


@case(VALID, "MSG 8.4.2", LINKS[:3], "vcdu")
def fill_frames_between(s: Script) -> bytes:
    """A fill frame follows every frame of data. As on GOES, it has another spacecraft id and is not zeros."""
    fill = (b"\x40\x7f" + number.to_bytes(3) + b"\0" + b"\xaa" * (VCDU - 6) for number in range(1 << 24))
    return b"".join(chain(*zip(frames_of(s.link.send([s.text(), s.text()])), fill, strict=False)))


@case(VALID, "MSG 8.4.2", ["goes-hrit"], "vcdu")
def fill_only(s: Script) -> bytes:
    """Nothing is being sent, so nothing must come out."""
    return b""


@case(VALID, "MSG 6.2.2; Electro-L 6.2.2", LINKS[:2], "vcdu")
def test_packets(s: Script) -> bytes:
    """Test packets stand between the files, and are no files."""
    test = [s.link.packetiser.test_packet(s.mission.test_apid or 0) for _ in range(2)]
    return s.link.frames([test[0], *s.link.packets(s.text()), test[1]]) + s.link.send([s.text()])


@case(VALID, "On air: COMS", ["gk2a-lrit"], "vcdu")
def shared_frame_counter(s: Script) -> bytes:
    """All virtual channels share one frame counter."""
    vcdus = b"".join(s.link.frames(s.link.packets(s.text(), apid=32 * channel)) for channel in (4, 5, 4, 5))
    return b"".join(frame[:2] + number.to_bytes(3) + frame[5:] for number, frame in enumerate(frames_of(vcdus)))


def three_files(s: Script) -> tuple[bytes, list[bytes], bytes]:
    """The middle one, of four packets, may be lost. No frame holds parts of two."""
    before, hit, after = (s.link.send([file]) for file in (s.text(), s.text(30_000, required=False), s.text()))
    return before, frames_of(hit), after


def _with_packets(s: Script, keep: list[int]) -> bytes:
    before, packets = s.link.send([s.text()]), s.link.packets(s.text(30_000, required=False))
    return (
        before + s.link.frames(packets[index] for index in keep) + s.link.multiplexer.flush() + s.link.send([s.text()])
    )


@case(DAMAGED, "CGMS 8.2.3.2", LINKS, "vcdu")
def lost_frame(s: Script) -> bytes:
    """The second of three files loses a frame within a packet. It may be lost; the others must come out."""
    before, hit, after = three_files(s)
    return b"".join([before, *hit[:13], *hit[14:], after])


@case(DAMAGED, "CGMS 8.2.3.2", LINKS, "vcdu")
def lost_burst(s: Script) -> bytes:
    """A gap takes the end of one file and the start of the next, and what is left is as long as one of them.

    Both may be lost, but must not be joined. The files around them must come out.
    """
    files = s.text(), s.text(30_000, required=False), s.text(30_000, required=False), s.text()
    before, first, second, after = (frames_of(s.link.send([file])) for file in files)
    return b"".join([*before, *first[:13], *second[13:], *after])


@case(DAMAGED, "MSG 8.4.1", LINKS[1:], "vcdu")
def repeated_frame(s: Script) -> bytes:
    """A frame of the second of three files comes twice. That file may be lost; the others must come out."""
    before, hit, after = three_files(s)
    return b"".join([before, *hit[:14], *hit[13:], after])


@case(DAMAGED, "MSG 8.4.1", LINKS[::2], "vcdu")
def reordered_frames(s: Script) -> bytes:
    """Two frames of the second of three files change places. That file may be lost; the others must come out."""
    before, hit, after = three_files(s)
    return b"".join([before, *hit[:13], hit[14], hit[13], *hit[15:], after])


@case(DAMAGED, "CGMS 6.3.2", LINKS, "vcdu")
def bad_crc(s: Script) -> bytes:
    """One bit of the second of three files is wrong, which only its packet's CRC shows. It must not pass for sound."""
    before, hit, after = three_files(s)
    hit[13] = hit[13][:400] + bytes([hit[13][400] ^ 1]) + hit[13][401:]
    return b"".join([before, *hit, after])


@case(DAMAGED, "CGMS 6.3.2", LINKS[::3], "vcdu")
def lost_packet(s: Script) -> bytes:
    """The second of three files lacks a middle packet, with no frame lost. It may be lost; the others must come out."""
    return _with_packets(s, [0, 1, 3])


@case(DAMAGED, "CGMS 6.3.2", LINKS[:3], "vcdu")
def lost_last_packet(s: Script) -> bytes:
    """The second of three files never ends. It may be lost; the others must come out."""
    return _with_packets(s, [0, 1, 2])


@case(DAMAGED, "CGMS 8.2.3.2", LINKS, "vcdu")
def cut_recording(s: Script) -> bytes:
    """The recording begins within a file, and ends within a file and a frame. The one between must come out."""
    s.fragment = True
    first, whole, last = (frames_of(s.link.send([s.text(required=required)])) for required in (False, True, False))
    return b"".join([*first[4:], *whole, *last[:13]])


@case(DAMAGED, "On air: COMS", LINKS[2:], "vcdu")
def junk_frames(s: Script) -> bytes:
    """Random bytes, zeros and a piece of an xRIT file stand for frames between two files. Both must come out."""
    junk = s.random.bytes(20 * VCDU) + bytes(3 * VCDU) + s.spare_text().to_bytes()[: 5 * VCDU]
    return s.link.send([s.text()]) + junk + s.link.send([s.text()])


def _patched(s: Script, at: int, data: bytes) -> bytes:
    before, hit, after = three_files(s)
    hit[_SECOND_HEADER] = hit[_SECOND_HEADER][:at] + data + hit[_SECOND_HEADER][at + len(data) :]
    return b"".join([before, *hit, after])


@case(MALFORMED, "CGMS 8.2.2.2", LINKS, "vcdu")
def pointer_beyond_zone(s: Script) -> bytes:
    """A first header pointer is 1500, in a zone of 884 bytes."""
    return _patched(s, 6, (1500).to_bytes(2))


@case(MALFORMED, "CGMS 6.2.2", LINKS, "vcdu")
def packet_too_long(s: Script) -> bytes:
    """A packet's header gives it 34,931 bytes, where the most is 8192."""
    return _patched(s, ZONE_START + MAX_PACKET % ZONE + 4, (34_930).to_bytes(2))


@case(MALFORMED, "CGMS 6.2.2", LINKS[1:], "vcdu")
def transport_length(s: Script) -> bytes:
    """A transport header gives its file 2^63 bits."""
    return s.link.frames(s.link.packets(s.text(required=False), bits=1 << 63)) + s.link.send([s.text()])
