"""The packet CRC (CGMS 6.2.2): x^16 + x^12 + x^5 + 1, starting from all ones."""

from libc.stdint cimport uint8_t, uint16_t

cdef uint16_t TABLES[16][256]  # TABLES[k][b]: the CRC register after byte b and k zero bytes


cdef void fill_tables() noexcept:
    cdef int byte, k, _
    cdef uint16_t register
    for byte in range(256):
        register = byte << 8
        for k in range(16):
            for _ in range(8):
                register = (register << 1) ^ (0x1021 if register & 0x8000 else 0)
            TABLES[k][byte] = register


fill_tables()


cdef uint16_t checksum(const uint8_t* data, Py_ssize_t size) noexcept nogil:
    cdef unsigned register = 0xFFFF, rest
    cdef Py_ssize_t i
    while size >= 16:
        rest = 0
        for i in range(2, 16):
            rest ^= TABLES[15 - i][data[i]]
        register = rest ^ TABLES[15][data[0] ^ (register >> 8)] ^ TABLES[14][data[1] ^ (register & 0xFF)]
        data += 16
        size -= 16
    for i in range(size):
        register = (register << 8 & 0xFFFF) ^ TABLES[0][data[i] ^ (register >> 8)]
    return register


def crc16(const uint8_t[::1] data):
    cdef uint16_t result
    with nogil:
        result = checksum(&data[0], data.shape[0])
    return result


def find_packet(const uint8_t[::1] data, Py_ssize_t start, Py_ssize_t stop):
    """The first offset in start..stop-1 where a whole source packet with a good CRC begins, or -1."""
    cdef Py_ssize_t size = data.shape[0], at, length, found = -1
    with nogil:
        for at in range(max(start, 0), min(stop, size - 8)):
            length = (data[at + 4] << 8 | data[at + 5]) + 1
            if data[at] >> 4 == 0 and 3 <= length <= min(8192, size - at - 6) and checksum(&data[at + 6], length) == 0:
                found = at
                break
    return found
