/* The Viterbi algorithm on LANES windows at once, one in each byte of a vector. viterbi.h defines the operations.
 *
 * A state is the last six bits, the newest lowest. Metrics are saturating bytes, and a branch costs the magnitudes
 * of the symbols that contradict it. In three steps the eight states 8k + j lead to the eight states 8j + k and to
 * no others, so each such group j takes its three steps in registers. */

#define vec NAME(viterbi_bytes)
#define wide NAME(viterbi_words)
typedef uint8_t vec __attribute__((vector_size(LANES)));
typedef uint16_t wide __attribute__((vector_size(LANES)));
enum { NAME(viterbi_lanes) = LANES };

/* The costs of the four codes, 2 * G1 + G2, for the eight steps from symbol `at` on. */
TARGET static inline void NAME(viterbi_branches)(const viterbi_window *windows, int at, const wide gain[2], vec limit,
                                                 vec branches[8][4]) {
    vec rows[16], next[16];
    for (int k = 0; k < 16; k++) LOAD(rows[k], windows + k, at);
#pragma GCC unroll 4
    for (int round = 0; round < 4; round++) { /* transposes 16 x 16 */
#pragma GCC unroll 8
        for (int k = 0; k < 8; k++)
            next[2 * k] = ZIP_LOW(rows[k], rows[k + 8]), next[2 * k + 1] = ZIP_HIGH(rows[k], rows[k + 8]);
#pragma GCC unroll 16
        for (int k = 0; k < 16; k++) rows[k] = next[k];
    }
    for (int step = 0; step < 8; step++) {
        vec cost[2][2]; /* by symbol, then by the bit supposed */
#pragma GCC unroll 2
        for (int k = 0; k < 2; k++) {
            vec symbol = rows[2 * step + k], negative = (vec)(symbol > 127), size = MIN(symbol, -symbol);
            wide pairs = (wide)MIN(size, limit);
            size = (vec)(((pairs & 0xFF) * gain[0] + 32) >> 6 | (((pairs >> 8) * gain[1] + 32) << 2 & 0xFF00));
            cost[k][0] = size & ~negative, cost[k][1] = size & negative;
        }
#pragma GCC unroll 4
        for (int code = 0; code < 4; code++) branches[step][code] = cost[0][code >> 1] + cost[1][code & 1];
    }
}

/* Three steps. Bit p of decisions[step][j] tells whether place p of the group was reached from the upper state. */
TARGET static inline void NAME(viterbi_forward)(const vec *restrict from, vec *restrict to,
                                                const vec branches[restrict 3][4], vec decisions[restrict 3][8]) {
#pragma GCC unroll 8
    for (int j = 0; j < 8; j++) {
        vec metrics[8], next[8];
#pragma GCC unroll 8
        for (int k = 0; k < 8; k++) metrics[k] = from[8 * k + j];
#pragma GCC unroll 3
        for (int step = 0; step < 3; step++) {
            vec chosen = {0};
#pragma GCC unroll 8
            for (int p = 0; p < 8; p++) {
                int k = p >> 1, lower = k >> step << (3 + step) | j << step | (k & ((1 << step) - 1));
                int taps = 2 * lower + (p & 1), code = 2 * __builtin_parity(taps & 0x4F) + __builtin_parity(taps & 0x6D);
                vec stay = ADD(metrics[k], branches[step][code]), cross = ADD(metrics[k + 4], branches[step][code ^ 3]);
                next[p] = MIN(stay, cross);
                chosen = PUSH(chosen, (vec)(next[p] == cross));
            }
            decisions[step][j] = chosen;
#pragma GCC unroll 8
            for (int k = 0; k < 8; k++) metrics[k] = next[k];
        }
#pragma GCC unroll 8
        for (int k = 0; k < 8; k++) to[8 * j + k] = metrics[k];
        __asm__("" ::: "memory"); /* or the compiler holds values for later groups, and runs out of registers */
    }
}

/* Three steps back from the state 8 * group + place. Returns their three bits. */
TARGET static inline vec NAME(viterbi_back)(vec *group, vec *place, const vec decisions[3][8]) {
    vec bits = *place, p = *place, in[3];
    for (int k = 0; k < 3; k++) in[k] = (vec)((*group & (uint8_t)(1 << k)) == (uint8_t)(1 << k));
    vec p0 = (vec)((p & 1) == 1), p1 = (vec)((p & 2) == 2), p2 = (vec)((p & 4) == 4);
#pragma GCC unroll 3
    for (int step = 2; step >= 0; step--) {
        const vec *d = decisions[step];
        vec a = SELECT(in[0], d[1], d[0]), b = SELECT(in[0], d[3], d[2]);
        vec c = SELECT(in[0], d[5], d[4]), e = SELECT(in[0], d[7], d[6]);
        a = SELECT(in[1], b, a), c = SELECT(in[1], e, c);
        vec wanted = (p0 ^ 0x55) & (p1 ^ 0x33) & (p2 ^ 0x0F); /* bit p alone */
        p0 = p1, p1 = p2, p2 = (vec)((SELECT(in[2], c, a) & wanted) == wanted);
    }
    *place = *group;
    *group = (p0 & 1) | (p1 & 2) | (p2 & 4);
    return bits;
}

/* `memory` has VITERBI_STEPS * 8 * LANES bytes, aligned to LANES. */
TARGET static void NAME(viterbi_decode)(const viterbi_window *windows, void *memory) {
    enum { FIRST = VITERBI_LEAD / VITERBI_SLICE, KEPT = VITERBI_BITS / VITERBI_SLICE };
    vec(*decisions)[8] = memory, metrics[2][64] = {{{0}}}, branches[VITERBI_SLICE][4], limit = {0}, costs[KEPT];
    vec low = {0}, high = {0}, bytes[3 * KEPT], group = {0}, place = {0};
    for (int lane = 0; lane < LANES; lane++) {
        int gain = windows[lane].gain, most = 64 * VITERBI_CEILING / gain;
        low[lane] = gain & 0xFF, high[lane] = gain >> 8, limit[lane] = most < 127 ? most : 127;
    }
    const wide gain[2] = {((wide)low & 0xFF) | (wide)high << 8, (wide)low >> 8 | ((wide)high & 0xFF00)};

    for (int slice = 0; slice < VITERBI_STEPS / VITERBI_SLICE; slice++) {
        int start = slice * VITERBI_SLICE;
        for (int k = 0; k < VITERBI_SLICE; k += 8)
            NAME(viterbi_branches)(windows, 2 * (start + k), gain, limit, branches + k);
#pragma GCC unroll 1
        for (int k = 0; k < VITERBI_SLICE / 3; k++)
            NAME(viterbi_forward)(metrics[k & 1], metrics[~k & 1], branches + 3 * k, decisions + start + 3 * k);
        vec best = metrics[0][0];
#pragma GCC unroll 16
        for (int k = 1; k < 64; k++) best = MIN(best, metrics[0][k]);
#pragma GCC unroll 16
        for (int k = 0; k < 64; k++) metrics[0][k] -= best;
        if (slice >= FIRST && slice < FIRST + KEPT) costs[slice - FIRST] = best;
    }

    for (int slice = VITERBI_STEPS / VITERBI_SLICE - 1; slice >= FIRST; slice--) {
        vec t[8];
        for (int k = 7; k >= 0; k--) t[k] = NAME(viterbi_back)(&group, &place, decisions + slice * VITERBI_SLICE + 3 * k);
        if (slice >= FIRST + KEPT) continue;
        vec *out = bytes + 3 * (slice - FIRST);
        out[0] = t[0] << 5 | t[1] << 2 | t[2] >> 1;
        out[1] = t[2] << 7 | t[3] << 4 | t[4] << 1 | t[5] >> 2;
        out[2] = t[5] << 6 | t[6] << 3 | t[7];
    }
    for (int lane = 0; lane < LANES; lane++) {
        uint8_t *restrict bits = windows[lane].bits, *restrict growth = windows[lane].costs;
        for (int k = 0; k < 3 * KEPT; k++) bits[k] = ((const uint8_t *)bytes)[k * LANES + lane];
        for (int k = 0; k < KEPT; k++) growth[k] = ((const uint8_t *)costs)[k * LANES + lane];
    }
}

#undef vec
#undef wide
#undef LANES
#undef NAME
#undef TARGET
#undef MIN
#undef ADD
#undef PUSH
#undef SELECT
#undef ZIP_LOW
#undef ZIP_HIGH
#undef LOAD
