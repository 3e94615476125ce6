"""Looks up a picture that repeats in both directions, between its pixels."""

from libc.stdint cimport int64_t, uint8_t


ctypedef fused texel:
    uint8_t
    float


def sample(const texel[:, ::1] texture, const float[::1] across, const float[::1] down, float[::1] out):
    """Bilinear. `across` and `down` are in pixels, and 0 is the centre of the first. NaN gives 0."""
    cdef Py_ssize_t height = texture.shape[0], width = texture.shape[1], i, left, right, top, bottom
    if not (height and width and across.shape[0] == down.shape[0] == out.shape[0]):
        raise ValueError("the sizes of the arrays do not agree")
    cdef double x, y, per_width = 1.0 / width, per_height = 1.0 / height
    cdef float upper, lower, dx
    with nogil:
        for i in range(out.shape[0]):
            x = across[i]
            y = down[i]
            if not (-1e6 < x < 1e6 and -1e6 < y < 1e6):
                out[i] = 0
                continue
            x -= (<int64_t>(x * per_width + 2e6) - 2000000) * width
            y -= (<int64_t>(y * per_height + 2e6) - 2000000) * height
            left = min(max(<Py_ssize_t>x, 0), width - 1)
            top = min(max(<Py_ssize_t>y, 0), height - 1)
            right = left + 1 if left + 1 < width else 0
            bottom = top + 1 if top + 1 < height else 0
            dx = <float>(x - left)
            upper = texture[top, left] + dx * (texture[top, right] - texture[top, left])
            lower = texture[bottom, left] + dx * (texture[bottom, right] - texture[bottom, left])
            out[i] = upper + <float>(y - top) * (lower - upper)
