/* Transposes 4 x 4 tiles of int32. */
#ifndef XRIT_TRANSPOSE_H
#define XRIT_TRANSPOSE_H
#include "platform.h"

#if XRIT_AVX2
/* Returns 0, having done nothing, unless both sizes are multiples of 4. */
static inline int xrit_transpose(const int32_t *from, ptrdiff_t from_stride, int32_t *to, ptrdiff_t to_stride,
                                 int lines, int columns) {
    if ((lines | columns) & 3) return 0;
    for (int y = 0; y < lines; y += 4)
        for (int x = 0; x < columns; x += 4) {
            const float *in = (const float *)from + y * from_stride + x;
            float *out = (float *)to + x * to_stride + y;
            __m128 a = _mm_loadu_ps(in), b = _mm_loadu_ps(in + from_stride);
            __m128 c = _mm_loadu_ps(in + 2 * from_stride), d = _mm_loadu_ps(in + 3 * from_stride);
            _MM_TRANSPOSE4_PS(a, b, c, d);
            _mm_storeu_ps(out, a);
            _mm_storeu_ps(out + to_stride, b);
            _mm_storeu_ps(out + 2 * to_stride, c);
            _mm_storeu_ps(out + 3 * to_stride, d);
        }
    return 1;
}
#else
#define xrit_transpose(...) 0
#endif
#endif
