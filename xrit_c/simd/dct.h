/* The 8 x 8 DCT in double precision, as EUMETSAT's codec has it. Both versions do the same operations in the same
 * order, so their results are equal to the bit. Coefficients are kept transposed: horizontal frequency first. */
#ifndef XRIT_DCT_H
#define XRIT_DCT_H
#include <math.h>

#include "platform.h"

#define DCT_INLINE static inline __attribute__((always_inline))

/* cos(k pi / 16) / 2 */
#define DCT_1 0.49039264020161522456
#define DCT_2 0.46193976625564337806
#define DCT_3 0.41573480615127261854
#define DCT_4 0.35355339059327376220
#define DCT_5 0.27778511650980111237
#define DCT_6 0.19134171618254488586
#define DCT_7 0.09754516100806413392

/* The odd half, which is its own transpose. */
#define DCT_ODD(a, b, c, d)                                                                                     \
    {DCT_1 * a + DCT_3 * b + (DCT_5 * c + DCT_7 * d), DCT_3 * a - DCT_7 * b - (DCT_1 * c + DCT_5 * d),          \
     DCT_5 * a - DCT_1 * b + (DCT_7 * c + DCT_3 * d), DCT_7 * a - DCT_5 * b + (DCT_3 * c - DCT_1 * d)}

#define DCT_ODD_LOW(a, b) {DCT_1 * a + DCT_3 * b, DCT_3 * a - DCT_7 * b, DCT_5 * a - DCT_1 * b, DCT_7 * a - DCT_5 * b}

DCT_INLINE void dct_columns(const double (*restrict in)[8], double (*restrict out)[8]) {
    for (int x = 0; x < 8; x++) {
        double s0 = in[0][x] + in[7][x], s1 = in[1][x] + in[6][x], s2 = in[2][x] + in[5][x], s3 = in[3][x] + in[4][x];
        double d0 = in[0][x] - in[7][x], d1 = in[1][x] - in[6][x], d2 = in[2][x] - in[5][x], d3 = in[3][x] - in[4][x];
        double odd[4] = DCT_ODD(d0, d1, d2, d3);
        out[0][x] = DCT_4 * ((s0 + s3) + (s1 + s2)), out[4][x] = DCT_4 * ((s0 + s3) - (s1 + s2));
        out[2][x] = DCT_2 * (s0 - s3) + DCT_6 * (s1 - s2), out[6][x] = DCT_6 * (s0 - s3) - DCT_2 * (s1 - s2);
        out[1][x] = odd[0], out[3][x] = odd[1], out[5][x] = odd[2], out[7][x] = odd[3];
    }
}

/* With `low`, lines 4 to 7 are zeros. Leaving their terms out changes no result. */
DCT_INLINE void idct_columns(const double (*restrict in)[8], double (*restrict out)[8], int columns, int low) {
    for (int x = 0; x < columns; x++) {
        double a = DCT_4 * (low ? in[0][x] : in[0][x] + in[4][x]), b = low ? a : DCT_4 * (in[0][x] - in[4][x]);
        double c = low ? DCT_2 * in[2][x] : DCT_2 * in[2][x] + DCT_6 * in[6][x];
        double d = low ? DCT_6 * in[2][x] : DCT_6 * in[2][x] - DCT_2 * in[6][x];
        double odd[4] = DCT_ODD(in[1][x], in[3][x], in[5][x], in[7][x]), few[4] = DCT_ODD_LOW(in[1][x], in[3][x]);
        for (int k = 0; k < 4; k++) odd[k] = low ? few[k] : odd[k];
        out[0][x] = (a + c) + odd[0], out[7][x] = (a + c) - odd[0];
        out[1][x] = (b + d) + odd[1], out[6][x] = (b + d) - odd[1];
        out[2][x] = (b - d) + odd[2], out[5][x] = (b - d) - odd[2];
        out[3][x] = (a - c) + odd[3], out[4][x] = (a - c) - odd[3];
    }
}

DCT_INLINE void dct_transpose(const double (*restrict in)[8], double (*restrict out)[8], int columns) {
    typedef double pair __attribute__((vector_size(16), aligned(8), may_alias));
    typedef double four __attribute__((vector_size(32), aligned(8), may_alias));
#pragma GCC unroll 2
    for (int y = 0; y < 8; y += 4)
#pragma GCC unroll 4
        for (int x = 0; x < columns; x += 2) {
            pair a = *(const pair *)&in[y][x], b = *(const pair *)&in[y + 1][x];
            pair c = *(const pair *)&in[y + 2][x], d = *(const pair *)&in[y + 3][x];
            *(four *)&out[x][y] = (four){a[0], b[0], c[0], d[0]}; /* whole, as the next pass will load it */
            *(four *)&out[x + 1][y] = (four){a[1], b[1], c[1], d[1]};
        }
}

/* Halves go away from zero. The margin lets an exact half count as one despite the transform's rounding errors. */
DCT_INLINE int32_t dct_round(double value) { return (int32_t)(value + copysign(0.5 + 1e-9, value)); }

DCT_INLINE void dct_forward(const uint16_t *restrict pixels, int middle, const double *restrict reciprocals,
                            int16_t *restrict coefficients) {
    double a[8][8], b[8][8];
    for (int k = 0; k < 64; k++) ((double *)a)[k] = pixels[k] - middle;
    dct_columns(a, b), dct_transpose(b, a, 8), dct_columns(a, b);
    for (int k = 0; k < 64; k++) coefficients[k] = dct_round(((double *)b)[k] * reciprocals[k]);
}

DCT_INLINE uint16_t dct_sample(double value, int middle) {
    int32_t sample = dct_round(value) + middle;
    sample = sample < 0 ? 0 : sample;
    return sample < 2 * middle - 1 ? sample : 2 * middle - 1;
}

/* `used` is the OR of the indexes of the AC coefficients. Most blocks have none, or only the lowest 4 x 4. */
DCT_INLINE void dct_inverse(const int32_t *restrict coefficients, int used, int middle, uint16_t *restrict pixels) {
    double a[8][8], b[8][8];
    if (!used) {
        uint16_t flat = dct_sample(DCT_4 * (DCT_4 * coefficients[0]), middle);
        for (int k = 0; k < 64; k++) pixels[k] = flat;
        return;
    }
    if (used & 044) {
        for (int k = 0; k < 64; k++) ((double *)a)[k] = coefficients[k];
        idct_columns(a, b, 8, 0), dct_transpose(b, a, 8), idct_columns(a, b, 8, 0);
    } else {
        for (int k = 0; k < 32; k++) ((double *)a)[k] = coefficients[k];
        idct_columns(a, b, 4, 1), dct_transpose(b, a, 4), idct_columns(a, b, 8, 1);
    }
    for (int k = 0; k < 64; k++) pixels[k] = dct_sample(((double *)b)[k], middle);
}

#if !XRIT_AVX2
#define XRIT_VECTOR
#endif
XRIT_VECTOR static void dct_forward_vector(const uint16_t *pixels, int middle, const double *reciprocals,
                                           int16_t *coefficients) {
    dct_forward(pixels, middle, reciprocals, coefficients);
}

XRIT_VECTOR static void dct_inverse_vector(const int32_t *coefficients, int used, int middle, uint16_t *pixels) {
    dct_inverse(coefficients, used, middle, pixels);
}
#endif
