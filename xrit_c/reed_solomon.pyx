"""The CCSDS Reed-Solomon (255,223) code at interleaving depth 4, with symbols in the dual basis.

The change of basis is linear, so the encoder's tables are made in the dual basis and sound data is never converted.
"""

from libc.stdint cimport int8_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

from xrit_c.cpu cimport use_vector
from xrit_c.intrinsics cimport load64


cdef extern from "simd/reed_solomon.h" nogil:
    bint rs_parity(const uint8_t* data, const uint8_t* once, const uint8_t* twice, uint8_t* parity)
    bint rs_add_multiple(uint8_t* total, const uint8_t* nibbles, const uint8_t* row, int count)


cdef enum:
    FIRST_ROOT = 112

# Powers and logarithms are those of beta = alpha^11: the generator's roots are beta^112 to beta^143.
cdef uint8_t POWER[255]
cdef uint8_t LOG[256]
cdef uint8_t PRODUCT[256][256]
cdef uint8_t NIBBLES[256][32]
cdef uint8_t TO_DUAL[256]
cdef uint8_t FROM_DUAL[256]
cdef uint8_t ONCE[256][32]  # what a feedback symbol adds to the encoder's register
cdef uint8_t TWICE[256][32]  # the same, one step later
cdef uint8_t AT_ROOTS[32][32]  # the term of check symbol k, at each root
cdef uint8_t AT_PLACES[33][256]  # x^k at the inverse locator of each place in the word


cdef void fill_field() noexcept:
    cdef int a, b, k, value = 1
    cdef int[8] dual = [0x7B, 0xAF, 0x99, 0xFA, 0x86, 0xEC, 0xEF, 0x8D]
    for a in range(255):
        POWER[a] = value
        LOG[value] = a
        for _ in range(11):
            value = (value << 1) ^ (0x187 if value & 0x80 else 0)
    for a in range(1, 256):
        for b in range(1, 256):
            PRODUCT[a][b] = POWER[(LOG[a] + LOG[b]) % 255]
        for k in range(16):
            NIBBLES[a][k] = PRODUCT[a][k]
            NIBBLES[a][16 + k] = PRODUCT[a][k << 4]
        for k in range(8):
            if a >> k & 1:
                TO_DUAL[a] ^= dual[k]
        FROM_DUAL[TO_DUAL[a]] = a


cdef void fill_code() noexcept:
    cdef uint8_t generator[33]  # highest power first
    cdef int a, k
    memset(generator, 0, 33)
    generator[0] = 1
    for a in range(32):
        for k in range(a + 1, 0, -1):
            generator[k] ^= PRODUCT[generator[k - 1]][POWER[FIRST_ROOT + a]]
    for a in range(256):
        for k in range(32):
            ONCE[a][k] = TO_DUAL[PRODUCT[FROM_DUAL[a]][generator[k + 1]]]
    for a in range(256):
        for k in range(32):
            TWICE[a][k] = ONCE[ONCE[a][0]][k] ^ (ONCE[a][k + 1] if k < 31 else 0)
    for k in range(32):
        for a in range(32):
            AT_ROOTS[k][a] = POWER[(31 - k) * (FIRST_ROOT + a) % 255]
    for k in range(33):
        for a in range(255):
            AT_PLACES[k][a] = POWER[k * (a + 1) % 255]


fill_field()
fill_code()


cdef void compute_parity(const uint8_t* data, uint8_t* parity) noexcept nogil:
    cdef uint64_t register[4][4]
    cdef uint64_t* own
    cdef const uint8_t* row
    cdef int at, word, k
    if use_vector() and rs_parity(data, &ONCE[0][0], &TWICE[0][0], parity):
        return
    memset(register, 0, sizeof(register))
    for at in range(223):
        for word in range(4):
            own = register[word]
            row = ONCE[data[4 * at + word] ^ (own[0] >> 56)]
            for k in range(3):
                own[k] = (own[k] << 8 | own[k + 1] >> 56) ^ load64(row + 8 * k)
            own[3] = own[3] << 8 ^ load64(row + 24)
    for k in range(128):
        parity[k] = <uint8_t>(register[k & 3][k >> 5] >> (56 - 8 * (k >> 2 & 7)))


cdef inline void add_multiple(uint8_t* total, uint8_t factor, const uint8_t* row, int count,
                              bint vector) noexcept nogil:
    cdef int i
    if not (vector and rs_add_multiple(total, NIBBLES[factor], row, count)):
        for i in range(count):
            total[i] ^= PRODUCT[factor][row[i]]


cdef inline uint8_t divide(uint8_t a, uint8_t b) noexcept nogil:
    return PRODUCT[a][POWER[(255 - LOG[b]) % 255]]


cdef int find_locator(const uint8_t* syndromes, uint8_t* locator, int erasures) noexcept nogil:
    """Berlekamp-Massey, starting from the erasures' locator. Returns the degree."""
    cdef uint8_t previous[33]
    cdef uint8_t before[33]
    cdef uint8_t discrepancy, last = 1
    cdef const uint8_t* times
    cdef int degree = erasures, previous_degree = erasures, gap = 1, step, k
    memcpy(previous, locator, 33)
    for step in range(erasures, 32):
        discrepancy = 0
        for k in range(degree + 1):
            discrepancy ^= PRODUCT[locator[k]][syndromes[step - k]]
        if discrepancy:
            memcpy(before, locator, 33)
            times = PRODUCT[divide(discrepancy, last)]
            for k in range(min(previous_degree, 32 - gap) + 1):
                locator[k + gap] ^= times[previous[k]]
            if 2 * degree <= step + erasures:
                memcpy(previous, before, 33)
                previous_degree = degree
                degree = step + 1 + erasures - degree
                last = discrepancy
                gap = 0
        gap += 1
    return degree


cdef int correct_word(uint8_t* word, const uint8_t* parity, const uint8_t* erased) noexcept nogil:
    """All three are interleaved. Returns the symbols changed, or -1 with the word as it was."""
    cdef uint8_t syndromes[32]
    cdef uint8_t locator[33]
    cdef uint8_t evaluator[32]
    cdef uint8_t even[256]
    cdef uint8_t odd[256]
    cdef int places[32]
    cdef int k, i, place, erasures = 0, degree, found = 0, changed = 0
    cdef uint8_t value = 0
    cdef bint vector = use_vector()

    # The word and the difference between its received and recomputed check symbols have the same syndromes.
    memset(syndromes, 0, 32)
    for k in range(32):
        value |= word[DATA + 4 * k] ^ parity[4 * k]
        add_multiple(syndromes, FROM_DUAL[word[DATA + 4 * k] ^ parity[4 * k]], AT_ROOTS[k], 32, vector)
    if not value:
        return 0

    memset(locator, 0, 33)
    locator[0] = 1
    if erased:
        for place in range(255):
            if erased[4 * place]:
                erasures += 1
                if erasures > 32:
                    return -1
                for k in range(erasures, 0, -1):
                    locator[k] ^= PRODUCT[locator[k - 1]][POWER[254 - place]]
    degree = find_locator(syndromes, locator, erasures)
    if 2 * degree - erasures > 32:
        return -1

    # Chien's search. The odd terms alone are x times the derivative, which Forney's formula needs.
    memset(even, 0, 256)
    memset(odd, 0, 256)
    for k in range(degree + 1):
        add_multiple(&odd[0] if k & 1 else &even[0], locator[k], AT_PLACES[k], 256, vector)
    for place in range(255):
        if even[place] == odd[place]:
            if found == degree or not odd[place]:
                return -1
            places[found] = place
            found += 1
    if found != degree:
        return -1

    for k in range(degree):
        evaluator[k] = 0
        for i in range(k + 1):
            evaluator[k] ^= PRODUCT[locator[i]][syndromes[k - i]]
    for i in range(found):
        place = places[i]
        value = 0
        for k in range(degree):
            value ^= PRODUCT[evaluator[k]][AT_PLACES[k][place]]
        value = divide(PRODUCT[value][POWER[FIRST_ROOT * (place + 1) % 255]], odd[place])
        word[4 * place] ^= TO_DUAL[value]
        changed += value != 0
    return changed


cdef int correct_block(uint8_t* block, const uint8_t* erased, int8_t* counts) noexcept nogil:
    """Correct in place. Returns the symbols changed, or -1 if a word is beyond repair. `erased` may be NULL."""
    cdef uint8_t parity[128]
    cdef int word, total = 0
    compute_parity(block, parity)
    memset(counts, 0, 4)
    if memcmp(parity, block + DATA, 128):
        for word in range(4):
            counts[word] = correct_word(block + word, parity + word, erased + word if erased else NULL)
            total = -1 if total < 0 or counts[word] < 0 else total + counts[word]
    return total


def encode(const uint8_t[:, ::1] data, uint8_t[:, ::1] out):
    """Write each row of 892 bytes, and its check symbols, to the end of the same row of `out`."""
    if data.shape[1] != DATA or out.shape[1] < BLOCK or out.shape[0] != data.shape[0]:
        raise ValueError("expected rows of 892 bytes and as many of at least 1020")
    cdef Py_ssize_t row, start = out.shape[1] - BLOCK
    with nogil:
        for row in range(data.shape[0]):
            memcpy(&out[row, start], &data[row, 0], DATA)
            compute_parity(&data[row, 0], &out[row, start + DATA])


def decode(uint8_t[:, ::1] blocks, const uint8_t[:, ::1] erased, int8_t[:, ::1] counts):
    """Correct rows of 1020 bytes in place. `erased` may be None."""
    cdef Py_ssize_t row, rows = blocks.shape[0]
    cdef bint marked = erased is not None
    if blocks.shape[1] != BLOCK or counts.shape[0] != rows or counts.shape[1] != 4:
        raise ValueError("expected rows of 1020 bytes and four counts for each")
    if marked and (erased.shape[0] != rows or erased.shape[1] != BLOCK):
        raise ValueError("expected one erasure flag for each byte")
    with nogil:
        for row in range(rows):
            correct_block(&blocks[row, 0], &erased[row, 0] if marked else NULL, &counts[row, 0])
