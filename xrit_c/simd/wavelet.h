/* State of the wavelet's arithmetic coder, and vector loops for its common case: a symbol among the eight most
 * frequent, with no halving of counts due. The loops return at any other value, which wavelet_coder.pxd codes. */
#ifndef XRIT_WAVELET_H
#define XRIT_WAVELET_H
#include "platform.h"

#define WT_RANKS 24

typedef struct {
    int32_t below[WT_RANKS]; /* sum of the counts of all later ranks */
    int32_t count[WT_RANKS];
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

#if XRIT_AVX2
static const int32_t wt_one_hot[15] = {0, 0, 0, 0, 0, 0, 0, 1};

/* Counts the symbol at `rank`, and returns the rank that it moves up to. */
XRIT_VECTOR static inline unsigned wt_count(wt_model *model, unsigned rank, __m256i below) {
    __m256i counts = _mm256_loadu_si256((const __m256i *)model->count);
    __m256i ahead = _mm256_cmpgt_epi32(counts, _mm256_set1_epi32(model->count[rank]));
    unsigned top = _tzcnt_u32(~_mm256_movemask_ps(_mm256_castsi256_ps(ahead)));
    __m256i one = _mm256_loadu_si256((const __m256i *)(wt_one_hot + 7 - top));
    _mm256_storeu_si256((__m256i *)model->below, _mm256_sub_epi32(below, ahead));
    _mm256_storeu_si256((__m256i *)model->count, _mm256_add_epi32(counts, one));
    model->reciprocal = wt_reciprocals[++model->total];
    return top;
}

XRIT_VECTOR static inline ptrdiff_t wt_encode_run(wt_coder *coder, wt_model *models, const int32_t *values,
                                                  ptrdiff_t count) {
    uint64_t *limbs = coder->limbs, position = coder->position;
    uint32_t range = coder->range, context = coder->context;
    ptrdiff_t done = 0;
    for (; done < count; done++) {
        wt_model *model = models + context;
        int32_t value = values[done];
        unsigned size = 32 - _lzcnt_u32(value < 0 ? -value : value), rank = model->rank[size];
        if (__builtin_expect(rank > 7 || model->total >= model->limit, 0)) break;
        uint32_t unit = ((unsigned __int128)range * model->reciprocal) >> 64;
        uint32_t base = unit * model->below[rank], width = unit * model->count[rank];
        range = width ^ ((width ^ (range - base)) & -(uint32_t)(rank == 0));
        limbs[position >> 5] += (uint64_t)base << (33 - (position & 31));
        int shift = wt_doublings(range);
        position += shift;
        range = range << shift >> size;
        limbs[position >> 5] += (uint64_t)(_bzhi_u32(value + (value >> 31), size) * range) << (33 - (position & 31));
        shift = wt_doublings(range);
        position += shift;
        range <<= shift;

        unsigned top = wt_count(model, rank, _mm256_loadu_si256((const __m256i *)model->below));
        unsigned passed = model->symbol[top];
        model->symbol[rank] = passed, model->rank[passed] = rank;
        model->symbol[top] = size, model->rank[size] = top;
        context = (context + size) >> 1;
    }
    coder->position = position, coder->range = range, coder->context = context;
    return done;
}

/* Reads at most 33 bits a value and 8 bytes ahead. Leaves `rank` stale: the decoder does not use it. */
XRIT_VECTOR static inline ptrdiff_t wt_decode_run(wt_coder *coder, wt_model *models, int32_t *values,
                                                  ptrdiff_t count) {
    const uint8_t *data = coder->data;
    uint64_t position = coder->position;
    uint32_t range = coder->range, value = coder->value, context = coder->context, invalid = 0;
    ptrdiff_t done = 0;
    for (; done < count; done++) {
        wt_model *model = models + context;
        uint64_t next = xrit_load64(data + (position >> 3)) << (position & 7);
        uint32_t unit = ((unsigned __int128)range * model->reciprocal) >> 64;
        __m256i below = _mm256_loadu_si256((const __m256i *)model->below);
        __m256i above = _mm256_cmpgt_epi32(_mm256_mullo_epi32(below, _mm256_set1_epi32(unit)),
                                           _mm256_set1_epi32(value));
        unsigned rank = __builtin_popcount(_mm256_movemask_ps(_mm256_castsi256_ps(above)));
        if (__builtin_expect(rank > 7 || model->total >= model->limit, 0)) break;
        unsigned size = model->symbol[rank];
        uint32_t base = unit * model->below[rank];
        uint32_t spare = (range - unit * model->total) & -(uint32_t)(rank == 0);
        range = unit * model->count[rank] + spare;
        int shift = wt_doublings(range);
        value = ((uint64_t)(value - base) << 32 | next >> 32) << shift >> 32;
        next <<= shift;
        range = range << shift >> size;
        uint32_t raw = value / range, mask = (1u << size) - 1;
        int second = wt_doublings(range);
        value = (value % range) << second | (uint32_t)(next >> 32 << second >> 32);
        range <<= second;
        position += shift + second;
        invalid |= raw >> size;
        values[done] = raw - (mask & -(uint32_t)(2 * raw <= mask));

        unsigned top = wt_count(model, rank, below);
        model->symbol[rank] = model->symbol[top];
        model->symbol[top] = size;
        context = (context + size) >> 1;
    }
    coder->position = position, coder->range = range, coder->value = value, coder->context = context;
    coder->invalid |= invalid;
    return done;
}
#else
#define wt_encode_run(...) 0
#define wt_decode_run(...) 0
#endif
#endif
