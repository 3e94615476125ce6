"""One-dimensional modified Huffman coding (ITU-T T.4, section 4.1). Pixel 0 is white."""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from xrit_c.intrinsics cimport load64, store64
from xrit_c.stuffing cimport Output, reserve


cdef extern from *:
    int leading_zeros "__builtin_clzll"(uint64_t value) nogil

# The code words of runs 0 to 63, then of 64, 128 and so on to 1728; the last 13, up to 2560, are shared.
WHITE = """
    00110101 000111 0111 1000 1011 1100 1110 1111 10011 10100 00111 01000 001000 000011 110100 110101 101010 101011
    0100111 0001100 0001000 0010111 0000011 0000100 0101000 0101011 0010011 0100100 0011000 00000010 00000011
    00011010 00011011 00010010 00010011 00010100 00010101 00010110 00010111 00101000 00101001 00101010 00101011
    00101100 00101101 00000100 00000101 00001010 00001011 01010010 01010011 01010100 01010101 00100100 00100101
    01011000 01011001 01011010 01011011 01001010 01001011 00110010 00110011 00110100 11011 10010 010111 0110111
    00110110 00110111 01100100 01100101 01101000 01100111 011001100 011001101 011010010 011010011 011010100
    011010101 011010110 011010111 011011000 011011001 011011010 011011011 010011000 010011001 010011010 011000
    010011011
"""
BLACK = """
    0000110111 010 11 10 011 0011 0010 00011 000101 000100 0000100 0000101 0000111 00000100 00000111 000011000
    0000010111 0000011000 0000001000 00001100111 00001101000 00001101100 00000110111 00000101000 00000010111
    00000011000 000011001010 000011001011 000011001100 000011001101 000001101000 000001101001 000001101010
    000001101011 000011010010 000011010011 000011010100 000011010101 000011010110 000011010111 000001101100
    000001101101 000011011010 000011011011 000001010100 000001010101 000001010110 000001010111 000001100100
    000001100101 000001010010 000001010011 000000100100 000000110111 000000111000 000000100111 000000101000
    000001011000 000001011001 000000101011 000000101100 000001011010 000001100110 000001100111 0000001111
    000011001000 000011001001 000001011011 000000110011 000000110100 000000110101 0000001101100 0000001101101
    0000001001010 0000001001011 0000001001100 0000001001101 0000001110010 0000001110011 0000001110100 0000001110101
    0000001110110 0000001110111 0000001010010 0000001010011 0000001010100 0000001010101 0000001011010 0000001011011
    0000001100100 0000001100101
"""
SHARED = """
    00000001000 00000001100 00000001101 000000010010 000000010011 000000010100 000000010101 000000010110
    000000010111 000000011100 000000011101 000000011110 000000011111
"""

cdef enum:
    LONGEST = 2623  # run that one make-up and one terminating code can hold
    MARGIN = 16  # zero bytes after the data, where the reader looks ahead

cdef uint32_t CODES[2][104]  # code * 16 + length
cdef uint16_t RUNS[2][8192]  # by the next 13 bits: run * 16 + length, or 0


cdef void fill_tables():
    cdef int colour, index, length, k
    cdef uint32_t code
    for colour in range(2):
        for index, word in enumerate(((WHITE, BLACK)[colour] + SHARED).split()):
            code = int(word, 2)
            length = len(word)
            CODES[colour][index] = code << 4 | length
            for k in range(code << (13 - length), (code + 1) << (13 - length)):
                RUNS[colour][k] = (index if index < 64 else (index - 63) * 64) << 4 | length


fill_tables()


cdef struct Writer:
    Output out
    uint64_t held
    int filled


cdef inline void put(Writer* writer, uint32_t entry) noexcept nogil:
    writer.held = writer.held << (entry & 15) | entry >> 4
    writer.filled += entry & 15
    store64(writer.out.data + writer.out.size, writer.held << (64 - writer.filled))
    writer.out.size += writer.filled >> 3
    writer.filled &= 7


cdef inline void put_run(Writer* writer, int colour, Py_ssize_t run, bint split) noexcept nogil:
    while run > LONGEST:
        put(writer, CODES[colour][103])
        run -= 2560
        if split:
            put(writer, CODES[colour][63])
            put(writer, CODES[1 - colour][0])
            run -= 63
    if run >= 64:
        put(writer, CODES[colour][63 + (run >> 6)])
    put(writer, CODES[colour][run & 63])


cdef inline Py_ssize_t run_end(const uint8_t* line, Py_ssize_t x, Py_ssize_t columns, int colour) noexcept nogil:
    cdef uint64_t changes
    while x + 8 <= columns:
        changes = load64(line + x) ^ (0x0101010101010101ULL * colour)
        if changes:
            return x + (leading_zeros(changes) >> 3)
        x += 8
    while x < columns and line[x] == colour:
        x += 1
    return x


def encode(const uint8_t[:, ::1] pixels, bint split):
    """An EOL, each line with an EOL, five more, and ten zeros. Every pixel must be 0 or 1."""
    cdef Writer writer = Writer(Output(NULL, 0, 0), 0, 0)
    cdef Py_ssize_t columns = pixels.shape[1], x, y, end
    cdef int colour, empty = 0, _
    cdef bint ok = reserve(&writer.out, 32)
    with nogil:
        for y in range(pixels.shape[0]):
            ok = ok and reserve(&writer.out, 4 * columns + 64)
            if not ok:
                break
            put(&writer, 1 << 4 | 12)
            x = colour = empty = 0
            while x < columns and ok:
                end = run_end(&pixels[y, 0], x, columns, colour)
                put_run(&writer, colour, end - x, split)
                empty += end == x
                ok = empty < 2
                colour ^= 1
                x = end
    try:
        if not ok:
            raise MemoryError if empty < 2 else ValueError("a pixel is neither 0 nor 1")
        for _ in range(6):
            put(&writer, 1 << 4 | 12)
        put(&writer, 10)
        return (<char*>writer.out.data)[:writer.out.size + (writer.filled > 0)]
    finally:
        free(writer.out.data)


cdef class Decoder:
    cdef uint8_t* data
    cdef int64_t size  # in bits
    cdef uint8_t[:, ::1] pixels

    def __cinit__(self, const uint8_t[::1] data, uint8_t[:, ::1] pixels):
        """`pixels` must be zeros."""
        self.data = <uint8_t*>calloc(data.shape[0] + MARGIN, 1)
        if not self.data:
            raise MemoryError
        if data.shape[0]:
            memcpy(self.data, &data[0], data.shape[0])
        self.size = 8 * data.shape[0]
        self.pixels = pixels

    def __dealloc__(self):
        free(self.data)

    def scan(self, int64_t[:, ::1] pieces):
        """Describe what lies between the EOLs, and draw the lines up to the first that is not sound.

        Each row of `pieces` gets a start, the end of a line of the right length there (or -1), where the zeros of
        the next EOL begin, and where they end. Returns the rows filled.
        """
        if pieces.shape[1] != 4:
            raise ValueError("expected four numbers for each piece")
        cdef Py_ssize_t count = 0, drawn = 0
        cdef int64_t start = 0, end, zeros, stop
        cdef bint drawing = True
        with nogil:
            while count < pieces.shape[0] and start < self.size:
                drawing = drawing and drawn < self.pixels.shape[0]
                end = self.read_line(start, &self.pixels[drawn, 0] if drawing else NULL)
                # The last code word of a line may end in zeros, which are no part of the EOL.
                stop = self.find_eol(end if end >= 0 and self.peek(end) >> 53 == 0 else start, &zeros)
                if zeros == end:
                    drawn += 1
                elif start or zeros:
                    drawing = False
                pieces[count, 0] = start
                pieces[count, 1] = end
                pieces[count, 2] = zeros
                pieces[count, 3] = stop
                count += 1
                start = stop + 1
        return count

    def draw(self, const int64_t[::1] starts):
        """Draw each line, which must be zeros, from the bit given; -1 for none."""
        if starts.shape[0] != self.pixels.shape[0]:
            raise ValueError("expected one start for each line")
        cdef Py_ssize_t y
        with nogil:
            for y in range(starts.shape[0]):
                if 0 <= starts[y] < self.size:
                    self.read_line(starts[y], &self.pixels[y, 0])

    cdef inline uint64_t peek(self, int64_t position) noexcept nogil:
        return load64(self.data + (position >> 3)) << (position & 7)

    cdef int64_t read_line(self, int64_t position, uint8_t* line) noexcept nogil:
        cdef Py_ssize_t columns = self.pixels.shape[1], x = 0, k
        cdef unsigned entry, run
        cdef int colour = 0
        while True:
            entry = RUNS[colour][self.peek(position) >> 51]
            run = entry >> 4
            position += entry & 15
            if not entry or x + run > columns or position > self.size:
                return -1
            if line and colour:
                for k in range(x, x + run):
                    line[k] = 1
            x += run
            if run < 64:
                if x == columns:
                    return position
                colour ^= 1

    cdef int64_t find_eol(self, int64_t position, int64_t* zeros) noexcept nogil:
        """The 1 after eleven or more zeros, or the end of the data. `zeros` gets where those began."""
        cdef uint64_t bits
        zeros[0] = position
        while position < self.size:
            bits = self.peek(position) >> 8
            if not bits:
                position += 56
                continue
            position += leading_zeros(bits) - 8
            if position - zeros[0] >= 11:
                return position
            position += 1
            zeros[0] = position
        return self.size
