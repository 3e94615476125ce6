"""Decodes one frame again with some bits known, and says how sure each of the others is (max-log-MAP)."""

from libc.stdint cimport int8_t, int16_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from xrit_c.intrinsics cimport popcount

cdef enum:
    PIN = 800  # what contradicting a known bit costs: far more than symbols of at most 64 can outweigh

# For the branch from state i to 2 * i, the sign that each symbol should have. Both signs change with the new bit,
# and with the oldest.
cdef int16_t FIRST[32]
cdef int16_t SECOND[32]


cdef void fill_signs() noexcept:
    cdef int i
    for i in range(32):
        FIRST[i] = 2 * (popcount(2 * i & 0x4F) & 1) - 1
        SECOND[i] = 2 * (popcount(2 * i & 0x6D) & 1) - 1


fill_signs()


cdef inline void gains(int16_t* out, const int8_t* pair) noexcept nogil:
    cdef int16_t first = pair[0], second = pair[1]
    cdef int i
    for i in range(32):
        out[i] = FIRST[i] * first + SECOND[i] * second


def decode(const int8_t[::1] soft, const int8_t[::1] pins, bint differential, int16_t[::1] out):
    """`soft` is within +-64. A pin is +1 or -1 for a bit known to be 1 or 0, and otherwise 0.

    `out` gets, for each bit, by how much the best path with a 1 there beats the best with a 0. If `differential`, a
    bit is the change between two of the coded ones (NRZ-M).
    """
    cdef Py_ssize_t steps = pins.shape[0], t
    if soft.shape[0] != 2 * steps or out.shape[0] != steps:
        raise ValueError("the sizes of the arrays do not agree")
    cdef int16_t* history = <int16_t*>malloc((steps + 1) * 64 * sizeof(int16_t))
    if not history:
        raise MemoryError
    cdef int16_t carries[64]  # the bit that reaching a state stands for, as -1 or 0
    cdef int16_t gain[32]
    cdef int16_t ahead[64]
    cdef int16_t behind[64]
    cdef int16_t* scores
    cdef int16_t pin, base, total, one, zero, low, high
    cdef int i
    with nogil:
        for i in range(64):
            carries[i] = -((i ^ (i >> 1) * differential) & 1)
        memset(history, 0, 64 * sizeof(int16_t))
        for t in range(steps):
            scores = history + 64 * t
            gains(gain, &soft[2 * t])
            for i in range(32):
                low = scores[i]
                high = scores[i + 32]
                ahead[2 * i] = max(<int16_t>(low + gain[i]), <int16_t>(high - gain[i]))
                ahead[2 * i + 1] = max(<int16_t>(low - gain[i]), <int16_t>(high + gain[i]))
            pin = PIN * pins[t]
            base = ahead[0]
            for i in range(64):
                scores[64 + i] = ahead[i] - base + (pin & carries[i])

        memset(behind, 0, sizeof(behind))
        for t in range(steps - 1, -1, -1):
            scores = history + 64 * (t + 1)
            one = zero = -32000
            pin = PIN * pins[t]
            base = behind[0]
            for i in range(64):
                total = scores[i] + behind[i]
                one = max(one, <int16_t>((total & carries[i]) | (-32000 & ~carries[i])))
                zero = max(zero, <int16_t>((total & ~carries[i]) | (-32000 & carries[i])))
                ahead[i] = behind[i] - base + (pin & carries[i])
            out[t] = one - zero
            gains(gain, &soft[2 * t])
            for i in range(32):
                low = ahead[2 * i]
                high = ahead[2 * i + 1]
                behind[i] = max(<int16_t>(low + gain[i]), <int16_t>(high - gain[i]))
                behind[i + 32] = max(<int16_t>(low - gain[i]), <int16_t>(high + gain[i]))
    free(history)
