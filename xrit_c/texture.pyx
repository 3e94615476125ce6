"""Looks up a picture that repeats in both directions, between its pixels."""

from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memcpy


ctypedef fused texel:
    uint8_t
    float


cdef enum:
    RUN = 256


cdef struct Axis:  # for each point of a run: the pixels on its two sides, and its way from the first to the second
    int32_t[RUN] before
    int32_t[RUN] after
    float[RUN] share
    int32_t[RUN] sound


cdef inline void locate(const float* places, int count, int32_t size, Axis* axis) noexcept nogil:
    """Apart from the look-ups, and comparing only integers, so that compilers vectorise it."""
    cdef float place, per_size = <float>1 / size
    cdef int32_t bits, whole
    cdef int i
    for i in range(count):
        memcpy(&bits, places + i, 4)
        axis.sound[i] = (bits & 0x7FFFFFFF) < 0x49800000  # below 2^20, and a number
        bits &= -axis.sound[i]
        memcpy(&place, &bits, 4)
        whole = <int32_t>place
        place -= <float>whole
        memcpy(&bits, &place, 4)
        whole += bits >> 31  # down, not towards zero
        axis.share[i] = place - <float>(bits >> 31)
        whole -= <int32_t>(<float>whole * per_size) * size
        whole += size & -<int32_t>(whole < 0)
        whole -= size & -<int32_t>(whole >= size)
        axis.before[i] = whole
        axis.after[i] = (whole + 1) & -<int32_t>(whole + 1 < size)


def sample(const texel[:, ::1] texture, const float[::1] across, const float[::1] down, float[::1] out):
    """Bilinear. `across` and `down` are in pixels, and 0 is the centre of the first. NaN gives 0."""
    cdef Py_ssize_t height = texture.shape[0], width = texture.shape[1], start = 0
    if not (0 < height < 1 << 20 and 0 < width < 1 << 20 and across.shape[0] == down.shape[0] == out.shape[0]):
        raise ValueError("the sizes of the arrays do not agree")
    cdef Axis x, y
    cdef const texel* top
    cdef const texel* bottom
    cdef float upper, lower
    cdef int count, i
    with nogil:
        while start < out.shape[0]:
            count = min(<Py_ssize_t>RUN, out.shape[0] - start)
            locate(&across[start], count, width, &x)
            locate(&down[start], count, height, &y)
            for i in range(count):
                top, bottom = &texture[y.before[i], 0], &texture[y.after[i], 0]
                upper = top[x.before[i]] + x.share[i] * (top[x.after[i]] - top[x.before[i]])
                lower = bottom[x.before[i]] + x.share[i] * (bottom[x.after[i]] - bottom[x.before[i]])
                out[start + i] = upper + y.share[i] * (lower - upper) if x.sound[i] & y.sound[i] else 0
            start += count
