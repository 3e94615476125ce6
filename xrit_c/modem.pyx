"""Pulse shaping, and the matched filter with its gain, timing and carrier loops.

Complex values are pairs of floats. A filter bank has one row for each fraction of an input step, from 0 to 1
inclusive, and each tap twice, so that a dot product runs straight along the pairs.
"""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.math cimport cos, fabsf, floor, sin, sqrt
from libc.stdint cimport int8_t, int32_t, int64_t
from libc.string cimport memcpy, memset

from xrit_c.cpu cimport use_vector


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


def mix(const float[::1] data, double offset_re, double offset_im, double phase, double frequency, float[::1] out):
    """Subtract a constant, and turn sample n back by phase + n * frequency radians."""
    if out.shape[0] != data.shape[0]:
        raise ValueError("the sizes of the arrays do not agree")
    cdef Py_ssize_t count = data.shape[0] // 2, start = 0, k
    cdef float steps[512]
    cdef float re, im, x, y, base_re, base_im, dc_re = offset_re, dc_im = offset_im
    with nogil:
        for k in range(256):
            steps[2 * k] = cos(k * frequency)
            steps[2 * k + 1] = -sin(k * frequency)
        while start < count:
            base_re = cos(phase + start * frequency)
            base_im = -sin(phase + start * frequency)
            for k in range(min(256, count - start)):
                re = base_re * steps[2 * k] - base_im * steps[2 * k + 1]
                im = base_re * steps[2 * k + 1] + base_im * steps[2 * k]
                x = data[2 * (start + k)] - dc_re
                y = data[2 * (start + k) + 1] - dc_im
                out[2 * (start + k)] = x * re - y * im
                out[2 * (start + k) + 1] = x * im + y * re
            start += 256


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


cdef inline float total(float* values) noexcept nogil:
    """In halves, an order that vectors can keep."""
    cdef int k
    for k in range(16):
        values[k] += values[k + 16]
    for k in range(4):
        values[k] = (values[k] + values[k + 8]) + (values[k + 4] + values[k + 12])
    return (values[0] + values[2]) + (values[1] + values[3])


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


# Gains for each symbol. The detectors weaken with the signal, which narrows the loops just when noise calls for it.
cdef double CARRIER_GAIN = 4e-3, FREQUENCY_GAIN = 3e-6, TIMING_GAIN = 1e-3, CLOCK_GAIN = 2e-7, LEVEL_GAIN = 5e-4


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

    def track(self, const float[:, ::1] taps, const float[::1] data, float[::1] out):
        """Write symbols of unit power, signal and noise together, until `out` or the data ends. Returns how many.

        The loops are far slower than STRIDE symbols, so they act once for that many. In between no symbol waits for
        the one before, and the work on them runs in vectors.
        """
        cdef Bank bank = make_bank(taps, data)
        cdef Py_ssize_t count = 0, room = out.shape[0] // 2, size, k
        cdef double end = bank.count - bank.width // 2, gain
        cdef Stride s
        cdef Pair sums
        cdef float re, im
        cdef bint vector = use_vector()
        with nogil:
            while count < room and self.period > 0.5 and self.place + self.period <= end:
                size = <Py_ssize_t>min(<double>min(<Py_ssize_t>STRIDE, room - count), (end - self.place) / self.period)
                memset(&s, 0, sizeof(s))
                fill_stride(&s, &bank, self.place, self.period, size, vector)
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


def measure(const float[::1] points, bint quadrature):
    """The sums of the symbols' powers 2 and 4, and how near they lie to the constellation's axes: from 0 to 1."""
    cdef Py_ssize_t count = points.shape[0] // 2, start = 0, k
    cdef float[4][64] terms
    cdef float[4][64] sums
    cdef double[4] totals = [0, 0, 0, 0]
    cdef float x, y
    memset(sums, 0, sizeof(sums))
    with nogil:
        while start < count:
            memset(terms, 0, sizeof(terms))
            for k in range(min(64, count - start)):
                x, y = points[2 * (start + k)], points[2 * (start + k) + 1]
                x, y = x * x, y * y
                terms[0][k] = x + y if quadrature else x
                terms[1][k] = x * x + y * y if quadrature else x * x
                terms[2][k] = 4 * x * y - (x - y) * (x - y) if quadrature else x - y
                terms[3][k] = (x + y) * (x + y) if quadrature else x + y
            for k in range(4 * 64):
                (&sums[0][0])[k] += (&terms[0][0])[k]
            start += 64
        for k in range(4 * 64):
            totals[k // 64] += (&sums[0][0])[k]
    return totals[0], totals[1], totals[2] / (totals[3] + 1e-30)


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


def quantise(const float[::1] values, Py_ssize_t step, float scale):
    """Every value, or with a `step` of 2 every other, as a soft symbol. What is no number gives 0."""
    if step not in (1, 2):
        raise ValueError("the step must be 1 or 2")
    cdef Py_ssize_t count = values.shape[0] // step, k
    result = PyBytes_FromStringAndSize(NULL, count)
    cdef int8_t* out = <int8_t*>PyBytes_AS_STRING(result)
    with nogil:
        if step == 1:
            for k in range(count):
                out[k] = symbol_of(values[k] * scale)
        else:
            for k in range(count):
                out[k] = symbol_of(values[2 * k] * scale)
    return result
