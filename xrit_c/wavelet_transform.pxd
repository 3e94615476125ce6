# The S+P transform (MSG 5.3.2.1.1.5). Every step works down columns, which compilers vectorise;
# rows are handled by transposing.

from libc.stdint cimport int32_t


cdef extern from "simd/transpose.h" nogil:
    bint xrit_transpose(const int32_t* source, Py_ssize_t source_stride, int32_t* target, Py_ssize_t target_stride,
                        int lines, int columns)


cdef struct Block:
    int32_t* values
    int32_t* scratch  # twice the size of the block
    int width
    int height
    int levels
    int predictor  # 0 none, 1 A, 2 B, 3 C
    bint vector


cdef inline void transpose(const int32_t* source, Py_ssize_t source_stride, int32_t* target, Py_ssize_t target_stride,
                           int lines, int columns, bint vector) noexcept nogil:
    cdef Py_ssize_t x, y
    if vector and xrit_transpose(source, source_stride, target, target_stride, lines, columns):
        return
    for y in range(lines):
        for x in range(columns):
            target[x * target_stride + y] = source[y * source_stride + x]


cdef inline void predict(int32_t* values, Py_ssize_t stride, int n, int pairs, Py_ssize_t lanes, int predictor,
                         int32_t negate) noexcept nogil:
    """Add the prediction to high-pass line n, or subtract it if `negate` is -1."""
    cdef const int32_t* low = values + n * stride
    cdef int32_t* high = values + (pairs + n) * stride
    cdef Py_ssize_t x, before = -stride if n > 0 else 0, after = stride if n < pairs - 1 else 0
    cdef int32_t p
    if predictor == 1 or n == 0 or n == pairs - 1:
        for x in range(lanes):
            p = (low[x + before] - low[x + after] + 2) >> 2
            high[x] += (p ^ negate) - negate
    elif predictor == 2 or n == 1:  # EUMETSAT's codec uses B for C's second line; the specification does not
        for x in range(lanes):
            p = (2 * low[x - stride] + low[x] - 3 * low[x + stride] - 2 * high[x + stride] + 4) >> 3
            high[x] += (p ^ negate) - negate
    else:
        for x in range(lanes):
            p = (5 * low[x - stride] - low[x - 2 * stride] + 4 * low[x] - 8 * low[x + stride]
                 - 6 * high[x + stride] + 8) >> 4
            high[x] += (p ^ negate) - negate


cdef inline void analyse(const int32_t* source, Py_ssize_t source_stride, int32_t* target, Py_ssize_t stride,
                         int pairs, Py_ssize_t lanes, int predictor) noexcept nogil:
    cdef Py_ssize_t x
    cdef int n
    cdef int32_t even, odd
    for n in range(pairs):
        for x in range(lanes):
            even = source[2 * n * source_stride + x]
            odd = source[(2 * n + 1) * source_stride + x]
            target[n * stride + x] = (even + odd) >> 1
            target[(pairs + n) * stride + x] = even - odd
    if predictor and pairs > 1:
        for n in range(pairs):
            predict(target, stride, n, pairs, lanes, predictor, -1)


cdef inline void synthesise(int32_t* source, Py_ssize_t stride, int32_t* target, Py_ssize_t target_stride,
                            int pairs, Py_ssize_t lanes, int predictor) noexcept nogil:
    cdef Py_ssize_t x
    cdef int n
    cdef int32_t even, high
    if predictor and pairs > 1:
        for n in range(pairs - 1, -1, -1):
            predict(source, stride, n, pairs, lanes, predictor, 0)
    for n in range(pairs):
        for x in range(lanes):
            high = source[(pairs + n) * stride + x]
            even = source[n * stride + x] + ((high + 1) >> 1)
            target[2 * n * target_stride + x] = even
            target[(2 * n + 1) * target_stride + x] = even - high


cdef inline void forward(Block* block) noexcept nogil:
    cdef int level, width, height
    cdef int32_t* first = block.scratch
    cdef int32_t* second
    for level in range(block.levels):
        width = block.width >> level
        height = block.height >> level
        second = first + <Py_ssize_t>width * height
        transpose(block.values, block.width, first, height, height, width, block.vector)
        analyse(first, height, second, height, width // 2, height, block.predictor)
        transpose(second, height, first, width, width, height, block.vector)
        analyse(first, width, block.values, block.width, height // 2, width, block.predictor)


cdef inline void inverse(Block* block) noexcept nogil:
    cdef int level, width, height
    cdef int32_t* first = block.scratch
    cdef int32_t* second
    for level in range(block.levels - 1, -1, -1):
        width = block.width >> level
        height = block.height >> level
        second = first + <Py_ssize_t>width * height
        synthesise(block.values, block.width, first, width, height // 2, width, block.predictor)
        transpose(first, width, second, height, height, width, block.vector)
        synthesise(second, height, first, height, width // 2, height, block.predictor)
        transpose(first, height, block.values, block.width, width, height, block.vector)
