/* What the processor can do, and the few intrinsics that portable code needs. */
#ifndef XRIT_PLATFORM_H
#define XRIT_PLATFORM_H
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__x86_64__)
#include <immintrin.h>
#define XRIT_AVX2 1
#define XRIT_VECTOR __attribute__((target("avx2,bmi,bmi2,lzcnt")))
static inline const char *xrit_vector_unit(void) {
    /* Every processor with BMI2 has LZCNT, which not all compilers can ask for. */
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") ? "avx2" : "";
}
#elif defined(__aarch64__) && defined(__AARCH64EL__)
#include <arm_neon.h>
#define XRIT_NEON 1
static inline const char *xrit_vector_unit(void) { return "neon"; }
#else
static inline const char *xrit_vector_unit(void) { return ""; }
#endif

/* As the return type of a Cython function, this compiles it and all that it calls for the vector unit. */
#if XRIT_AVX2
#define XRIT_VECTOR_VOID XRIT_VECTOR __attribute__((flatten)) void
#else
#define XRIT_VECTOR_VOID void
#endif

static inline uint64_t xrit_big_endian(uint64_t word) {
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    return __builtin_bswap64(word);
#else
    return word;
#endif
}

static inline uint64_t xrit_load64(const uint8_t *at) {
    uint64_t word;
    memcpy(&word, at, 8);
    return xrit_big_endian(word);
}

static inline void xrit_store64(uint8_t *at, uint64_t word) {
    word = xrit_big_endian(word);
    memcpy(at, &word, 8);
}

/* Significant bits of a value below 2^31. */
static inline int xrit_bit_length(uint32_t value) { return 31 - __builtin_clz(2 * value + 1); }

static inline int xrit_popcount(uint32_t value) {
    value -= (value >> 1) & 0x55555555;
    value = (value & 0x33333333) + ((value >> 2) & 0x33333333);
    return (((value + (value >> 4)) & 0x0F0F0F0F) * 0x01010101) >> 24;
}
#endif
