"""Pixels of 1 to 16 bits, highest bit first, without gaps (CGMS 4.2.3.1)."""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdint cimport uint8_t, uint16_t, uint64_t

from xrit_c.intrinsics cimport load64, store64


def pack(const uint16_t[::1] pixels, int bits):
    if not 1 <= bits <= 16:
        raise ValueError("bits must be 1 to 16")
    cdef Py_ssize_t count = pixels.shape[0], size = (count * bits + 7) // 8, i = 0, at = 0
    result = PyBytes_FromStringAndSize(NULL, size)
    cdef uint8_t* out = <uint8_t*>PyBytes_AS_STRING(result)
    cdef uint64_t held = 0, mask = (1 << bits) - 1
    cdef int filled = 0
    with nogil:
        while bits == 10 and i + 4 <= count and at + 8 <= size:  # SEVIRI's depth, with constant shifts
            store64(out + at, (pixels[i] & 1023ULL) << 54 | (pixels[i + 1] & 1023ULL) << 44
                    | (pixels[i + 2] & 1023ULL) << 34 | (pixels[i + 3] & 1023ULL) << 24)
            at += 5
            i += 4
        # Three pixels and up to seven bits left over fit one store.
        while i + 3 <= count and at + 8 <= size:
            held = (held << 3 * bits | (pixels[i] & mask) << 2 * bits | (pixels[i + 1] & mask) << bits
                    | pixels[i + 2] & mask)
            filled += 3 * bits
            store64(out + at, held << (64 - filled))
            at += filled >> 3
            filled &= 7
            i += 3
        while i < count:
            held = held << bits | pixels[i] & mask
            filled += bits
            while filled >= 8:
                filled -= 8
                out[at] = <uint8_t>(held >> filled)
                at += 1
            i += 1
        if filled:
            out[at] = <uint8_t>(held << (8 - filled))
    return result


def unpack(const uint8_t[::1] data, int bits, uint16_t[::1] pixels):
    """Fill `pixels`; bits beyond the end of `data` read as zero."""
    if not 1 <= bits <= 16:
        raise ValueError("bits must be 1 to 16")
    cdef Py_ssize_t count = pixels.shape[0], size = data.shape[0], i = 0, at, k
    cdef uint64_t word, position = 0, mask = (1 << bits) - 1
    with nogil:
        while bits == 10 and i + 4 <= count and <Py_ssize_t>(position >> 3) + 8 <= size:
            word = load64(&data[position >> 3])
            for k in range(4):
                pixels[i + k] = <uint16_t>(word >> (54 - 10 * k) & 1023)
            position += 40
            i += 4
        while i + 3 <= count and <Py_ssize_t>(position >> 3) + 8 <= size:
            word = load64(&data[position >> 3]) << (position & 7) >> (64 - 3 * bits)
            pixels[i] = <uint16_t>(word >> 2 * bits)
            pixels[i + 1] = <uint16_t>(word >> bits & mask)
            pixels[i + 2] = <uint16_t>(word & mask)
            position += 3 * bits
            i += 3
        while i < count:
            word = 0
            at = position >> 3
            for k in range(at, at + 3):
                word = word << 8 | (data[k] if k < size else 0)
            pixels[i] = <uint16_t>(word >> (24 - bits - (position & 7)) & mask)
            position += bits
            i += 1
