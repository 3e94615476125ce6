# JPEG's Huffman coding (ISO 10918-1, annexes C and F), shared by the DCT and the lossless process.

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memset

from xrit_c.intrinsics cimport bit_length, load64
from xrit_c.stuffing cimport Output, put_stuffed, stuffed_length


cdef enum:
    FAST = 10  # bits that one look-up decodes
    FAST_SIZE = 1024
    INVALID = 0x1000  # in place of a symbol


cdef struct Table:
    uint32_t code[256]
    uint8_t length[256]
    uint16_t fast[FAST_SIZE]  # symbol * 32 + length, or 0 for a longer code
    uint32_t limit[17]  # the first 16-bit value beyond the codes of each length
    int32_t offset[17]
    uint8_t symbols[256]


cdef inline int build(Table* table, const uint8_t[::1] spec) except -1:
    """`spec` is as in a DHT segment: 16 counts, then the symbols."""
    cdef uint32_t code = 0, k
    cdef int length, index = 0, _
    cdef uint8_t symbol
    memset(table, 0, sizeof(Table))
    if not 16 <= spec.shape[0] <= 16 + 256:
        raise ValueError("invalid Huffman table")
    for length in range(1, 17):
        table.offset[length] = index - <int32_t>code
        if 16 + index + spec[length - 1] > spec.shape[0] or code + spec[length - 1] > 1u << length:
            raise ValueError("invalid Huffman table")
        for _ in range(spec[length - 1]):
            symbol = table.symbols[index] = spec[16 + index]
            table.code[symbol] = code
            table.length[symbol] = length
            if length <= FAST:
                for k in range(code << (FAST - length), (code + 1) << (FAST - length)):
                    table.fast[k] = symbol << 5 | length
            code += 1
            index += 1
        table.limit[length] = code << (16 - length)
        code <<= 1
    return 0


cdef struct Writer:
    Output* out
    uint64_t held
    int filled


cdef inline int category(int32_t value) noexcept nogil:
    return bit_length(abs(value))


cdef inline void put(Writer* writer, const Table* table, int symbol, int32_t value, int size) noexcept nogil:
    """A symbol's code, and `size` bits of `value`. Writes at most 8 bytes."""
    cdef int length = table.length[symbol] + size
    cdef uint64_t extra = <uint32_t>(value + (value >> 31)) & ((1u << size) - 1)
    writer.held = writer.held << length | <uint64_t>table.code[symbol] << size | extra
    writer.filled += length
    if writer.filled >= 32:
        writer.filled -= 32
        put_stuffed(writer.out, <uint32_t>(writer.held >> writer.filled), 4)


cdef inline void pad(Writer* writer) noexcept nogil:
    """Complete the last byte with ones. Writes at most 8 bytes."""
    put_stuffed(writer.out, <uint32_t>(((writer.held + 1) << (32 - writer.filled)) - 1), (writer.filled + 7) // 8)
    writer.filled = 0


cdef inline uint64_t peek(const uint8_t* data, uint64_t position) noexcept nogil:
    """At least 57 bits, the first highest."""
    return load64(data + (position >> 3)) << (position & 7)


cdef inline unsigned lookup(const Table* table, uint64_t bits) noexcept nogil:
    """The symbol that `bits` start with, times 32, plus its length."""
    cdef unsigned entry = table.fast[bits >> (64 - FAST)], length
    if entry:
        return entry
    for length in range(FAST + 1, 17):
        if bits >> 48 < table.limit[length]:
            return table.symbols[table.offset[length] + <int32_t>(bits >> (64 - length))] << 5 | length
    return INVALID << 5


cdef inline int32_t extend(uint64_t bits, int size) noexcept nogil:
    """The signed value in the first `size` of `bits`."""
    return <int32_t>(bits >> 32 << size >> 32) - ((<int32_t>(bits >> 63) - 1) & ((1 << size) - 1))


cdef inline Py_ssize_t ending(const uint8_t* plain, uint64_t position) noexcept nogil:
    """The stuffed length of an interval that ends at `position`, or -1 unless it is padded with ones."""
    cdef int spare = -position & 7
    if spare and ~plain[position >> 3] & ((1 << spare) - 1):
        return -1
    return stuffed_length(plain, (position + 7) >> 3)
