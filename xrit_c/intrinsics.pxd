from libc.stdint cimport uint8_t, uint32_t, uint64_t


cdef extern from "simd/platform.h" nogil:
    ctypedef void vector_void "XRIT_VECTOR_VOID"
    const char* vector_unit "xrit_vector_unit"()
    uint64_t load64 "xrit_load64"(const uint8_t* at)
    void store64 "xrit_store64"(uint8_t* at, uint64_t word)
    int bit_length "xrit_bit_length"(uint32_t value)
    int popcount "xrit_popcount"(uint32_t value)
