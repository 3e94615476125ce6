"""Soft-decision Viterbi decoding in overlapping windows, many at a time (simd/viterbi_lanes.h).

A window depends on its own symbols alone, so the result is the same however a stream is cut or shared out.
"""

from libc.stdint cimport int8_t, uint8_t, uint16_t, uint32_t, uintptr_t
from libc.stdlib cimport free, malloc

from xrit_c.cpu cimport use_vector


cdef extern from "simd/viterbi.h" nogil:
    enum:
        SLICE "VITERBI_SLICE"
        LEAD "VITERBI_LEAD"
        BITS "VITERBI_BITS"
        TAIL "VITERBI_TAIL"
        STEPS "VITERBI_STEPS"
        LANES "VITERBI_LANES"
        viterbi_lanes_portable
        viterbi_lanes_vector

    ctypedef struct Window "viterbi_window":
        const int8_t* soft
        uint8_t* bits
        uint8_t* costs
        uint16_t gain

    void viterbi_decode_portable(const Window* windows, void* memory)
    void viterbi_decode_vector(const Window* windows, void* memory)


cdef enum:
    MEAN = 14  # symbols are scaled to this mean magnitude
    RUN = 240  # symbols whose count fits a byte; a window has a whole number of these

WINDOW_BITS = BITS
LEAD_SYMBOLS = 2 * LEAD
TAIL_SYMBOLS = 2 * TAIL
SLICE_BITS = SLICE


cdef uint32_t set_gain(Window* window) noexcept nogil:
    """Returns the scaled sum of the symbols' magnitudes. Zeros are erasures, and do not count towards the mean."""
    cdef const uint8_t* soft = <const uint8_t*>window.soft + 2 * LEAD
    cdef uint32_t total = 0, present = 0
    cdef uint16_t part
    cdef uint8_t zeros, size, opposite
    cdef Py_ssize_t i, _
    for _ in range(2 * BITS // RUN):
        part = zeros = 0
        for i in range(RUN):
            size = soft[i]
            opposite = -size
            part += size if size < opposite else opposite
            zeros += size == 0
        total += part
        present += RUN - zeros
        soft += RUN
    window.gain = (64 * MEAN * present + total // 2) // total if total else 64
    return total * window.gain >> 6


def turn(const int8_t[::1] soft, bint negated, bint swapped, int8_t[::1] out):
    """Swap the symbols of each pair, and then negate the second. -128 becomes -127."""
    if out.shape[0] != soft.shape[0]:
        raise ValueError("the sizes of the arrays do not agree")
    cdef Py_ssize_t k
    cdef const int8_t* source = &soft[0]
    cdef int8_t* target = &out[0]
    cdef int8_t first, second, flip = -negated
    with nogil:
        for k in range(soft.shape[0] // 2):
            first, second = source[2 * k] + (source[2 * k] == -128), source[2 * k + 1] + (source[2 * k + 1] == -128)
            target[2 * k] = second if swapped else first
            target[2 * k + 1] = ((first if swapped else second) ^ flip) - flip


cdef class Decoder:
    """Working memory, for one thread at a time."""

    cdef void* memory

    def __cinit__(self):
        self.memory = malloc(STEPS * 8 * LANES + 64)
        if not self.memory:
            raise MemoryError

    def __dealloc__(self):
        free(self.memory)

    def decode(self, const int8_t[::1] soft, uint8_t[:, ::1] bits, uint8_t[:, ::1] costs, uint32_t[::1] weights):
        """Decode one window for each row of `bits`. `soft` starts LEAD_SYMBOLS before the first.

        `costs` gets the growth of the best path's metric in each slice, and `weights` each window's total magnitude.
        """
        cdef Py_ssize_t count = bits.shape[0], row = 0, lane
        if (bits.shape[1] != BITS // 8 or costs.shape[1] != BITS // SLICE or costs.shape[0] != count
                or weights.shape[0] != count or soft.shape[0] < 2 * (LEAD + count * BITS + TAIL)):
            raise ValueError("the sizes of the arrays do not agree")
        cdef Window[32] windows
        cdef void* aligned = <void*>((<uintptr_t>self.memory + 63) // 64 * 64)
        cdef bint vector = use_vector()
        cdef int lanes = <int>viterbi_lanes_vector if vector else <int>viterbi_lanes_portable
        with nogil:
            while row < count:
                for lane in range(lanes):
                    if row == count:  # spare lanes repeat the first
                        windows[lane] = windows[0]
                        continue
                    windows[lane].soft = &soft[2 * BITS * row]
                    windows[lane].bits = &bits[row, 0]
                    windows[lane].costs = &costs[row, 0]
                    weights[row] = set_gain(&windows[lane])
                    row += 1
                if vector:
                    viterbi_decode_vector(windows, aligned)
                else:
                    viterbi_decode_portable(windows, aligned)
