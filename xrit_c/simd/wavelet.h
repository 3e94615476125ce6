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

/* Counts the symbol at `rank`, and returns the rank that it moves up to. Counts fall with the rank, so those ahead
 * of it are a run of lanes, and the lane after that run takes the increment. */
WT_INLINE unsigned wt_count(wt_model *model, unsigned rank, __m128i below) {
    __m128i counts = _mm_loadu_si128((const __m128i *)model->count);
    __m128i ahead = _mm_cmpgt_epi16(counts, _mm_shuffle_epi8(counts, _mm_set1_epi16(0x0100 + 0x0202 * rank)));
    __m128i first = _mm_andnot_si128(ahead, _mm_alignr_epi8(ahead, _mm_set1_epi8(-1), 14));
    _mm_storeu_si128((__m128i *)model->below, _mm_sub_epi16(below, ahead));
    _mm_storeu_si128((__m128i *)model->count, _mm_sub_epi16(counts, first));
    model->reciprocal = wt_reciprocals[++model->total];
    return __builtin_popcount(_mm_movemask_epi8(ahead)) >> 1;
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

        unsigned top = wt_count(model, rank, _mm_loadu_si128((const __m128i *)model->below));
        unsigned passed = model->symbol[top];
        model->symbol[rank] = passed, model->rank[passed] = rank;
        model->symbol[top] = size, model->rank[size] = top;
        context = (context + size) >> 1;
    }
    coder->position = position, coder->range = range, coder->context = context;
    return done;
}

/* The rank of the next symbol, or more than 7 if it is not for these loops. */
WT_INLINE unsigned wt_find(const wt_coder *coder, const wt_model *model, uint32_t *unit) {
    *unit = ((unsigned __int128)coder->range * model->reciprocal) >> 64;
    __m256i below = _mm256_cvtepu16_epi32(_mm_loadu_si128((const __m128i *)model->below));
    __m256i above = _mm256_cmpgt_epi32(_mm256_mullo_epi32(below, _mm256_set1_epi32(*unit)),
                                       _mm256_set1_epi32(coder->value));
    return model->total >= model->limit ? 8 : __builtin_popcount(_mm256_movemask_ps(_mm256_castsi256_ps(above)));
}

/* Reads at most 33 bits, and 8 bytes ahead. Leaves the model's `rank` stale: the decoder does not use it. */
WT_INLINE int32_t wt_take(wt_coder *coder, wt_model *model, uint32_t unit, unsigned rank) {
    uint64_t next = xrit_load64(coder->data + (coder->position >> 3)) << (coder->position & 7);
    unsigned size = model->symbol[rank];
    uint32_t spare = (coder->range - unit * model->total) & -(uint32_t)(rank == 0);
    uint32_t range = unit * model->count[rank] + spare;
    int shift = wt_doublings(range);
    uint64_t window = ((uint64_t)(coder->value - unit * model->below[rank]) << 32 | next >> 32) << shift;
    range = range << shift >> size;
    uint32_t raw = (uint32_t)(window >> 32) / range, rest = (uint32_t)(window >> 32) % range, mask = (1u << size) - 1;
    int second = wt_doublings(range);
    coder->value = rest << second | (uint32_t)(next << shift >> 32 << second >> 32);
    coder->range = range << second;
    coder->position += shift + second;
    coder->invalid |= raw >> size;
    coder->context = (coder->context + size) >> 1;

    unsigned top = wt_count(model, rank, _mm_loadu_si128((const __m128i *)model->below));
    model->symbol[rank] = model->symbol[top];
    model->symbol[top] = size;
    return raw - (mask & -(uint32_t)(2 * raw <= mask));
}

XRIT_VECTOR static inline ptrdiff_t wt_decode_run(wt_lane lane, ptrdiff_t count) {
    wt_coder coder = *lane.coder; /* a copy can stay in registers */
    ptrdiff_t done = 0;
    for (uint32_t unit; done < count; done++) {
        wt_model *model = lane.models + coder.context;
        unsigned rank = wt_find(&coder, model, &unit);
        if (__builtin_expect(rank > 7, 0)) break;
        lane.values[done] = wt_take(&coder, model, unit, rank);
    }
    *lane.coder = coder;
    return done;
}

/* Each value waits some 60 cycles for the one before, in which a value of another file can be decoded. */
XRIT_VECTOR static inline ptrdiff_t wt_decode_pair(wt_lane first, wt_lane second, ptrdiff_t count) {
    wt_coder a = *first.coder, b = *second.coder;
    ptrdiff_t done = 0;
    for (uint32_t unit_a, unit_b; done < count; done++) {
        wt_model *model_a = first.models + a.context, *model_b = second.models + b.context;
        unsigned rank_a = wt_find(&a, model_a, &unit_a), rank_b = wt_find(&b, model_b, &unit_b);
        if (__builtin_expect((rank_a | rank_b) > 7, 0)) break;
        first.values[done] = wt_take(&a, model_a, unit_a, rank_a);
        second.values[done] = wt_take(&b, model_b, unit_b, rank_b);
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
