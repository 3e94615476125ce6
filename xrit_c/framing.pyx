"""Finds frames in a bit stream, and VCDUs in a byte stream that has no markers.

Passing Reed-Solomon does not prove a frame right. The code is cyclic, and all ones and the randomiser's sequence
are code blocks, so a block still passes when it is inverted, randomised, or shifted by up to 64 bytes. The markers
on both sides and the frame's header decide those questions.
"""

from libc.stdint cimport int8_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from xrit_c.intrinsics cimport load64, popcount
from xrit_c.reed_solomon cimport BLOCK, DATA, correct_block


cdef enum:
    MARKER = 0x1ACFFC1D
    FRAME = 8192  # bits
    AHEAD = 80  # bits after a frame that may decide about it: the next marker and header
    SLACK = 1024  # bits by which a frame may seem to overlap the one before, after a slip
    SEARCH_ERRORS = 3  # in a marker that is searched for
    LOCK_ERRORS = 6  # in a marker at a known place
    CONFIRMED_ERRORS = 10  # in a marker that a clear one follows at the right distance

cdef enum Verdict:
    REJECT
    ACCEPT
    WAIT

cdef uint8_t SEQUENCE[BLOCK]


cdef void fill_sequence() noexcept:
    """h(x) = x^8 + x^7 + x^5 + x^3 + 1, from all ones (MSG 8.4.4)."""
    cdef unsigned register = 0xFF
    cdef int i, _
    for i in range(BLOCK):
        SEQUENCE[i] = register
        for _ in range(8):
            register = (register << 1 & 0xFF) | (popcount(register & 0x95) & 1)


fill_sequence()
RANDOMISER = (<char*>SEQUENCE)[:BLOCK]


cdef inline uint32_t word_at(const uint8_t* data, int64_t bit) noexcept nogil:
    cdef uint64_t word = 0
    cdef int64_t at
    for at in range(bit >> 3, (bit + 39) >> 3):
        word = word << 8 | data[at]
    return <uint32_t>(word >> (-bit & 7))


cdef int64_t search(const uint8_t* data, int64_t size, int64_t bit, uint32_t marker, int errors) noexcept nogil:
    """The first place from `bit` on with the marker or its inverse, or -1."""
    cdef uint64_t window
    cdef unsigned distance
    while bit + 32 <= 8 * size:
        if (bit >> 3) + 8 <= size:
            window = load64(data + (bit >> 3)) << (bit & 7) >> 32
        else:
            window = word_at(data, bit)
        distance = popcount(<uint32_t>window ^ marker)
        if distance - errors - 1 > <unsigned>(30 - 2 * errors):
            return bit
        bit += 1
    return -1


def find_marker(const uint8_t[::1] data, uint32_t marker):
    """The first exact marker as (bit, inverted), or None."""
    cdef int64_t bit
    with nogil:
        bit = search(&data[0], data.shape[0], 0, marker, 0)
    return None if bit < 0 else (bit, word_at(&data[0], bit) != marker)


cdef class FrameFinder:
    """Positions are bits from the start of the buffer, which the caller shortens as `scan` says."""

    cdef readonly int64_t corrected_frames, corrected_symbols, uncorrectable, unchecked, inverted, randomised, slips
    cdef readonly int64_t spoilt_markers
    cdef public bint ask  # stop at a frame that fails, so that the caller can mend it in the buffer
    cdef readonly int64_t failed_at  # where `scan` stopped so, or -1
    cdef public int mended  # the symbols that the caller changed there
    cdef int64_t asked, counted  # one past the last such frame, and past the last that was counted as beyond repair
    cdef int64_t end  # of the last frame
    cdef int64_t cursor  # where the search goes on
    cdef bint locked, started, checked
    cdef uint8_t known[2][256][32]  # a bit for each (randomised, spacecraft, signalling field) of a frame so far
    cdef const uint8_t* data
    cdef int64_t size
    cdef bint final

    def scan(self, const uint8_t[::1] data, bint final, uint8_t[:, ::1] out):
        """Write corrected, derandomised frames. Returns how many, and the bytes of `data` that are done with."""
        if out.shape[1] != 1024:
            raise ValueError("expected rows of 1024 bytes")
        cdef Py_ssize_t count = 0
        cdef int64_t spent
        self.data = &data[0]
        self.size = data.shape[0]
        self.final = final
        self.failed_at = -1
        with nogil:
            while count < out.shape[0] and self.next_frame(&out[count, 0]):
                count += 1
        spent = min(self.size, max(0, (self.end if self.locked else self.cursor) - FRAME - SLACK) // 8)
        if self.failed_at >= 0:
            spent = 0
        self.end -= 8 * spent
        self.cursor -= 8 * spent
        self.asked -= 8 * spent
        self.counted -= 8 * spent
        return count, spent

    cdef bint next_frame(self, uint8_t* frame) noexcept nogil:
        cdef Verdict verdict
        cdef int64_t at, earlier
        if self.locked:
            verdict = self.attempt(self.end, frame)
            if verdict != REJECT:
                return verdict == ACCEPT
            self.locked = False
            self.cursor = max(0, self.end - SLACK)
        while True:
            at = search(self.data, self.size, self.cursor, MARKER, SEARCH_ERRORS)
            if at < 0:
                self.cursor = max(self.cursor, 8 * self.size - 31)
                return False
            self.cursor = at
            if not self.final and at + FRAME + AHEAD > 8 * self.size:
                return False
            earlier = at - FRAME  # a frame whose own marker is spoilt is found by the next one
            verdict = REJECT
            if self.untried(earlier) and SEARCH_ERRORS < self.errors(earlier) < 32 - SEARCH_ERRORS:
                verdict = self.attempt(earlier, frame)
            if verdict == REJECT and self.untried(at):
                verdict = self.attempt(at, frame)
            if verdict != REJECT:
                return verdict == ACCEPT
            self.cursor = at + 1

    cdef inline bint untried(self, int64_t at) noexcept nogil:
        return at >= 0 and (not self.started or (at >= self.end - SLACK and at != self.end))

    cdef inline int errors(self, int64_t at) noexcept nogil:
        """Bits that differ from the upright marker; 16, which says nothing, beyond the data."""
        return popcount(word_at(self.data, at) ^ MARKER) if at + 32 <= 8 * self.size else 16

    cdef inline uint8_t* identity(self, const uint8_t* block, uint8_t flip, uint8_t* bit) noexcept nogil:
        """Where `known` records this reading of a header; NULL unless its version is 01, randomised or not."""
        cdef int version = (block[0] ^ flip) >> 6
        cdef uint8_t mask = 0xFF if version == 2 else 0
        cdef uint8_t first = block[0] ^ flip ^ (SEQUENCE[0] & mask), second = block[1] ^ flip ^ (SEQUENCE[1] & mask)
        cdef uint8_t signalling = block[5] ^ flip ^ (SEQUENCE[5] & mask)
        if first >> 6 != 1:
            return NULL
        bit[0] = 1 << (signalling & 7)
        return &self.known[mask & 1][<uint8_t>(first << 2 | second >> 6)][signalling >> 3]

    cdef inline bint is_known(self, const uint8_t* block, uint8_t flip) noexcept nogil:
        cdef uint8_t bit = 0
        cdef uint8_t* entry = self.identity(block, flip, &bit)
        return entry != NULL and entry[0] & bit

    cdef Verdict attempt(self, int64_t at, uint8_t* frame) noexcept nogil:
        if at + FRAME > 8 * self.size:
            return WAIT
        cdef uint8_t* block = frame + 4
        cdef int8_t counts[4]
        cdef int head = self.errors(at), tail = self.errors(at + FRAME), fixed = 0
        cdef uint8_t flip = 0xFF if head > 16 else 0
        head = min(head, 32 - head)
        extract(self.data, at + 32, block)

        # Some programs write .cadu files with zeros for check symbols.
        cdef bint bare = not self.checked and head == 0 and not flip and block[0] >> 6 == 1 and no_parity(block)
        if not bare:
            fixed = correct_block(block, NULL, counts)
            fixed += self.mended if fixed >= 0 and at + 1 == self.asked else 0
        if fixed >= 0 and head <= LOCK_ERRORS and self.is_known(block, flip):
            return self.accept(at, frame, flip, fixed, bare)

        if not self.final and at + FRAME + AHEAD > 8 * self.size:
            return WAIT
        cdef uint8_t tail_flip = 0xFF if tail > 16 else 0
        tail = min(tail, 32 - tail)
        if fixed >= 0:
            if tail <= LOCK_ERRORS and self.is_known(block, tail_flip):
                return self.accept(at, frame, tail_flip, fixed, bare)
            if self.locked and (self.is_known(block, 0) or self.is_known(block, 0xFF)):
                return self.accept(at, frame, 0 if self.is_known(block, 0) else 0xFF, fixed, bare)
            if head > CONFIRMED_ERRORS:
                flip = tail_flip
            if (block[0] ^ flip) >> 6 in (1, 2) and self.trusts_stranger(at, block, head, tail, flip == tail_flip,
                                                                         fixed):
                return self.accept(at, frame, flip, fixed, bare)
        cdef bint on_grid = self.started and (at - self.end) % FRAME == 0
        if self.ask and fixed < 0 and at >= self.asked and (head + tail <= 14 or (on_grid and min(head, tail) <= 6)):
            self.failed_at = at
            self.asked = at + 1
            self.mended = 0
            return WAIT
        if head <= LOCK_ERRORS and (tail <= LOCK_ERRORS or on_grid) and at >= self.counted:
            self.uncorrectable += 1
            self.counted = at + 1
        return REJECT

    cdef inline bint trusts_stranger(self, int64_t at, const uint8_t* block, int head, int tail, bint same_polarity,
                                     int fixed) noexcept nogil:
        """Whether the markers vouch for a frame with a header unlike any so far."""
        if tail <= CONFIRMED_ERRORS and min(head, tail) <= SEARCH_ERRORS and same_polarity:
            return head <= CONFIRMED_ERRORS or fixed == 0 or self.resembles_next(at, block)
        if head > SEARCH_ERRORS or tail <= SEARCH_ERRORS:  # a clear marker follows, but the other way up
            return False
        return fixed == 0 or (not self.started and at + FRAME + 128 > 8 * self.size and self.final)

    cdef inline bint resembles_next(self, int64_t at, const uint8_t* block) noexcept nogil:
        """Whether the next frame, uncorrected, has the same version, spacecraft and signalling field."""
        if at + FRAME + AHEAD > 8 * self.size:
            return False
        return (word_at(self.data, at + FRAME + 32) >> 22 == <uint32_t>(block[0] << 2 | block[1] >> 6)
                and <uint8_t>word_at(self.data, at + FRAME + 48) == block[5])

    cdef Verdict accept(self, int64_t at, uint8_t* frame, uint8_t flip, int fixed, bint bare) noexcept nogil:
        cdef uint8_t* block = frame + 4
        cdef uint8_t bit = 0, mask = 0xFF if (block[0] ^ flip) >> 6 == 2 else 0
        cdef uint8_t* entry = self.identity(block, flip, &bit)
        cdef int i
        entry[0] |= bit
        if flip or mask:
            for i in range(BLOCK):
                block[i] ^= flip ^ (SEQUENCE[i] & mask)
        for i in range(4):
            frame[i] = <uint8_t>(<uint32_t>MARKER >> (24 - 8 * i))
        self.corrected_frames += fixed > 0
        self.corrected_symbols += fixed
        self.unchecked += bare
        self.spoilt_markers += 0 < self.errors(at) < 32 and self.started
        self.inverted += flip & 1
        self.randomised += mask & 1
        self.slips += self.started and (at - self.end) % FRAME != 0
        self.checked |= not bare
        self.started = self.locked = True
        self.end = at + FRAME
        return ACCEPT


cdef inline void extract(const uint8_t* data, int64_t bit, uint8_t* block) noexcept nogil:
    cdef int i, shift = bit & 7
    data += bit >> 3
    if shift:
        for i in range(BLOCK):
            block[i] = <uint8_t>((data[i] << 8 | data[i + 1]) >> (8 - shift))
    else:
        memcpy(block, data, BLOCK)


cdef inline bint no_parity(const uint8_t* block) noexcept nogil:
    cdef int i
    for i in range(DATA, BLOCK):
        if block[i]:
            return False
    return True


cdef inline int spacecraft(const uint8_t* header) noexcept nogil:
    return <uint8_t>(header[0] << 2 | header[1] >> 6)


cdef inline bint plausible(const uint8_t* header) noexcept nogil:
    cdef int pointer = header[6] << 8 | header[7]
    return header[0] >> 6 == 1 and not header[5] & 0x7F and (header[1] & 63 == 63 or pointer < 884 or pointer == 2047)


cdef inline bint follows(const uint8_t* header) noexcept nogil:
    """Whether the header 892 bytes on could be the next frame's."""
    cdef const uint8_t* other = header + DATA
    if not plausible(other) or spacecraft(other) != spacecraft(header):
        return False
    return other[1] != header[1] or other[1] & 63 == 63 or other[4] == <uint8_t>(header[4] + 1)


cdef class VcduFinder:
    """Keeps to a grid of 892 bytes, and finds it again from two headers that fit each other."""

    cdef readonly int64_t slips
    cdef int64_t end, cursor
    cdef bint searching, started
    cdef bint known[256]

    def scan(self, const uint8_t[::1] data, bint final, uint8_t[:, ::1] out):
        """Write whole VCDUs. Returns how many, and the bytes of `data` that are done with."""
        if out.shape[1] != DATA:
            raise ValueError("expected rows of 892 bytes")
        cdef Py_ssize_t count = 0
        cdef int64_t size = data.shape[0], spent
        cdef const uint8_t* header
        cdef bint on_grid, found
        with nogil:
            while count < out.shape[0] and self.cursor + DATA <= size:
                header = &data[self.cursor]
                on_grid = (self.cursor - self.end) % DATA == 0
                found = on_grid and header[0] >> 6 == 1 and self.known[spacecraft(header)] and (
                    plausible(header) or not (self.searching or header[5] & 0x7F))
                if not found and plausible(header):
                    if self.cursor + DATA + 8 <= size:
                        found = ((on_grid and plausible(header + DATA))
                                 or (follows(header) and (not self.started or self.known[spacecraft(header)]
                                                          or header[1] == header[DATA + 1])))
                    elif final:
                        found = on_grid or self.known[spacecraft(header)] and self.cursor + DATA == size
                    else:
                        break
                if found:
                    memcpy(&out[count, 0], header, DATA)
                    count += 1
                    self.slips += self.started and not on_grid
                    self.known[spacecraft(header)] = self.started = True
                    self.searching = False
                    self.end = self.cursor = self.cursor + DATA
                elif self.searching:
                    self.cursor += 1
                else:  # bytes may be missing from the last frame, so the next one may begin inside it
                    self.searching = True
                    self.cursor = max(0, self.cursor - DATA + 8) if self.started else self.cursor + 1
        spent = min(size, max(0, self.cursor - DATA))
        self.end -= spent
        self.cursor -= spent
        return count, spent
