"""JPEG's sequential DCT process at 8 and 12 bits (ISO 10918-1, annexes A and F)."""

cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport abs, calloc, free
from libc.string cimport memcpy, memset

from xrit_c.cpu cimport use_vector
from xrit_c.huffman cimport Table, Writer, build, category, ending, extend, lookup, pad, peek, put
from xrit_c.intrinsics cimport load64
from xrit_c.stuffing cimport Output, put_marker, reserve, unstuff


cdef extern from "simd/dct.h" nogil:
    void dct_forward(const uint16_t* pixels, int middle, const double* reciprocals, int16_t* coefficients)
    void dct_forward_vector(const uint16_t* pixels, int middle, const double* reciprocals, int16_t* coefficients)
    void dct_inverse(const int32_t* coefficients, int used, int middle, uint16_t* pixels)
    void dct_inverse_vector(const int32_t* coefficients, int used, int middle, uint16_t* pixels)
    int leading_zeros "__builtin_clzll"(uint64_t value)


cdef enum:
    OVERRUN = 64 * 4 + 16  # bytes that one block may read beyond the data
    ZERO_RUN = 0xF0  # the symbol for 16 zeros
    LARGEST = 1 << 20  # of a dequantised coefficient; no picture gives a twentieth of this

cdef uint8_t ZIGZAG[64]  # to 8 * horizontal + vertical frequency


cdef void fill_zigzag() noexcept:
    cdef int diagonal, step, k = 0, across
    for diagonal in range(15):
        for step in range(max(0, diagonal - 7), min(diagonal, 7) + 1):
            across = diagonal - step if diagonal & 1 else step
            ZIGZAG[k] = 8 * across + diagonal - across
            k += 1


fill_zigzag()


cdef inline uint64_t occupied(const int16_t* block) noexcept nogil:
    """One bit for each AC coefficient that is not zero; coefficient k has bit 63 - k."""
    cdef uint8_t flags[64]
    cdef uint64_t bits = 0
    cdef int k
    for k in range(64):
        flags[k] = block[k] != 0
    for k in range(8):
        bits = bits << 8 | load64(flags + 8 * k) * 0x0102040810204080ULL >> 56
    return bits << 1 >> 1


def transform(const uint16_t[:, ::1] pixels, int precision, const uint16_t[::1] steps, Py_ssize_t restart,
              int16_t[:, ::1] out, int64_t[:, ::1] counts):
    """Fill `out` with each block's quantised coefficients in zigzag order, and count the DC and the AC symbols.

    The first of a block is its difference from the block before. `restart` is in blocks.
    """
    cdef Py_ssize_t lines = pixels.shape[0], columns = pixels.shape[1], across = (columns + 7) // 8, index, top, left
    if (precision not in (8, 12) or steps.shape[0] != 64 or 0 in steps or restart < 1 or out.shape[1] != 64
            or out.shape[0] != across * ((lines + 7) // 8) or counts.shape[0] != 2 or counts.shape[1] != 256):
        raise ValueError("invalid DCT parameters")
    cdef double reciprocals[64]
    cdef uint16_t samples[64]
    cdef int16_t natural[64]
    cdef int16_t* block
    cdef int k, x, y, last, previous = 0, middle = 1 << (precision - 1)
    cdef uint64_t rest
    cdef bint vector = use_vector()
    with nogil:
        for k in range(64):
            reciprocals[ZIGZAG[k]] = 1.0 / steps[k]
        for index in range(out.shape[0]):
            top = index // across * 8
            left = index % across * 8
            for y in range(8):
                if left + 8 <= columns:
                    memcpy(samples + 8 * y, &pixels[min(top + y, lines - 1), left], 16)
                else:
                    for x in range(8):
                        samples[8 * y + x] = pixels[min(top + y, lines - 1), min(left + x, columns - 1)]
            if vector:
                dct_forward_vector(samples, middle, reciprocals, natural)
            else:
                dct_forward(samples, middle, reciprocals, natural)
            block = &out[index, 0]
            for k in range(64):
                block[k] = natural[ZIGZAG[k]]
            block[0] -= previous if index % restart else 0
            previous = natural[0]

            counts[0, category(block[0])] += 1
            rest = occupied(block)
            last = 0
            while rest:
                k = leading_zeros(rest)
                rest ^= 1ULL << (63 - k)
                counts[1, ZERO_RUN] += (k - last - 1) >> 4
                counts[1, ((k - last - 1) << 4 | category(block[k])) & 0xFF] += 1
                last = k
            counts[1, 0] += last < 63


def encode(const int16_t[:, ::1] blocks, Py_ssize_t restart, const uint8_t[::1] dc_spec, const uint8_t[::1] ac_spec):
    """The entropy-coded data. The tables must have a code for each symbol that occurs."""
    if restart < 1 or blocks.shape[1] != 64:
        raise ValueError("invalid DCT parameters")
    cdef Table dc, ac
    build(&dc, dc_spec)
    build(&ac, ac_spec)
    cdef Output out = Output(NULL, 0, 0)
    cdef Writer writer = Writer(&out, 0, 0)
    cdef const int16_t* block
    cdef Py_ssize_t index
    cdef int k, last, size
    cdef uint64_t rest
    cdef bint ok = reserve(&out, 16)
    with nogil:
        for index in range(blocks.shape[0]):
            ok = ok and reserve(&out, 8 * 70)
            if not ok:
                break
            if index and index % restart == 0:
                pad(&writer)
                put_marker(&out, 0xD0 + (index // restart - 1) % 8)
            block = &blocks[index, 0]
            size = category(block[0])
            put(&writer, &dc, size, block[0], size)
            rest = occupied(block)
            last = 0
            while rest:
                k = leading_zeros(rest)
                rest ^= 1ULL << (63 - k)
                while k - last > 16:
                    put(&writer, &ac, ZERO_RUN, 0, 0)
                    last += 16
                size = category(block[k])
                put(&writer, &ac, ((k - last - 1) << 4 | size) & 0xFF, block[k], size)
                last = k
            if last < 63:
                put(&writer, &ac, 0, 0, 0)
    try:
        if not ok:
            raise MemoryError
        pad(&writer)
        return (<char*>out.data)[:out.size]
    finally:
        free(out.data)


@cython.final
cdef class Decoder:
    cdef const uint8_t[::1] data
    cdef uint16_t[:, ::1] pixels
    cdef Table dc, ac
    cdef int32_t steps[64]
    cdef uint8_t* plain
    cdef int middle, used
    cdef Py_ssize_t across, blocks

    def __cinit__(self, const uint8_t[::1] data, uint16_t[:, ::1] pixels, int precision, const uint16_t[::1] steps,
                  const uint8_t[::1] dc_spec, const uint8_t[::1] ac_spec):
        if precision not in (8, 12) or steps.shape[0] != 64:
            raise ValueError("invalid DCT parameters")
        build(&self.dc, dc_spec)
        build(&self.ac, ac_spec)
        for k in range(64):
            self.steps[k] = steps[k]
        self.data = data
        self.pixels = pixels
        self.middle = 1 << (precision - 1)
        self.across = (pixels.shape[1] + 7) // 8
        self.blocks = self.across * ((pixels.shape[0] + 7) // 8)
        self.plain = <uint8_t*>calloc(data.shape[0] + OVERRUN, 1)
        if not self.plain:
            raise MemoryError

    def __dealloc__(self):
        free(self.plain)

    def interval(self, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t first, Py_ssize_t count, bint store):
        """Decode `count` blocks. Returns where the interval ended, or -1 if it is unsound, and the blocks decoded."""
        if not (0 <= start and stop <= self.data.shape[0] and 0 <= first and 0 <= count <= self.blocks - first):
            raise ValueError("interval out of range")
        if stop <= start:
            return -1, 0
        cdef Py_ssize_t done = 0, end = -1
        cdef uint64_t position = 0, limit
        cdef int32_t level = 0
        cdef int32_t block[64]
        cdef bint vector = use_vector()
        with nogil:
            limit = 8 * unstuff(&self.data[start], min(stop - start, 512 * count + 16), self.plain)
            while done < count and self.read_block(block, &position, &level) and position <= limit:
                if store:
                    self.store(first + done, block, vector)
                done += 1
            if done == count:
                end = ending(self.plain, position)
        return start + end if end >= 0 else -1, done

    cdef inline bint read_block(self, int32_t* block, uint64_t* where, int32_t* level) noexcept nogil:
        cdef const uint8_t* plain = self.plain
        cdef uint64_t position = where[0], bits = peek(plain, position)
        cdef unsigned entry = lookup(&self.dc, bits), size = entry >> 5, k = 0, used = 0
        cdef uint32_t seen = 0
        cdef int32_t value
        if size > 15:
            return False
        level[0] += extend(bits << (entry & 31), size)
        position += (entry & 31) + size
        # A mean beyond the samples' range by more than a step shows damage.
        if (<int64_t>abs(level[0]) - 1) * self.steps[0] > 8 * self.middle:
            return False
        memset(block, 0, 64 * sizeof(int32_t))
        block[0] = level[0] * self.steps[0]
        while k < 63:
            bits = peek(plain, position)
            entry = lookup(&self.ac, bits)
            size = entry >> 5 & 15
            position += (entry & 31) + size
            if entry >> 5 == 0:
                break
            k += (entry >> 9) + 1
            if k > 63 or (size == 0 and entry >> 5 != ZERO_RUN):
                return False
            value = extend(bits << (entry & 31), size) * self.steps[k]
            seen |= abs(value)
            block[ZIGZAG[k]] = value
            used |= ZIGZAG[k]
        self.used = used
        where[0] = position
        return seen < LARGEST

    cdef inline void store(self, Py_ssize_t index, const int32_t* block, bint vector) noexcept nogil:
        cdef uint16_t samples[64]
        cdef Py_ssize_t top = index // self.across * 8, left = index % self.across * 8, y
        cdef Py_ssize_t present = self.pixels.shape[1] - left
        if vector:
            dct_inverse_vector(block, self.used, self.middle, samples)
        else:
            dct_inverse(block, self.used, self.middle, samples)
        for y in range(min(8, self.pixels.shape[0] - top)):
            if present >= 8:
                memcpy(&self.pixels[top + y, left], samples + 8 * y, 16)
            else:
                memcpy(&self.pixels[top + y, left], samples + 8 * y, 2 * present)
