/* The matched filter at each symbol of a stride and half a symbol later, summed in the order of modem.pyx. */
#ifndef XRIT_MODEM_H
#define XRIT_MODEM_H
#include "platform.h"

#if XRIT_AVX2
/* At two samples a symbol, a whole stride mostly has one row of 16 taps: a plain FIR filter, four outputs at a time. */
XRIT_VECTOR static inline void modem_steady(const float *taps, const float *data, float *re, float *im,
                                            float *between_re, float *between_im) {
    float out[128];
    for (int at = 0; at < 128; at += 16) {
        __m256 sums[2][4] = {0};
#pragma GCC unroll 16
        for (int tap = 0; tap < 16; tap++) {
            double pair;
            memcpy(&pair, taps + 2 * tap, 8);
            for (int half = 0; half < 2; half++)
                sums[half][tap & 3] += (__m256)_mm256_set1_pd(pair) * _mm256_loadu_ps(data + at + 8 * half + 2 * tap);
        }
        for (int half = 0; half < 2; half++)
            _mm256_storeu_ps(out + at + 8 * half, (sums[half][0] + sums[half][2]) + (sums[half][1] + sums[half][3]));
    }
    for (int k = 0; k < 32; k += 4) {
        const float *in = out + 4 * k;
        __m128 a = _mm_loadu_ps(in), b = _mm_loadu_ps(in + 4), c = _mm_loadu_ps(in + 8), d = _mm_loadu_ps(in + 12);
        _MM_TRANSPOSE4_PS(a, b, c, d);
        _mm_storeu_ps(re + k, a), _mm_storeu_ps(im + k, b);
        _mm_storeu_ps(between_re + k, c), _mm_storeu_ps(between_im + k, d);
    }
}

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
    if (2 * size == MOST && width == 32) {
        int32_t uneven = 0;
        for (int k = 0; k < MOST; k++) uneven |= (starts[k] - starts[0] - k) | (rows[k] - rows[0]);
        if (!uneven) {
            modem_steady(taps + rows[0] * width, data + 2 * (ptrdiff_t)starts[0], re, im, between_re, between_im);
            return 1;
        }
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
