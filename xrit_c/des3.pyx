"""Three DES encryptions in a row (EEE, not the usual EDE), in output feedback mode (MSG 5.4.2; FIPS 46 and 81)."""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free

from xrit_c.intrinsics cimport load64, store64

cdef enum:
    LANES = 3  # streams at a time; more would not fit the registers

# The tables of FIPS 46, whose bits count from 1 at the left. Each S-box is its four rows, one digit an entry.
S_BOXES = (
    "E4D12FB83A6C5907 0F74E2D1A6CB9538 41E8D62BFC973A50 FC8249175B3EA06D",
    "F18E6B34972DC05A 3D47F28EC01A69B5 0E7BA4D158C6932F D8A13F42B67C05E9",
    "A09E63F51DC7B428 D709346A285ECBF1 D6498F30B12C5AE7 1AD069874FE3B52C",
    "7DE3069A1285BC4F D8B56F03472C1AE9 A690CB7DF13E5284 3F06A1D8945BC72E",
    "2C417AB6853FD0E9 EB2C47D150FA3986 421BAD78F9C5630E B8C71E2D6F09A453",
    "C1AF92680D34E75B AF427C9561DE0B38 9EF528C3704A1DB6 432C95FABE17608D",
    "4B2EF08D3C975A61 D0B7491AE35C2F86 14BDC37EAF680592 6BD814A7950FE23C",
    "D2846FB1A93E50C7 1FD8A374C56B0E92 7B419CE206ADF358 21E74A8DFC90356B",
)
cdef uint8_t[32] P = [
    16, 7, 20, 21, 29, 12, 28, 17, 1, 15, 23, 26, 5, 18, 31, 10,
    2, 8, 24, 14, 32, 27, 3, 9, 19, 13, 30, 6, 22, 11, 4, 25,
]
cdef uint8_t[56] PC1 = [
    57, 49, 41, 33, 25, 17, 9, 1, 58, 50, 42, 34, 26, 18, 10, 2, 59, 51, 43, 35, 27, 19, 11, 3, 60, 52, 44, 36,
    63, 55, 47, 39, 31, 23, 15, 7, 62, 54, 46, 38, 30, 22, 14, 6, 61, 53, 45, 37, 29, 21, 13, 5, 28, 20, 12, 4,
]
cdef uint8_t[48] PC2 = [
    14, 17, 11, 24, 1, 5, 3, 28, 15, 6, 21, 10, 23, 19, 12, 4, 26, 8, 16, 7, 27, 20, 13, 2,
    41, 52, 31, 37, 47, 55, 30, 40, 51, 45, 33, 48, 44, 49, 39, 56, 34, 53, 46, 42, 50, 36, 29, 32,
]

# Between blocks the final and the initial permutation cancel, so the state stays permuted. Its halves are kept
# rotated left by one, which puts the input of each S-box at the bottom of a byte of the half or of its rotation by 4.
cdef uint8_t ENTRY[64]  # the initial permutation, with that rotation
cdef uint32_t SP[8][256]  # S-box and P, by a byte whose two top bits do not matter
cdef uint64_t EXIT[8][256]  # the inverse of ENTRY, by each byte of the state


cdef uint64_t permute(uint64_t value, int width, const uint8_t* table, int count) noexcept nogil:
    cdef uint64_t result = 0
    cdef int i
    for i in range(count):
        result = result << 1 | value >> (width - table[i]) & 1
    return result


cdef inline uint32_t rotate(uint32_t value, int left) noexcept nogil:
    return value << left | value >> (32 - left)


cdef void fill_tables():
    cdef int box, byte, bit, place, digit
    for bit in range(64):
        place = bit & 32 | (bit + 1) & 31
        ENTRY[bit] = 58 + 2 * (place >> 3 & 3) - (place >> 5) - 8 * (place & 7)
    for box in range(8):
        rows = S_BOXES[box].split()
        for byte in range(256):
            digit = int(rows[byte >> 4 & 2 | byte & 1][byte >> 1 & 15], 16)
            SP[box][byte] = rotate(<uint32_t>permute(<uint64_t>digit << (28 - 4 * box), 32, P, 32), 1)
            for bit in range(8):
                EXIT[box][byte] |= <uint64_t>(byte >> (7 - bit) & 1) << (64 - ENTRY[8 * box + bit])


fill_tables()


cdef void schedule(uint64_t key, uint32_t* rounds) noexcept nogil:
    """For each round, the key bits of the even S-boxes and of the odd ones, six to a byte."""
    cdef uint64_t both = permute(key, 64, PC1, 56), chosen, tops
    cdef int number, box, _
    for number in range(16):
        for _ in range(1 if number in (0, 1, 8, 15) else 2):
            tops = both & (1ULL << 55 | 1ULL << 27)
            both = (both ^ tops) << 1 | tops >> 27
        chosen = permute(both, 56, PC2, 48)
        rounds[2 * number] = rounds[2 * number + 1] = 0
        for box in range(8):
            rounds[2 * number + (box & 1)] |= <uint32_t>(chosen >> (42 - 6 * box) & 63) << (24 - 8 * (box >> 1))


cdef inline uint32_t feistel(uint32_t half, const uint32_t* key) noexcept nogil:
    cdef uint32_t even = rotate(half, 28) ^ key[0], odd = half ^ key[1]
    # The boxes' bits do not overlap. Mixing the operators keeps the compiler from making one long chain of them.
    return (((SP[1][odd >> 24] | SP[3][odd >> 16 & 255]) + (SP[5][odd >> 8 & 255] | SP[7][odd & 255]))
            ^ ((SP[0][even >> 24] | SP[2][even >> 16 & 255]) + (SP[4][even >> 8 & 255] | SP[6][even & 255])))


cdef struct Stream:
    uint32_t rounds[3][32]
    uint32_t left
    uint32_t right
    const uint8_t* data
    uint8_t* out
    Py_ssize_t size  # bytes still to do


cdef inline void emit(Stream* stream, uint32_t left, uint32_t right) noexcept nogil:
    cdef uint64_t state = <uint64_t>left << 32 | right, block = 0
    cdef Py_ssize_t k
    for k in range(8):
        block |= EXIT[k][state >> (56 - 8 * k) & 255]
    if stream.size >= 8:
        store64(stream.out, load64(stream.data) ^ block)
    else:
        for k in range(stream.size):
            stream.out[k] = stream.data[k] ^ <uint8_t>(block >> (56 - 8 * k))
    stream.data += 8
    stream.out += 8
    stream.size -= 8


cdef inline void advance(Stream** streams, int lanes, Py_ssize_t blocks) noexcept nogil:
    """Each round waits for the one before, so the rounds of other streams run in the gaps. `lanes` is a constant."""
    cdef uint32_t left[LANES]
    cdef uint32_t right[LANES]
    cdef int lane, stage, k
    cdef Py_ssize_t _
    for lane in range(lanes):
        left[lane], right[lane] = streams[lane].left, streams[lane].right
    for _ in range(blocks):
        for stage in range(3):
            for k in range(8):
                for lane in range(lanes):
                    left[lane] ^= feistel(right[lane], &streams[lane].rounds[stage][4 * k])
                for lane in range(lanes):
                    right[lane] ^= feistel(left[lane], &streams[lane].rounds[stage][4 * k + 2])
            for lane in range(lanes):
                left[lane], right[lane] = right[lane], left[lane]
        for lane in range(lanes):
            emit(streams[lane], left[lane], right[lane])
    for lane in range(lanes):
        streams[lane].left, streams[lane].right = left[lane], right[lane]


cdef void run(Stream* streams, Py_ssize_t count) noexcept nogil:
    """A stream that ends gives its lane to the next."""
    cdef Stream* active[LANES]
    cdef Py_ssize_t taken = 0, blocks
    cdef int lanes = 0, lane
    while lanes or taken < count:
        while lanes < LANES and taken < count:
            active[lanes] = streams + taken
            lanes += 1
            taken += 1
        blocks = (active[0].size + 7) // 8
        for lane in range(1, lanes):
            blocks = min(blocks, (active[lane].size + 7) // 8)
        if lanes == 3:
            advance(active, 3, blocks)
        elif lanes == 2:
            advance(active, 2, blocks)
        else:
            advance(active, 1, blocks)
        for lane in range(lanes - 1, -1, -1):
            if active[lane].size <= 0:
                lanes -= 1
                active[lane] = active[lanes]


def ofb(list jobs):
    """For each key, seed and data: the data plus the key stream that follows the seed."""
    cdef Stream* streams = <Stream*>calloc(len(jobs) + 1, sizeof(Stream))
    cdef Py_ssize_t count = len(jobs), index
    cdef bytes key, data
    cdef uint64_t seed, state
    cdef int stage
    if not streams:
        raise MemoryError
    results = []
    try:
        for index in range(count):
            key, seed, data = jobs[index]
            if len(key) != 24:
                raise ValueError("expected a key of 24 bytes")
            results.append(PyBytes_FromStringAndSize(NULL, len(data)))
            for stage in range(3):
                schedule(load64(<const uint8_t*>PyBytes_AS_STRING(key) + 8 * stage), streams[index].rounds[stage])
            state = permute(seed, 64, ENTRY, 64)
            streams[index].left, streams[index].right = state >> 32, <uint32_t>state
            streams[index].data = <const uint8_t*>PyBytes_AS_STRING(data)
            streams[index].out = <uint8_t*>PyBytes_AS_STRING(results[index])
            streams[index].size = len(data)
        with nogil:
            run(streams, count)
    finally:
        free(streams)
    return results
