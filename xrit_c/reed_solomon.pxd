from libc.stdint cimport int8_t, uint8_t


cdef enum:
    DATA = 892
    BLOCK = 1020

cdef int correct_block(uint8_t* block, const uint8_t* erased, int8_t* counts) noexcept nogil
