/* Vector versions of the two loops in reed_solomon.pyx. Each returns 0 where there is none. */
#ifndef XRIT_REED_SOLOMON_H
#define XRIT_REED_SOLOMON_H
#include "platform.h"

#if XRIT_AVX2
#define RS_LOAD(at) _mm_loadu_si128((const __m128i *)(at))

/* Check symbols of four interleaved words, two symbols a step. `once` and `twice` hold, for each feedback
 * symbol, the 32 bytes that it adds to the register after one step and after two. */
XRIT_VECTOR static inline int rs_parity(const uint8_t *data, const uint8_t *once, const uint8_t *twice,
                                        uint8_t *parity) {
    __m128i head[4], tail[4];
    for (int word = 0; word < 4; word++) {
        head[word] = RS_LOAD(once + 32 * data[word]);
        tail[word] = RS_LOAD(once + 32 * data[word] + 16);
    }
    for (int at = 4; at < 892; at += 8) {
#pragma GCC unroll 4
        for (int word = 0; word < 4; word++) {
            uint32_t front = _mm_cvtsi128_si32(head[word]);
            const uint8_t *a = twice + 32 * (size_t)(uint8_t)(front ^ data[at + word]);
            const uint8_t *b = once + 32 * (size_t)(uint8_t)((front >> 8) ^ data[at + 4 + word]);
            head[word] = _mm_alignr_epi8(tail[word], head[word], 2) ^ RS_LOAD(a) ^ RS_LOAD(b);
            tail[word] = _mm_srli_si128(tail[word], 2) ^ RS_LOAD(a + 16) ^ RS_LOAD(b + 16);
        }
    }
    for (int half = 0; half < 2; half++) {
        const __m128i *words = half ? tail : head;
        __m128i *out = (__m128i *)(parity + 64 * half);
        __m128i a = _mm_unpacklo_epi8(words[0], words[1]), b = _mm_unpacklo_epi8(words[2], words[3]);
        __m128i c = _mm_unpackhi_epi8(words[0], words[1]), d = _mm_unpackhi_epi8(words[2], words[3]);
        _mm_storeu_si128(out, _mm_unpacklo_epi16(a, b));
        _mm_storeu_si128(out + 1, _mm_unpackhi_epi16(a, b));
        _mm_storeu_si128(out + 2, _mm_unpacklo_epi16(c, d));
        _mm_storeu_si128(out + 3, _mm_unpackhi_epi16(c, d));
    }
    return 1;
}

/* sum += factor * row, for a multiple of 32 symbols. `nibbles` holds the factor's products with 0x00..0x0F,
 * then with 0x00..0xF0. */
XRIT_VECTOR static inline int rs_add_multiple(uint8_t *sum, const uint8_t *nibbles, const uint8_t *row, int count) {
    __m256i low = _mm256_broadcastsi128_si256(RS_LOAD(nibbles)), mask = _mm256_set1_epi8(15);
    __m256i high = _mm256_broadcastsi128_si256(RS_LOAD(nibbles + 16));
    for (int at = 0; at < count; at += 32) {
        __m256i x = _mm256_loadu_si256((const __m256i *)(row + at)), *out = (__m256i *)(sum + at);
        x = _mm256_shuffle_epi8(low, x & mask) ^ _mm256_shuffle_epi8(high, _mm256_srli_epi16(x, 4) & mask);
        _mm256_storeu_si256(out, _mm256_loadu_si256(out) ^ x);
    }
    return 1;
}
#else
#define rs_parity(...) 0
#define rs_add_multiple(...) 0
#endif
#endif
