/* State of the wavelet's arithmetic coder, and vector loops for its common case: a symbol among the eight most
 * frequent, with no halving of counts due. The loops return at any other value, which wavelet_coder.pxd codes. */
#ifndef XRIT_WAVELET_H
#define XRIT_WAVELET_H
#include "platform.h"

#define WT_RANKS 24

typedef struct {
    int16_t below[WT_RANKS]; /* sum of the counts of all later ranks */
    int16_t count[WT_RANKS];
    uint8_t symbol[WT_RANKS];
    uint8_t rank[WT_RANKS];
    uint32_t total, limit;
    uint64_t reciprocal; /* of total */
} wt_model;

typedef struct {
    uint64_t *limbs;     /* encoder: the interval's base, one limb for each 32 bits, carries unresolved */
    const uint8_t *data; /* decoder: unstuffed bytes */
    uint64_t position;   /* doublings so far; the decoder adds the 31 bits it starts with */
    uint32_t range, value, context, invalid;
} wt_coder;

static uint64_t wt_reciprocals[32 * WT_RANKS + 2];

static inline void wt_prepare(void) {
    for (size_t total = 2; total < sizeof wt_reciprocals / 8; total++) wt_reciprocals[total] = UINT64_MAX / total + 1;
}

/* The range is doubled while it is at most 2^29. It never exceeds 2^30 once something is coded. */
static inline int wt_doublings(uint32_t range) { return __builtin_clz(range - 1) - 2; }

/* A decoder's place in a quadrant. */
typedef struct {
    wt_coder *coder;
    wt_model *models;
    int32_t *values;
} wt_lane;

#if XRIT_AVX2
#define WT_INLINE XRIT_VECTOR static inline __attribute__((always_inline))

/* Counts the symbol at `rank`. It seldom overtakes another, so that is left to a branch. */
WT_INLINE void wt_count(wt_model *model, size_t rank) {
    static const int16_t ahead[8][8] __attribute__((aligned(16))) = {
        {0}, {1}, {1, 1}, {1, 1, 1}, {1, 1, 1, 1}, {1, 1, 1, 1, 1}, {1, 1, 1, 1, 1, 1}, {1, 1, 1, 1, 1, 1, 1}};
    const int16_t *before = (const int16_t *)model + WT_RANKS - 1; /* for rank 0, the last of `below`, which is 0 */
    int16_t count = model->count[rank];
    if (__builtin_expect(before[rank] == count, 0)) {
        size_t top = rank - 1;
        while (before[top] == count) top--;
        uint8_t symbol = model->symbol[rank], passed = model->symbol[top];
        model->symbol[rank] = passed, model->rank[passed] = rank;
        model->symbol[top] = symbol, model->rank[symbol] = top;
        rank = top;
    }
    model->count[rank] = count + 1;
    __m128i *below = (__m128i *)model->below;
    _mm_storeu_si128(below, _mm_add_epi16(_mm_loadu_si128(below), *(const __m128i *)ahead[rank]));
    model->reciprocal = wt_reciprocals[++model->total];
}

/* The same without a branch, for a lone decoder, which has no other work while a wrong guess is undone. Counts fall
 * with the rank, so those ahead are a run of lanes, and the lane after it takes the increment. `rank` goes stale. */
WT_INLINE void wt_count_evenly(wt_model *model, size_t rank) {
    __m128i *below = (__m128i *)model->below, counts = _mm_loadu_si128((const __m128i *)model->count);
    __m128i ahead = _mm_cmpgt_epi16(counts, _mm_set1_epi16(model->count[rank]));
    __m128i first = _mm_andnot_si128(ahead, _mm_alignr_epi8(ahead, _mm_set1_epi8(-1), 14));
    _mm_storeu_si128(below, _mm_sub_epi16(_mm_loadu_si128(below), ahead));
    _mm_storeu_si128((__m128i *)model->count, _mm_sub_epi16(counts, first));
    size_t top = __builtin_popcount(_mm_movemask_epi8(ahead)) >> 1;
    uint8_t symbol = model->symbol[rank];
    model->symbol[rank] = model->symbol[top], model->symbol[top] = symbol;
    model->reciprocal = wt_reciprocals[++model->total];
}

/* Compilers would branch here, and guess wrong half the time. */
WT_INLINE uint32_t wt_if_below(uint32_t left, uint32_t right, uint32_t then, uint32_t otherwise) {
    __asm__("cmp %2, %1; cmovb %3, %0" : "+r"(otherwise) : "r"(left), "ri"(right), "r"(then) : "cc");
    return otherwise;
}

WT_INLINE uint32_t wt_unit(uint32_t range, const wt_model *model) {
    return ((unsigned __int128)range * model->reciprocal) >> 64;
}

/* The likeliest symbol also gets what the division left over. */
WT_INLINE uint32_t wt_width(uint32_t range, uint32_t base, uint32_t unit, const wt_model *model, size_t rank) {
    return wt_if_below(rank, 1, range - base, unit * model->count[rank]);
}

XRIT_VECTOR static inline ptrdiff_t wt_encode_run(wt_coder *coder, wt_model *models, const int32_t *values,
                                                  ptrdiff_t count) {
    uint64_t *limbs = coder->limbs, position = coder->position, context = coder->context;
    uint32_t range = coder->range;
    const int32_t *at = values;
    for (; at < values + count; at++) {
        wt_model *model = models + context;
        uint32_t sign = *at >> 31, raw = *at + sign;
        size_t size = 32 - _lzcnt_u32(raw ^ sign), rank = model->rank[size];
        if (__builtin_expect(rank > 7 || model->total >= model->limit, 0)) break;
        uint32_t unit = wt_unit(range, model), base = unit * model->below[rank];
        range = wt_width(range, base, unit, model, rank);
        wt_count(model, rank);
        context = (context + size) >> 1;
        limbs[position >> 5] += (uint64_t)(4 * base) << (~position & 31);
        uint32_t shift = wt_doublings(range);
        position += shift;
        range = range << shift >> size;
        limbs[position >> 5] += (uint64_t)(4 * _bzhi_u32(raw, size) * range) << (~position & 31);
        shift = wt_doublings(range);
        position += shift;
        range <<= shift;
    }
    coder->position = position, coder->range = range, coder->context = context;
    return at - values;
}

/* The rank of the next symbol, or more than 7 if it is not for these loops. */
WT_INLINE unsigned wt_find(const wt_coder *coder, const wt_model *model, uint32_t *unit) {
    *unit = wt_unit(coder->range, model);
    __m256i below = _mm256_cvtepu16_epi32(_mm_loadu_si128((const __m128i *)model->below));
    __m256i above = _mm256_cmpgt_epi32(_mm256_mullo_epi32(below, _mm256_set1_epi32(*unit)),
                                       _mm256_set1_epi32(coder->value));
    if (__builtin_expect(model->total >= model->limit, 0)) return 8;
    return __builtin_popcount(_mm256_movemask_ps(_mm256_castsi256_ps(above)));
}

/* Reads at most 32 bits, and 8 bytes ahead. They shift in from the lower half of `window`. */
WT_INLINE int32_t wt_take(wt_coder *coder, wt_model *model, uint32_t unit, size_t rank, int alone) {
    uint64_t next = xrit_load64(coder->data + (coder->position >> 3)) << (coder->position & 7) >> 32;
    uint32_t size = model->symbol[rank], base = unit * model->below[rank];
    uint32_t range = wt_width(coder->range, base, unit, model, rank), shift = wt_doublings(range);
    coder->context = (coder->context + size) >> 1;
    uint64_t window = ((uint64_t)(coder->value - base) << 32 | next) << shift;
    range = range << shift >> size;
    uint32_t raw = (uint32_t)(window >> 32) / range, rest = (uint32_t)(window >> 32) % range;
    uint32_t second = wt_doublings(range), mask = _bzhi_u32(-1, size);
    coder->value = ((uint64_t)rest << 32 | (uint32_t)window) << second >> 32;
    coder->range = range << second;
    coder->position += shift + second;
    coder->invalid |= raw & ~mask;
    alone ? wt_count_evenly(model, rank) : wt_count(model, rank);
    return wt_if_below(mask, 2 * raw, raw, raw - mask);
}

XRIT_VECTOR static inline ptrdiff_t wt_decode_run(wt_lane lane, ptrdiff_t count) {
    wt_coder coder = *lane.coder; /* a copy can stay in registers */
    ptrdiff_t done = 0;
    for (uint32_t unit; done < count; done++) {
        wt_model *model = lane.models + coder.context;
        unsigned rank = wt_find(&coder, model, &unit);
        if (__builtin_expect(rank > 7, 0)) break;
        lane.values[done] = wt_take(&coder, model, unit, rank, 1);
    }
    *lane.coder = coder;
    return done;
}

/* Each value waits for the one before, and meanwhile a value of another file can be decoded. */
XRIT_VECTOR static inline ptrdiff_t wt_decode_pair(wt_lane first, wt_lane second, ptrdiff_t count) {
    wt_coder a = *first.coder, b = *second.coder;
    ptrdiff_t done = 0;
    for (uint32_t unit_a, unit_b; done < count; done++) {
        wt_model *model_a = first.models + a.context, *model_b = second.models + b.context;
        unsigned rank_a = wt_find(&a, model_a, &unit_a), rank_b = wt_find(&b, model_b, &unit_b);
        if (__builtin_expect((rank_a | rank_b) > 7, 0)) break;
        first.values[done] = wt_take(&a, model_a, unit_a, rank_a, 0);
        second.values[done] = wt_take(&b, model_b, unit_b, rank_b, 0);
    }
    *first.coder = a, *second.coder = b;
    return done;
}
#else
#define wt_encode_run(...) 0
#define wt_decode_run(...) 0
#define wt_decode_pair(...) 0
#endif
#endif
