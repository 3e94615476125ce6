/* Instantiates viterbi_lanes.h: once in the compiler's own vector notation, and once for the vector unit. */
#ifndef XRIT_VITERBI_H
#define XRIT_VITERBI_H
#include "platform.h"

enum {
    VITERBI_SLICE = 24,  /* steps between two subtractions of the best metric */
    VITERBI_LEAD = 72,   /* steps for the metrics to settle */
    VITERBI_BITS = 4080, /* decoded from one window */
    VITERBI_TAIL = 120,  /* steps for the survivors to merge */
    VITERBI_STEPS = VITERBI_LEAD + VITERBI_BITS + VITERBI_TAIL,
    VITERBI_CEILING = 42, /* of a scaled symbol's magnitude */
    VITERBI_LANES = 32,   /* at most */
};

typedef struct {
    const int8_t *soft; /* 2 * VITERBI_STEPS symbols */
    uint8_t *bits;      /* VITERBI_BITS / 8 bytes */
    uint8_t *costs;     /* the growth of the best path's metric in each slice of those bits */
    uint16_t gain;      /* in 64ths */
} viterbi_window;

#if defined(__clang__)
#define VITERBI_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define VITERBI_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (vec){__VA_ARGS__})
#endif

#define LANES 16
#define NAME(name) name##_portable
#define TARGET
#define MIN(a, b) ((a) ^ (((a) ^ (b)) & (vec)((b) < (a))))
#define ADD(a, b) (((a) + (b)) | (vec)((vec)((a) + (b)) < (b)))
#define PUSH(bits, mask) ((bits) >> 1 | ((mask) & 0x80))
#define SELECT(mask, a, b) ((b) ^ (((a) ^ (b)) & (mask)))
#define ZIP_LOW(a, b) VITERBI_SHUFFLE(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23)
#define ZIP_HIGH(a, b) VITERBI_SHUFFLE(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31)
#define LOAD(row, windows, at) memcpy(&row, (windows)[0].soft + (at), 16)
#include "viterbi_lanes.h"

#if XRIT_AVX2
#define VITERBI_AVX2(operation, a, b) ((vec)_mm256_##operation((__m256i)(a), (__m256i)(b)))
#define LANES 32
#define NAME(name) name##_vector
#define TARGET XRIT_VECTOR
#define MIN(a, b) VITERBI_AVX2(min_epu8, a, b)
#define ADD(a, b) VITERBI_AVX2(adds_epu8, a, b)
#define PUSH(bits, mask) VITERBI_AVX2(avg_epu8, bits, mask) /* exact while the lowest bit is clear */
#define SELECT(mask, a, b) ((vec)_mm256_blendv_epi8((__m256i)(b), (__m256i)(a), (__m256i)(mask)))
#define ZIP_LOW(a, b) VITERBI_AVX2(unpacklo_epi8, a, b)
#define ZIP_HIGH(a, b) VITERBI_AVX2(unpackhi_epi8, a, b)
#define LOAD(row, windows, at) \
    row = (vec)_mm256_loadu2_m128i((const __m128i *)((windows)[16].soft + (at)), \
                                   (const __m128i *)((windows)[0].soft + (at)))
#include "viterbi_lanes.h"
#elif XRIT_NEON
#define VITERBI_NEON(operation, a, b) ((vec)operation((uint8x16_t)(a), (uint8x16_t)(b)))
#define LANES 16
#define NAME(name) name##_vector
#define TARGET
#define MIN(a, b) VITERBI_NEON(vminq_u8, a, b)
#define ADD(a, b) VITERBI_NEON(vqaddq_u8, a, b)
#define PUSH(bits, mask) VITERBI_NEON(vrhaddq_u8, bits, mask)
#define SELECT(mask, a, b) ((vec)vbslq_u8((uint8x16_t)(mask), (uint8x16_t)(a), (uint8x16_t)(b)))
#define ZIP_LOW(a, b) VITERBI_NEON(vzip1q_u8, a, b)
#define ZIP_HIGH(a, b) VITERBI_NEON(vzip2q_u8, a, b)
#define LOAD(row, windows, at) memcpy(&row, (windows)[0].soft + (at), 16)
#include "viterbi_lanes.h"
#else
#define viterbi_lanes_vector viterbi_lanes_portable
#define viterbi_decode_vector viterbi_decode_portable
#endif
#endif
