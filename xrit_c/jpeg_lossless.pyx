"""JPEG's lossless process (ISO 10918-1, annex H)."""

from libc.stdint cimport int16_t, int64_t, uint8_t, uint16_t, uint64_t
from libc.stdlib cimport calloc, free

from xrit_c.huffman cimport Table, Writer, build, category, ending, extend, lookup, pad, peek, put
from xrit_c.stuffing cimport Output, put_marker, reserve, unstuff

cdef enum:
    RUN = 1024  # samples decoded between two looks at the end of the data
    OVERRUN = 4 * RUN + 16  # bytes that a run may read beyond it


cdef inline int predict(int predictor, int left, int above, int corner) noexcept nogil:
    if predictor == 1:
        return left
    if predictor == 2:
        return above
    if predictor == 3:
        return corner
    if predictor == 4:
        return left + above - corner
    if predictor == 5:
        return left + ((above - corner) >> 1)
    if predictor == 6:
        return above + ((left - corner) >> 1)
    return (left + above) >> 1


cdef inline void subtract(const uint16_t* line, const uint16_t* above, int16_t* out, Py_ssize_t columns, int predictor,
                          int shift) noexcept nogil:
    cdef Py_ssize_t x
    for x in range(1, columns):
        out[x] = <int16_t>((line[x] >> shift)
                           - predict(predictor, line[x - 1] >> shift, above[x] >> shift, above[x - 1] >> shift))


def differences(const uint16_t[:, ::1] pixels, int precision, int predictor, int shift, Py_ssize_t restart,
                int16_t[:, ::1] out, int64_t[::1] counts):
    """Fill `out`, and count its categories. `restart` is in lines."""
    cdef Py_ssize_t lines = pixels.shape[0], columns = pixels.shape[1], x, y
    if (out.shape[0] != lines or out.shape[1] != columns or not columns or counts.shape[0] < 17 or restart < 1
            or not 0 <= shift < precision <= 16):
        raise ValueError("invalid lossless parameters")
    cdef const uint16_t* line
    cdef const uint16_t* above
    cdef int16_t* row
    cdef int64_t tally[4][17]  # four, so that equal neighbours do not wait for each other
    with nogil:
        for x in range(4 * 17):
            tally[x & 3][x >> 2] = 0
        for y in range(lines):
            line = &pixels[y, 0]
            row = &out[y, 0]
            above = line - columns if y % restart else line
            row[0] = (line[0] >> shift) - (above[0] >> shift if y % restart else 1 << (precision - shift - 1))
            if y % restart == 0 or predictor == 1:
                subtract(line, above, row, columns, 1, shift)
            else:
                subtract(line, above, row, columns, predictor, shift)
            for x in range(columns):
                tally[x & 3][category(row[x])] += 1
        for x in range(4 * 17):
            counts[x >> 2] += tally[x & 3][x >> 2]


def encode(const int16_t[:, ::1] values, Py_ssize_t restart, const uint8_t[::1] spec):
    """The entropy-coded data. The table must have a code for each category that occurs."""
    if restart < 1:
        raise ValueError("invalid restart interval")
    cdef Table table
    build(&table, spec)
    cdef Output out = Output(NULL, 0, 0)
    cdef Writer writer = Writer(&out, 0, 0)
    cdef Py_ssize_t columns = values.shape[1], x, y
    cdef const int16_t* row
    cdef int size
    cdef bint ok = reserve(&out, 16)
    with nogil:
        for y in range(values.shape[0]):
            ok = ok and reserve(&out, 8 * columns + 32)
            if not ok:
                break
            if y and y % restart == 0:
                pad(&writer)
                put_marker(&out, 0xD0 + (y // restart - 1) % 8)
            row = &values[y, 0]
            for x in range(columns):
                size = category(row[x])
                put(&writer, &table, size, row[x], size & 15)  # category 16 has no extra bits
    try:
        if not ok:
            raise MemoryError
        pad(&writer)
        return (<char*>out.data)[:out.size]
    finally:
        free(out.data)


cdef inline void accumulate(uint16_t* line, const uint16_t* above, Py_ssize_t columns, int predictor) noexcept nogil:
    cdef Py_ssize_t x
    cdef uint16_t left = line[0]
    for x in range(1, columns):
        left = line[x] + predict(predictor, left, above[x], above[x - 1])
        line[x] = left


cdef class Decoder:
    cdef const uint8_t[::1] data
    cdef uint16_t[:, ::1] pixels
    cdef Table table
    cdef uint8_t* plain
    cdef uint16_t* rows  # this line and the one above, before the point transform
    cdef int bits, predictor, shift

    def __cinit__(self, const uint8_t[::1] data, uint16_t[:, ::1] pixels, int precision, int predictor, int shift,
                  const uint8_t[::1] spec):
        if not (0 <= shift < precision <= 16 and 1 <= predictor <= 7 and pixels.shape[1]):
            raise ValueError("invalid lossless parameters")
        build(&self.table, spec)
        self.data = data
        self.pixels = pixels
        self.bits = precision - shift
        self.predictor = predictor
        self.shift = shift
        self.plain = <uint8_t*>calloc(data.shape[0] + OVERRUN, 1)
        self.rows = <uint16_t*>calloc(2 * pixels.shape[1], sizeof(uint16_t))
        if not self.plain or not self.rows:
            raise MemoryError

    def __dealloc__(self):
        free(self.plain)
        free(self.rows)

    def interval(self, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t first, Py_ssize_t count, bint store):
        """Decode `count` lines. Returns where the interval ended, or -1 if it is unsound, and the lines decoded."""
        if not (0 <= start and stop <= self.data.shape[0] and 0 <= first and 0 <= count <= len(self.pixels) - first):
            raise ValueError("interval out of range")
        if stop <= start:
            return -1, 0
        cdef Py_ssize_t columns = self.pixels.shape[1], done = 0, end = -1, x
        cdef uint64_t position = 0, limit
        cdef uint16_t* line
        cdef uint16_t* target
        cdef int shift = self.shift
        with nogil:
            limit = 8 * unstuff(&self.data[start], min(stop - start, 8 * count * columns + 16), self.plain)
            while done < count:
                line = self.rows + (done & 1) * columns
                if not (self.read_line(line, &position, limit)
                        and self.rebuild(line, self.rows + (~done & 1) * columns, done == 0)):
                    break
                if store:
                    target = &self.pixels[first + done, 0]
                    for x in range(columns):
                        target[x] = line[x] << shift
                done += 1
            if done == count:
                end = ending(self.plain, position)
        return start + end if end >= 0 else -1, done

    cdef bint read_line(self, uint16_t* line, uint64_t* where, uint64_t limit) noexcept nogil:
        cdef Py_ssize_t columns = self.pixels.shape[1], start = 0, x
        cdef uint64_t position = where[0], bits
        cdef unsigned entry, size
        cdef const uint8_t* plain = self.plain
        while start < columns:
            for x in range(start, min(columns, start + RUN)):
                bits = peek(plain, position)
                entry = lookup(&self.table, bits)
                size = entry >> 5
                if size > 15:
                    if size > 16:
                        return False
                    line[x] = 0x8000
                    position += entry & 31
                else:
                    line[x] = <uint16_t>extend(bits << (entry & 31), size)
                    position += (entry & 31) + size
            if position > limit:
                return False
            start += RUN
        where[0] = position
        return True

    cdef bint rebuild(self, uint16_t* line, const uint16_t* above, bint opening) noexcept nogil:
        """Add the predictions. A sample beyond the precision shows damage."""
        cdef Py_ssize_t columns = self.pixels.shape[1], x
        cdef uint16_t seen = 0
        line[0] += 1 << (self.bits - 1) if opening else above[0]
        if opening or self.predictor == 1:
            accumulate(line, above, columns, 1)
        else:
            accumulate(line, above, columns, self.predictor)
        for x in range(columns):
            seen |= line[x]
        return seen >> self.bits == 0
