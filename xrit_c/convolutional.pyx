"""The rate 1/2, K = 7 convolutional encoder, and noise on its symbols."""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdint cimport int8_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from xrit_c.intrinsics cimport popcount

cdef enum:
    G1 = 0x4F  # 1111001, with the newest bit lowest
    G2 = 0x6D  # 1011011


def encode(const uint8_t[::1] data, unsigned state, int amplitude):
    """Two symbols of +-`amplitude` for each bit. `state` is the byte that came before."""
    if not 0 < amplitude < 128:
        raise ValueError("amplitude must be 1 to 127")
    result = PyBytes_FromStringAndSize(NULL, 16 * data.shape[0])
    cdef char* out = PyBytes_AS_STRING(result)
    cdef int8_t symbols[1024][8]  # of four bits, after six
    cdef Py_ssize_t i
    cdef int k
    with nogil:
        for i in range(1024):
            for k in range(4):
                symbols[i][2 * k] = amplitude if popcount(i >> (3 - k) & G1) & 1 else -amplitude
                symbols[i][2 * k + 1] = amplitude if popcount(i >> (3 - k) & G2) & 1 else -amplitude
        for i in range(data.shape[0]):
            state = state << 8 | data[i]
            memcpy(out + 16 * i, symbols[state >> 4 & 1023], 8)
            memcpy(out + 16 * i + 8, symbols[state & 1023], 8)
    return result


cdef inline uint64_t mix(uint64_t x) noexcept nogil:
    """The output function of SplitMix64."""
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ x >> 27) * 0x94D049BB133111EBULL
    return x ^ x >> 31


cdef inline int8_t draw(uint32_t random, int8_t symbol, const uint32_t* table) noexcept nogil:
    cdef uint32_t entry = table[random & 0xFF]
    cdef uint32_t keep = -<uint32_t>((random | 0xFF) < (entry & 0xFFFFFF00u))
    cdef int8_t sign = symbol >> 7
    return (<int8_t>(entry ^ ((entry ^ random) & keep)) ^ sign) - sign


def add_noise(const int8_t[::1] symbols, const uint32_t[::1] table, uint64_t seed, uint64_t pair):
    """Replace each symbol by a draw from an alias table, negated for a negative symbol.

    An entry of `table` has its threshold in the high 24 bits and its alias in the low 8. The draws depend on `seed`
    and on the symbol's place alone; `pair` counts the pairs of symbols before these.
    """
    if table.shape[0] != 256 or symbols.shape[0] & 1:
        raise ValueError("expected 256 entries and whole pairs of symbols")
    result = PyBytes_FromStringAndSize(NULL, symbols.shape[0])
    cdef char* out = PyBytes_AS_STRING(result)
    cdef const int8_t* clean = &symbols[0]
    cdef const uint32_t* entries = &table[0]
    cdef uint64_t random, origin = mix(seed + 1)
    cdef Py_ssize_t i
    with nogil:
        for i in range(symbols.shape[0] // 2):
            random = mix(origin + (pair + i) * 0x9E3779B97F4A7C15ULL)
            out[2 * i] = draw(<uint32_t>random, clean[2 * i], entries)
            out[2 * i + 1] = draw(random >> 32, clean[2 * i + 1], entries)
    return result
