# Entropy-coded bytes between markers: each FF of the data is followed by 00.

from libc.stdint cimport uint8_t, uint32_t
from libc.stdlib cimport realloc
from libc.string cimport memchr, memcpy


cdef struct Output:
    uint8_t* data
    Py_ssize_t size
    Py_ssize_t capacity


cdef inline bint reserve(Output* out, Py_ssize_t more) noexcept nogil:
    """Make room for `more` bytes. The functions that write do not check."""
    cdef Py_ssize_t capacity = max(out.size + more + 8, 2 * out.capacity)
    cdef uint8_t* data
    if out.size + more + 8 > out.capacity:
        data = <uint8_t*>realloc(out.data, capacity)
        if not data:
            return False
        out.data = data
        out.capacity = capacity
    return True


cdef inline void put_marker(Output* out, uint8_t code) noexcept nogil:
    out.data[out.size] = 0xFF
    out.data[out.size + 1] = code
    out.size += 2


cdef inline void put_stuffed(Output* out, uint32_t word, Py_ssize_t count) noexcept nogil:
    """Write the `count` highest bytes of `word`."""
    cdef uint8_t* at = out.data + out.size
    cdef Py_ssize_t i
    if count == 4 and not (~word - 0x01010101u) & word & 0x80808080u:  # no byte is FF
        for i in range(4):
            at[i] = <uint8_t>(word >> (24 - 8 * i))
        out.size += 4
        return
    for i in range(count):
        at[0] = <uint8_t>(word >> (24 - 8 * i))
        at[1] = 0
        at += 1 + (at[0] == 0xFF)
    out.size = at - out.data


cdef inline Py_ssize_t unstuff(const uint8_t* data, Py_ssize_t size, uint8_t* plain) noexcept nogil:
    """Copy up to the first marker, and return the bytes written."""
    cdef const uint8_t* end = data + size
    cdef const uint8_t* found
    cdef Py_ssize_t written = 0
    while data < end:
        found = <const uint8_t*>memchr(data, 0xFF, end - data)
        if not found:
            found = end
        memcpy(plain + written, data, found - data)
        written += found - data
        if end - found < 2 or found[1]:
            break
        plain[written] = 0xFF
        written += 1
        data = found + 2
    return written


cdef inline Py_ssize_t stuffed_length(const uint8_t* plain, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    cdef uint32_t stuffed = 0
    for i in range(size):
        stuffed += plain[i] == 0xFF
    return size + stuffed
