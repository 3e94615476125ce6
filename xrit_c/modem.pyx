"""Pulse shaping, and the matched filter with its gain, timing and carrier loops.

Complex values are pairs of floats. A filter bank has one row for each fraction of an input step, from 0 to 1
inclusive, and each tap twice, so that a dot product runs straight along the pairs.
"""

from libc.math cimport cos, floor, sin, sqrt
from libc.stdint cimport int64_t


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
    cdef float steps[128]
    cdef float re, im, x, y, base_re, base_im, dc_re = offset_re, dc_im = offset_im
    with nogil:
        for k in range(64):
            steps[2 * k] = cos(k * frequency)
            steps[2 * k + 1] = -sin(k * frequency)
        while start < count:
            base_re = cos(phase + start * frequency)
            base_im = -sin(phase + start * frequency)
            for k in range(min(64, count - start)):
                re = base_re * steps[2 * k] - base_im * steps[2 * k + 1]
                im = base_re * steps[2 * k + 1] + base_im * steps[2 * k]
                x = data[2 * (start + k)] - dc_re
                y = data[2 * (start + k) + 1] - dc_im
                out[2 * (start + k)] = x * re - y * im
                out[2 * (start + k) + 1] = x * im + y * re
            start += 64


cdef inline Pair turned(Pair value, float re, float im) noexcept nogil:
    return Pair(value.re * re - value.im * im, value.re * im + value.im * re)


cdef inline float limited(float value) noexcept nogil:
    return min(max(value, <float>-1), <float>1)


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
        """Write symbols of unit power, signal and noise together, until `out` or the data ends. Returns how many."""
        cdef Bank bank = make_bank(taps, data)
        cdef Py_ssize_t count = 0, room = out.shape[0] // 2
        cdef double place = self.place, period = self.period, phase = self.phase, frequency = self.frequency
        cdef double power = self.power, end = bank.count - bank.width // 2 - period, energy = 0
        cdef Pair now, between, last = self.last, last_between = self.last_between
        cdef float re = 0, im = 0, skew, late, turn
        with nogil:
            while count < room and place <= end:
                if count % 32 == 0:  # between these, the phasor follows by small turns
                    power += LEVEL_GAIN * (energy - 32 * power) if count else 0
                    energy = 0
                    re = cos(phase) / sqrt(power + 1e-30)
                    im = -sin(phase) / sqrt(power + 1e-30)
                now = filtered(&bank, place)
                energy += now.re * now.re + now.im * now.im
                now = turned(now, re, im)
                between = turned(filtered(&bank, place + period / 2), re, im)
                late = (now.re - last.re) * last_between.re
                skew = limited(2 * now.re) * now.im
                if self.staggered:
                    late += (between.im - last_between.im) * now.im
                    skew -= limited(2 * between.im) * between.re
                elif self.quadrature:
                    late += (now.im - last.im) * last_between.im
                    skew -= limited(2 * now.im) * now.re
                late = 4 * limited(late / 4)  # a burst, or a sample that is no number, must not throw the loops
                skew = 4 * limited(skew / 4)
                if late != late or skew != skew:
                    late = skew = 0
                out[2 * count] = now.re
                out[2 * count + 1] = between.im if self.staggered else now.im
                count += 1
                last = now
                last_between = between

                frequency += FREQUENCY_GAIN * skew
                turn = frequency + CARRIER_GAIN * skew
                phase += turn
                re, im = re + turn * im, im - turn * re
                period -= CLOCK_GAIN * late * period
                place += period - TIMING_GAIN * late * period
        self.place, self.period, self.frequency, self.power = place, period, frequency, power
        self.phase = phase - 6.283185307179586 * floor(phase / 6.283185307179586)
        self.last, self.last_between = last, last_between
        return count
