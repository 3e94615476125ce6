/* Decodes sixteen windows from standard input with the portable kernel, then with the vector one.
 * In: their gains, then their symbols. Out: the vector unit's name and a newline, then each kernel's bits and costs. */
#include <stdio.h>

#include "simd/viterbi.h"

enum { COUNT = 16 };
static uint16_t gains[COUNT];
static int8_t soft[COUNT][2 * VITERBI_STEPS];
static uint8_t out[2][COUNT][VITERBI_BITS / 8 + VITERBI_BITS / VITERBI_SLICE];
static _Alignas(64) uint8_t memory[VITERBI_STEPS * 8 * VITERBI_LANES];

int main(void) {
    if (!fread(gains, sizeof gains, 1, stdin) || !fread(soft, sizeof soft, 1, stdin)) return 1;
    for (int kernel = 0; kernel < 2; kernel++) {
        viterbi_window windows[COUNT];
        for (int k = 0; k < COUNT; k++)
            windows[k] = (viterbi_window){soft[k], out[kernel][k], out[kernel][k] + VITERBI_BITS / 8, gains[k]};
        (kernel ? viterbi_decode_vector : viterbi_decode_portable)(windows, memory);
    }
    puts(xrit_vector_unit());
    return !fwrite(out, sizeof out, 1, stdout);
}
