"""Wavelet blocks and restart intervals (MSG 5.3.2.1), bit-exact with EUMETSAT's codec."""

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport abs, calloc, free, realloc
from libc.string cimport memset

from xrit_c.cpu cimport use_vector
from xrit_c.intrinsics cimport bit_length, load64, vector_void
from xrit_c.stuffing cimport Output, put_marker, put_stuffed, reserve, stuffed_length, unstuff
from xrit_c.wavelet_coder cimport (
    MAX_BITS, Coder, Lane, Models, get_raw, get_values, models_for, put_raw, put_values, wt_prepare,
)
from xrit_c.wavelet_transform cimport Block, forward, inverse

wt_prepare()

cdef enum:
    RUN = 1024  # values decoded between two looks at the end of the data
    OVERRUN = RUN * 33 // 8 + 64  # bytes that a run may read beyond it

# Table 5-3 as the lossy parameters at which each quadrant's shift grows by one. EUMETSAT's codec is followed
# where the printed table is one too small: quadrant 5 at 8 and 13, quadrant 6 at 9 and 14.
cdef uint8_t[10][4] SHIFT_STEPS = [
    [1, 2, 5, 10], [3, 6, 11, 16], [3, 6, 11, 16], [4, 7, 12, 16], [8, 13, 16, 16],
    [8, 13, 16, 16], [9, 14, 16, 16], [15, 16, 16, 16], [15, 16, 16, 16], [15, 16, 16, 16],
]


cdef struct Quadrant:
    int32_t* corner
    Py_ssize_t width
    Py_ssize_t height
    int shift


cdef class _Codec:
    """The geometry and working memory that encoder and decoder share."""

    cdef Block block
    cdef Coder coder
    cdef Models* models
    cdef int lossy
    cdef Py_ssize_t lines, columns, across, blocks, area

    def __dealloc__(self):
        free(self.block.values)
        free(self.models)

    cdef int prepare(self, Py_ssize_t lines, Py_ssize_t columns, int levels, int predictor, int size,
                     int lossy) except -1:
        if not (0 < lines < 65536 and 0 < columns < 65536 and 3 <= levels <= 6 and 0 <= predictor <= 3
                and 0 <= lossy <= 15 and size in (0, 16, 32, 64) and (size == 0 or size >> levels)):
            raise ValueError("invalid wavelet parameters")
        cdef int unit = 1 << levels
        self.block.width = size or (columns + unit - 1) // unit * unit
        self.block.height = size or (lines + unit - 1) // unit * unit
        self.block.levels = levels
        self.block.predictor = predictor
        self.block.vector = use_vector()
        self.lossy = lossy
        self.lines = lines
        self.columns = columns
        self.across = (columns + self.block.width - 1) // self.block.width
        self.blocks = self.across * ((lines + self.block.height - 1) // self.block.height)
        self.area = <Py_ssize_t>self.block.width * self.block.height
        self.block.values = <int32_t*>calloc(3 * self.area, sizeof(int32_t))
        self.models = <Models*>calloc(1, sizeof(Models))
        if not self.block.values or not self.models:
            raise MemoryError
        self.block.scratch = self.block.values + self.area
        return 0

    cdef inline Quadrant quadrant(self, int number) noexcept nogil:
        cdef Quadrant q
        cdef int level = min(number // 3 + 1, self.block.levels), i
        q.width = self.block.width >> level
        q.height = self.block.height >> level
        q.corner = self.block.values
        q.shift = 0
        if number < 3 * self.block.levels:
            if number % 3 != 1:
                q.corner += q.width
            if number % 3 != 2:
                q.corner += q.height * self.block.width
            if number < 10:
                for i in range(4):
                    q.shift += self.lossy >= SHIFT_STEPS[number][i]
        return q


cdef inline int widest(const int32_t* values, Py_ssize_t count) noexcept nogil:
    cdef uint32_t bits = 0
    cdef Py_ssize_t i
    for i in range(count):
        bits |= abs(values[i])
    return bit_length(bits)


@cython.final
cdef class Encoder(_Codec):
    cdef const uint16_t[:, ::1] pixels
    cdef Output out
    cdef Py_ssize_t capacity

    def __cinit__(self, const uint16_t[:, ::1] pixels, int levels, int predictor, int size, int lossy):
        self.prepare(pixels.shape[0], pixels.shape[1], levels, predictor, size, lossy)
        self.pixels = pixels

    def __dealloc__(self):
        free(self.coder.limbs)
        free(self.out.data)

    def encode(self, Py_ssize_t restart):
        """Everything between the markers FF02 and FF03."""
        cdef bint ok
        self.out.size = 0
        with nogil:
            ok = self.put_intervals(restart if restart > 0 else self.blocks + 1)
        if not ok:
            raise MemoryError
        return (<char*>self.out.data)[:self.out.size]

    cdef bint put_intervals(self, Py_ssize_t restart) noexcept nogil:
        cdef Py_ssize_t first = 0, index
        while first < self.blocks:
            self.models.ready = 0
            self.coder.range = 1u << 31
            self.coder.position = 0
            for index in range(first, min(first + restart, self.blocks)):
                if not self.make_room():
                    return False
                if self.block.vector:
                    put_block_in_vectors(self, index)
                else:
                    self.put_block(index)
            if not self.flush():
                return False
            if first + restart <= self.blocks:
                put_marker(&self.out, 0xE0 + first // restart % 16)
            first += restart
        return True

    cdef bint make_room(self) noexcept nogil:
        cdef Py_ssize_t needed = (self.coder.position + 33 * self.area + 256) // 32 + 4
        cdef uint64_t* limbs
        if needed > self.capacity:
            needed = max(needed, self.capacity * 3 // 2)
            limbs = <uint64_t*>realloc(self.coder.limbs, needed * sizeof(uint64_t))
            if not limbs:
                return False
            memset(limbs + self.capacity, 0, (needed - self.capacity) * sizeof(uint64_t))
            self.coder.limbs = limbs
            self.capacity = needed
        return True

    cdef void load(self, Py_ssize_t index) noexcept nogil:
        """Fetch a block, repeating the image's last column and line."""
        cdef Py_ssize_t width = self.block.width, x, y
        cdef Py_ssize_t top = index // self.across * self.block.height, left = index % self.across * width
        cdef Py_ssize_t present = min(width, self.columns - left)
        cdef const uint16_t* source
        cdef int32_t* line
        for y in range(self.block.height):
            source = &self.pixels[min(top + y, self.lines - 1), left]
            line = self.block.values + y * width
            for x in range(present):
                line[x] = source[x]
            for x in range(present, width):
                line[x] = source[present - 1]

    cdef void put_block(self, Py_ssize_t index) noexcept nogil:
        cdef int number, bits = 0
        self.load(index)
        if widest(self.block.values, self.area):
            forward(&self.block)
            bits = widest(self.block.values, self.area)
        put_raw(&self.coder, bits, 5)
        if bits:
            for number in range(3 * self.block.levels, -1, -1):
                self.put_quadrant(number, bit_length(bits))

    cdef void put_quadrant(self, int number, int field) noexcept nogil:
        cdef Quadrant q = self.quadrant(number)
        cdef int32_t* scan = self.block.scratch
        cdef int32_t* line
        cdef Py_ssize_t count = q.width * q.height, x, y
        for y in range(q.height):
            line = q.corner + y * self.block.width
            if y & 1:
                for x in range(q.width):
                    scan[y * q.width + x] = line[q.width - 1 - x]
            else:
                for x in range(q.width):
                    scan[y * q.width + x] = line[x]
        cdef int bits = widest(scan, count), dynamic = bits - q.shift
        put_raw(&self.coder, bits, field)
        if dynamic <= 0:
            return
        if number == 3 * self.block.levels:
            dynamic += 1
            for x in range(count - 1, 0, -1):
                scan[x] -= scan[x - 1]
            scan[0] -= 1 << (bits - 1)
        elif q.shift:
            for x in range(count):
                scan[x] = scan[x] >> q.shift if scan[x] >= 0 else -(-scan[x] >> q.shift)
        self.coder.context = dynamic
        put_values(&self.coder, models_for(self.models, dynamic), scan, count, self.block.vector)

    cdef bint flush(self) noexcept nogil:
        """Resolve the carries, and write the interval's base in full, padded with ones."""
        cdef uint64_t* limbs = self.coder.limbs
        cdef uint64_t bits = self.coder.position + 31, total = 0
        cdef Py_ssize_t size = (bits + 7) // 8, words = (self.coder.position >> 5) + 2, i
        if not reserve(&self.out, 2 * size + 2):
            return False
        for i in range(words - 1, -1, -1):
            total = (total >> 32) + (limbs[i] >> 32) + (<uint32_t>limbs[i - 1] if i else 0)
            limbs[i] = <uint32_t>total
        if bits & 31:
            limbs[bits >> 5] |= 0xFFFFFFFFu >> (bits & 31)
        for i in range(words):
            put_stuffed(&self.out, <uint32_t>limbs[i], min(4, size - 4 * i))
            limbs[i] = 0
        return True


cdef vector_void put_block_in_vectors(Encoder encoder, Py_ssize_t index) noexcept nogil:
    encoder.put_block(index)


@cython.final
cdef class Decoder(_Codec):
    cdef const uint8_t[::1] data
    cdef uint16_t[:, ::1] pixels
    cdef uint8_t* plain
    cdef uint64_t limit
    cdef int32_t ceiling
    cdef Py_ssize_t index, end  # blocks: the present one, and the one after the interval
    cdef int number, block_bits, bits  # the present quadrant; the widest coefficient of its block, and its own
    cdef Lane lane
    cdef Py_ssize_t left  # values of the quadrant
    cdef bint storing

    def __cinit__(self, const uint8_t[::1] data, uint16_t[:, ::1] pixels, int bits, int levels, int predictor,
                  int size, int lossy):
        if not 1 <= bits <= 16:
            raise ValueError("bits must be 1 to 16")
        self.prepare(pixels.shape[0], pixels.shape[1], levels, predictor, size, lossy)
        self.data = data
        self.pixels = pixels
        self.ceiling = (1 << bits) - 1
        self.plain = <uint8_t*>calloc(data.shape[0] + OVERRUN, 1)
        if not self.plain:
            raise MemoryError

    def __dealloc__(self):
        free(self.plain)

    def interval(self, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t first, Py_ssize_t count, bint store):
        """Decode `count` blocks from data[start:stop], which ends early at a marker.

        Returns where the interval ended, or -1 if it did not end as a sound one does, and the blocks decoded.
        """
        if not (0 <= start and stop <= self.data.shape[0] and 0 <= first and 0 <= count <= self.blocks - first):
            raise ValueError("interval out of range")
        if stop <= start:
            return -1, 0
        with nogil:
            self.begin(start, stop, first, count, store)
            self.finish()
        return self.ending(start), self.index - first

    def whole_with(self, Decoder other not None, Py_ssize_t start):
        """Decode this image and another side by side. Returns where each ended, as `interval` does."""
        if other is self or not 0 <= start < min(self.data.shape[0], other.data.shape[0]):
            raise ValueError("expected another decoder, and a start within the data of both")
        cdef Py_ssize_t count
        with nogil:
            self.begin(start, self.data.shape[0], 0, self.blocks, True)
            other.begin(start, other.data.shape[0], 0, other.blocks, True)
            while self.left and other.left:
                count = min(<Py_ssize_t>RUN, self.left, other.left)
                get_values(&self.lane, &other.lane, count, self.block.vector)
                self.took(count)
                other.took(count)
            self.finish()
            other.finish()
        return self.ending(start), other.ending(start)

    # Decoding stops wherever values are due, so that two decoders can take theirs together.

    cdef void begin(self, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t first, Py_ssize_t count,
                    bint storing) noexcept nogil:
        stop = min(stop, start + count * (9 * self.area + 64) + 16)
        self.limit = 8 * unstuff(&self.data[start], stop - start, self.plain)
        self.models.ready = 0
        self.coder = Coder(NULL, self.plain, 31, 1u << 31, load64(self.plain) >> 33, 0, 0)
        self.index, self.end, self.storing, self.number = first, first + count, storing, -1
        self.seek()

    cdef void finish(self) noexcept nogil:
        cdef Py_ssize_t count
        while self.left:
            count = min(<Py_ssize_t>RUN, self.left)
            get_values(&self.lane, NULL, count, self.block.vector)
            self.took(count)

    cdef Py_ssize_t ending(self, Py_ssize_t start) noexcept:
        """The encoder writes the interval's base in full, so nothing is left of a sound code value."""
        if self.index < self.end or self.coder.value:
            return -1
        return start + stuffed_length(self.plain, (self.coder.position + 7) // 8)

    cdef inline bint failed(self) noexcept nogil:
        return self.coder.invalid or self.coder.position > self.limit

    cdef inline void took(self, Py_ssize_t count) noexcept nogil:
        self.left -= count
        if self.failed():
            self.left = 0
        elif not self.left:
            self.close_quadrant()
            self.seek()

    cdef void seek(self) noexcept nogil:
        """Go on to the next quadrant that has values. At the end, or at damage, none are `left`."""
        cdef Quadrant q
        cdef int dynamic
        self.left = 0
        while self.index < self.end:
            if self.number < 0:
                self.block_bits = get_raw(&self.coder, 5)
                if self.block_bits > MAX_BITS or self.failed():
                    return
                if not self.block_bits:
                    self.close_block()
                    continue
                self.number = 3 * self.block.levels
            self.bits = get_raw(&self.coder, bit_length(self.block_bits))
            if self.bits > self.block_bits or self.failed():
                return
            q = self.quadrant(self.number)
            if self.bits > q.shift:
                dynamic = self.coder.context = self.bits - q.shift + (self.number == 3 * self.block.levels)
                self.lane = Lane(&self.coder, models_for(self.models, dynamic), self.block.scratch)
                self.left = q.width * q.height
                return
            self.close_quadrant()

    cdef inline void close_block(self) noexcept nogil:
        if self.storing and self.block.vector:
            store_in_vectors(self, self.index, self.block_bits > 0)
        elif self.storing:
            self.store(self.index, self.block_bits > 0)
        self.index += 1

    cdef void close_quadrant(self) noexcept nogil:
        cdef Quadrant q = self.quadrant(self.number)
        cdef int32_t* scan = self.block.scratch
        cdef int32_t* line
        cdef Py_ssize_t count = q.width * q.height, x, y
        cdef int32_t middle
        if self.bits <= q.shift:
            memset(scan, 0, count * sizeof(int32_t))
        elif self.number == 3 * self.block.levels:
            scan[0] += 1 << (self.bits - 1)
            for x in range(1, count):
                scan[x] += scan[x - 1]
        elif q.shift:
            middle = (1 << (q.shift - 1)) - 1
            for x in range(count):
                scan[x] = scan[x] * (1 << q.shift) + middle * ((scan[x] > 0) - (scan[x] < 0))
        for y in range(q.height):
            line = q.corner + y * self.block.width
            if y & 1:
                for x in range(q.width):
                    line[x] = scan[(y + 1) * q.width - 1 - x]
            else:
                for x in range(q.width):
                    line[x] = scan[y * q.width + x]
        self.number -= 1
        if self.number < 0:
            self.close_block()

    cdef void store(self, Py_ssize_t index, bint coded) noexcept nogil:
        cdef Py_ssize_t width = self.block.width, x, y
        cdef Py_ssize_t top = index // self.across * self.block.height, left = index % self.across * width
        cdef Py_ssize_t present = min(width, self.columns - left)
        cdef int32_t ceiling = self.ceiling
        cdef uint16_t* target
        cdef int32_t* line
        if coded:
            inverse(&self.block)
        for y in range(min(self.block.height, self.lines - top)):
            target = &self.pixels[top + y, left]
            line = self.block.values + y * width
            if coded:
                for x in range(present):
                    target[x] = min(max(line[x], 0), ceiling)
            else:
                memset(target, 0, present * sizeof(uint16_t))


cdef vector_void store_in_vectors(Decoder decoder, Py_ssize_t index, bint coded) noexcept nogil:
    decoder.store(index, coded)
