/* The matched filter at each symbol of a stride and half a symbol later, summed in the order of modem.pyx. */
#ifndef XRIT_MODEM_H
#define XRIT_MODEM_H
#include "platform.h"

#if XRIT_AVX2
/* Every filter must lie within the data. */
XRIT_VECTOR static inline int modem_stride(const float *taps, ptrdiff_t width, ptrdiff_t phases, const float *data,
                                           double place, double period, ptrdiff_t size, float *re, float *im,
                                           float *between_re, float *between_im) {
    enum { MOST = 64 };
    int32_t starts[MOST], rows[MOST];
    if (2 * size > MOST || place + size * period > INT32_MAX / 2) return 0;
    for (int k = 0; k < 2 * size; k++) { /* all places first, which vectorises */
        double at = place + 0.5 * k * period;
        starts[k] = (int32_t)at, rows[k] = (int32_t)((at - starts[k]) * (double)phases + 0.5);
    }
    for (ptrdiff_t k = 0; k < size; k++) {
        const float *taps_a = taps + rows[2 * k] * width, *taps_b = taps + rows[2 * k + 1] * width;
        const float *data_a = data + 2 * (ptrdiff_t)starts[2 * k], *data_b = data + 2 * (ptrdiff_t)starts[2 * k + 1];
        __m256 a = _mm256_setzero_ps(), b = a;
        for (ptrdiff_t i = 0; i < width; i += 8) {
            a += _mm256_loadu_ps(taps_a + i) * _mm256_loadu_ps(data_a + i);
            b += _mm256_loadu_ps(taps_b + i) * _mm256_loadu_ps(data_b + i);
        }
        __m128 first = _mm256_castps256_ps128(a) + _mm256_extractf128_ps(a, 1);
        __m128 second = _mm256_castps256_ps128(b) + _mm256_extractf128_ps(b, 1);
        __m128 sums = _mm_movelh_ps(first, second) + _mm_movehl_ps(second, first);
        re[k] = sums[0], im[k] = sums[1], between_re[k] = sums[2], between_im[k] = sums[3];
    }
    return 1;
}
#else
#define modem_stride(...) 0
#endif
#endif
