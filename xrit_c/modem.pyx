"""Pulse shaping, and the matched filter with its gain, timing and carrier loops.

Complex values are pairs of floats. A filter bank has one row for each fraction of an input step, from 0 to 1
inclusive, and each tap twice, so that a dot product runs straight along the pairs.
"""

cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.math cimport cos, fabsf, floor, sin, sqrt
from libc.stdint cimport int8_t, int32_t, int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from xrit_c.cpu cimport use_vector
from xrit_c.intrinsics cimport vector_void


cdef extern from "simd/modem.h" nogil:
    bint modem_stride(const float* taps, Py_ssize_t width, Py_ssize_t phases, const float* data, double place,
                      double period, Py_ssize_t size, float* re, float* im, float* between_re, float* between_im)


cdef struct Pair:
    float re
    float im

cdef struct Bank:
    const float* taps
    Py_ssize_t width  # floats in a row, a multiple of 8
    Py_ssize_t phases
    const float* data
    Py_ssize_t count  # of complex values in data


cdef Bank make_bank(const float[:, ::1] taps, const float[::1] data) except *:
    if taps.shape[0] < 2 or not taps.shape[1] or taps.shape[1] % 8 or data.shape[0] % 2:
        raise ValueError("invalid filter bank or samples")
    return Bank(&taps[0, 0], taps.shape[1], taps.shape[0] - 1, &data[0], data.shape[0] // 2)


cdef inline Pair filtered(const Bank* bank, double place) noexcept nogil:
    """The filter whose first tap lies at `place`; zero where it would reach outside the data."""
    if not 0 <= place <= bank.count - bank.width // 2:
        return Pair(0, 0)
    cdef Py_ssize_t whole = <Py_ssize_t>place, i, k
    cdef const float* taps = bank.taps + <Py_ssize_t>((place - whole) * bank.phases + 0.5) * bank.width
    cdef const float* data = bank.data + 2 * whole
    cdef float total[8]
    for k in range(8):
        total[k] = 0
    for i in range(bank.width // 8):
        for k in range(8):
            total[k] += taps[8 * i + k] * data[8 * i + k]
    return Pair((total[0] + total[4]) + (total[2] + total[6]), (total[1] + total[5]) + (total[3] + total[7]))


def resample(const float[:, ::1] taps, const float[::1] data, double step, int64_t first, int64_t origin,
             float[::1] out):
    """Output n has its first tap at (first + n) * step - origin, so that rounding does not depend on the pieces."""
    cdef Bank bank = make_bank(taps, data)
    cdef Py_ssize_t n
    cdef Pair value
    with nogil:
        for n in range(out.shape[0] // 2):
            value = filtered(&bank, (first + n) * step - origin)
            out[2 * n] = value.re
            out[2 * n + 1] = value.im


cdef inline float total(float* values) noexcept nogil:
    """Of 32 values, in halves: an order that vectors can keep."""
    cdef int k
    for k in range(16):
        values[k] += values[k + 16]
    for k in range(4):
        values[k] = (values[k] + values[k + 8]) + (values[k + 4] + values[k + 12])
    return (values[0] + values[2]) + (values[1] + values[3])


def join(const float[::1] old, const float[::1] new, float[::1] out):
    """One after the other. In `new`, what is no number, or absurdly large, counts as silence."""
    cdef Py_ssize_t held = old.shape[0], k
    cdef int32_t bits
    if out.shape[0] != held + new.shape[0]:
        raise ValueError("the sizes of the arrays do not agree")
    cdef const float* source = &new[0]
    cdef float* target = &out[held]
    with nogil:
        if held:
            memcpy(&out[0], &old[0], held * sizeof(float))
        for k in range(new.shape[0]):
            memcpy(&bits, source + k, 4)
            bits &= -<int32_t>((bits & 0x7FFFFFFF) < 0x53800000)  # 2^40
            memcpy(target + k, &bits, 4)


cdef inline Pair mean_of(const float* data, Py_ssize_t count) noexcept nogil:
    cdef float sums[32]
    cdef double re = 0, im = 0
    cdef Py_ssize_t i, k
    memset(sums, 0, sizeof(sums))
    for i in range(count // 16):
        for k in range(32):
            sums[k] += data[32 * i + k]
    for k in range(2 * (count % 16)):
        sums[k] += data[count // 16 * 32 + k]
    for k in range(16):
        re, im = re + sums[2 * k], im + sums[2 * k + 1]
    return Pair(re / max(count, 1), im / max(count, 1))


cdef inline void turn_back(const float* data, Py_ssize_t count, double phase, double frequency,
                           float* out) noexcept nogil:
    cdef Py_ssize_t start = 0, k
    cdef float steps[512]
    cdef float re, im, x, y, base_re, base_im
    cdef Pair dc = mean_of(data, count)
    for k in range(256):
        steps[2 * k] = cos(k * frequency)
        steps[2 * k + 1] = -sin(k * frequency)
    while start < count:
        base_re = cos(phase + start * frequency)
        base_im = -sin(phase + start * frequency)
        for k in range(min(256, count - start)):
            re = base_re * steps[2 * k] - base_im * steps[2 * k + 1]
            im = base_re * steps[2 * k + 1] + base_im * steps[2 * k]
            x = data[2 * (start + k)] - dc.re
            y = data[2 * (start + k) + 1] - dc.im
            out[2 * (start + k)] = x * re - y * im
            out[2 * (start + k) + 1] = x * im + y * re
        start += 256


def mix(const float[::1] data, double phase, double frequency, float[::1] out):
    """Subtract the mean, which is a receiver's DC offset, and turn sample n back by phase + n * frequency radians."""
    if out.shape[0] != data.shape[0]:
        raise ValueError("the sizes of the arrays do not agree")
    with nogil:
        turn_back(&data[0], data.shape[0] // 2, phase, frequency, &out[0])


cdef enum:
    STRIDE = 32

cdef struct Stride:  # the filter's output at each symbol and half a symbol later; [0] is the symbol before
    float re[STRIDE + 1]
    float im[STRIDE + 1]
    float between_re[STRIDE + 1]
    float between_im[STRIDE + 1]


cdef inline void fill_stride(Stride* s, const Bank* bank, double place, double period, Py_ssize_t size,
                             bint vector) noexcept nogil:
    cdef Py_ssize_t k
    cdef Pair value
    cdef bint inside = 0 <= place and place + size * period + 1 <= bank.count - bank.width // 2
    if vector and inside and modem_stride(bank.taps, bank.width, bank.phases, bank.data, place, period, size,
                                          &s.re[1], &s.im[1], &s.between_re[1], &s.between_im[1]):
        return
    for k in range(size):
        value = filtered(bank, place + k * period)
        s.re[k + 1], s.im[k + 1] = value.re, value.im
        value = filtered(bank, place + (k + 0.5) * period)
        s.between_re[k + 1], s.between_im[k + 1] = value.re, value.im


cdef inline float turn_stride(Stride* s, float re, float im, float frequency) noexcept nogil:
    """Multiply by a phasor that turns slowly on. Returns the energy before that."""
    cdef float energy[STRIDE]
    cdef float angle, near, x, y, a, b
    cdef int k
    for k in range(STRIDE):
        angle = k * frequency
        near = 1 - <float>0.5 * angle * angle
        x, y = re * near + im * angle, im * near - re * angle
        a, b = s.re[k + 1], s.im[k + 1]
        energy[k] = a * a + b * b
        s.re[k + 1], s.im[k + 1] = a * x - b * y, a * y + b * x
        a, b = s.between_re[k + 1], s.between_im[k + 1]
        s.between_re[k + 1], s.between_im[k + 1] = a * x - b * y, a * y + b * x
    return total(energy)


cdef inline float limited(float value, float most) noexcept nogil:
    return (fabsf(value + most) - fabsf(value - most)) * <float>0.5  # no comparison, so it vectorises


cdef inline Pair detect(const Stride* s, bint quadrature, bint staggered, int size) noexcept nogil:
    """How late the symbols are, and how far turned, each summed."""
    cdef float late[STRIDE]
    cdef float skew[STRIDE]
    cdef int k
    for k in range(STRIDE):
        late[k] = (s.re[k + 1] - s.re[k]) * s.between_re[k]
        skew[k] = limited(2 * s.re[k + 1], 1) * s.im[k + 1]
    if staggered:
        for k in range(STRIDE):
            late[k] += (s.between_im[k + 1] - s.between_im[k]) * s.im[k + 1]
            skew[k] -= limited(2 * s.between_im[k + 1], 1) * s.between_re[k + 1]
    elif quadrature:
        for k in range(STRIDE):
            late[k] += (s.im[k + 1] - s.im[k]) * s.between_im[k]
            skew[k] -= limited(2 * s.im[k + 1], 1) * s.re[k + 1]
    for k in range(STRIDE):  # a burst, or a sample that is no number, must not throw the loops
        late[k], skew[k] = limited(late[k], 4), limited(skew[k], 4)
    for k in range(size, STRIDE):
        late[k] = skew[k] = 0
    cdef Pair sums = Pair(total(late), total(skew))
    return sums if fabsf(sums.re) + fabsf(sums.im) <= 8 * STRIDE else Pair(0, 0)


cdef inline int8_t symbol_of(float value) noexcept nogil:
    """On the bits of the float, which compilers vectorise: adding 1.5 * 2^23 leaves the rounded value in them."""
    cdef int32_t bits, size
    memcpy(&bits, &value, 4)
    size = bits & 0x7FFFFFFF
    bits = bits ^ size | (0 if size > 0x7F800000 else min(size, 0x42FE0000))  # at most 127.0
    memcpy(&value, &bits, 4)
    value += 12582912
    memcpy(&bits, &value, 4)
    return <int8_t>bits


cdef struct Block:
    Bank bank
    const float* samples
    double phase, frequency  # of the mixer
    float* mixed  # the bank's data
    float* points
    Py_ssize_t room, count  # of points
    int8_t* symbols
    float scale
    double[4] totals
    bint vector


cdef inline void measure(Block* block, bint quadrature) noexcept nogil:
    """Sums of the points' powers 2 and 4, and two whose ratio is 1 on the constellation's axes and 0 for noise."""
    cdef Py_ssize_t start = 0, k
    cdef float[4][64] sums
    cdef float x, y
    cdef const float* points
    memset(sums, 0, sizeof(sums))
    while start < block.count:
        points = block.points + 2 * start
        for k in range(min(64, block.count - start)):
            x, y = points[2 * k] * points[2 * k], points[2 * k + 1] * points[2 * k + 1]
            sums[0][k] += x + y if quadrature else x
            sums[1][k] += x * x + y * y if quadrature else x * x
            sums[2][k] += 4 * x * y - (x - y) * (x - y) if quadrature else x - y
            sums[3][k] += (x + y) * (x + y) if quadrature else x + y
        start += 64
    for k in range(4 * 64):
        block.totals[k // 64] += sums[k // 64][k % 64]


cdef inline void quantise(const float* values, Py_ssize_t count, int step, float scale, int8_t* out) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(count):
        out[k] = symbol_of(values[step * k] * scale)


# Gains for each symbol. The detectors weaken with the signal, which narrows the loops just when noise calls for it.
cdef double CARRIER_GAIN = 4e-3, FREQUENCY_GAIN = 3e-6, TIMING_GAIN = 1e-3, CLOCK_GAIN = 2e-7, LEVEL_GAIN = 5e-4


@cython.final
cdef class Loops:
    """A Costas loop with soft decisions and Gardner's timing detector."""

    cdef public double place  # of the next symbol's filter in the samples
    cdef public double period  # samples for a symbol
    cdef public double phase, frequency  # what is left of the carrier, in radians and radians a symbol
    cdef public double power  # at the filter's output
    cdef Pair last, last_between
    cdef bint quadrature, staggered

    def __cinit__(self, bint quadrature, bint staggered):
        self.quadrature = quadrature
        self.staggered = staggered

    def track(self, const float[:, ::1] taps, const float[::1] samples, double phase, double frequency,
              float[::1] points, float scale):
        """Mix and filter the samples, until they end or `points` is full. One call, as each takes the GIL back.

        Points have unit power, signal and noise together. Returns them times `scale` as soft symbols, the sums of
        their powers 2 and 4, and how near they lie to the constellation's axes: from 0 to 1.
        """
        cdef Block block
        memset(&block, 0, sizeof(block))
        block.bank, block.samples, block.vector = make_bank(taps, samples), &samples[0], use_vector()
        block.phase, block.frequency, block.scale = phase, frequency, scale
        block.points, block.room = &points[0], points.shape[0] // 2
        symbols = PyBytes_FromStringAndSize(NULL, block.room << self.quadrature)
        block.symbols = <int8_t*>PyBytes_AS_STRING(symbols)
        block.bank.data = block.mixed = <float*>malloc((samples.shape[0] + 1) * sizeof(float))
        if not block.mixed:
            raise MemoryError
        with nogil:
            if block.vector:
                receive_in_vectors(self, &block)
            else:
                self.receive(&block)
        free(block.mixed)
        sums = block.totals
        return symbols[:block.count << self.quadrature], sums[0], sums[1], sums[2] / (sums[3] + 1e-30)

    cdef void receive(self, Block* block) noexcept nogil:
        turn_back(block.samples, block.bank.count, block.phase, block.frequency, block.mixed)
        block.count = self.follow(&block.bank, block.points, block.room, block.vector)
        if self.quadrature:
            measure(block, True)
            quantise(block.points, 2 * block.count, 1, block.scale, block.symbols)
        else:
            measure(block, False)
            quantise(block.points, block.count, 2, block.scale, block.symbols)

    cdef Py_ssize_t follow(self, const Bank* bank, float* out, Py_ssize_t room, bint vector) noexcept nogil:
        """The loops are far slower than STRIDE symbols, so they act once for that many. In between no symbol waits for
        the one before, and the work on them runs in vectors."""
        cdef Py_ssize_t count = 0, size, k
        cdef double end = bank.count - bank.width // 2, gain
        cdef Stride s
        cdef Pair sums
        cdef float re, im
        while count < room and self.period > 0.5 and self.place + self.period <= end:
            size = <Py_ssize_t>min(<double>min(<Py_ssize_t>STRIDE, room - count), (end - self.place) / self.period)
            if size < STRIDE:
                memset(&s, 0, sizeof(s))
            fill_stride(&s, bank, self.place, self.period, size, vector)
            gain = 1 / sqrt(self.power + 1e-30)
            re, im = gain * cos(self.phase), -gain * sin(self.phase)
            self.power += LEVEL_GAIN * (turn_stride(&s, re, im, self.frequency) - size * self.power)
            s.re[0], s.im[0] = self.last.re, self.last.im
            s.between_re[0], s.between_im[0] = self.last_between.re, self.last_between.im
            sums = detect(&s, self.quadrature, self.staggered, size)
            for k in range(size):
                out[2 * (count + k)] = s.re[k + 1]
                out[2 * (count + k) + 1] = s.between_im[k + 1] if self.staggered else s.im[k + 1]
            count += size
            self.last = Pair(s.re[size], s.im[size])
            self.last_between = Pair(s.between_re[size], s.between_im[size])

            self.phase += size * self.frequency + CARRIER_GAIN * sums.im
            self.frequency += FREQUENCY_GAIN * sums.im
            self.place += (size - TIMING_GAIN * sums.re) * self.period
            self.period -= CLOCK_GAIN * sums.re * self.period
        self.phase -= 6.283185307179586 * floor(self.phase / 6.283185307179586)
        return count


cdef vector_void receive_in_vectors(Loops loops, Block* block) noexcept nogil:
    loops.receive(block)
