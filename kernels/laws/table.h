/* Tables of polynomial pieces, found from the leading bits of a double. */
#ifndef FSNAP_KERNELS_LAWS_TABLE_H
#define FSNAP_KERNELS_LAWS_TABLE_H

#include "kernels/layout.h"

#include <string.h>

enum {
    /* The D-Dapp factor is tabulated over x = gap / (Rx + Ry), in quarters of an octave. */
    FACTOR_TERMS = 12,
    FACTOR_LOWEST_OCTAVE = -22,
    FACTOR_HIGHEST_OCTAVE = 24,
    FACTOR_PIECES = 4 * (FACTOR_HIGHEST_OCTAVE - FACTOR_LOWEST_OCTAVE) + 2,
    FACTOR_SHIFT = 50, /* keeps the exponent and two bits of the fraction */
    FACTOR_BIAS = 4 * (1023 + FACTOR_LOWEST_OCTAVE) - 1,
};

/* H6 and H12 as polynomials in (x - centre) * scale. */
typedef struct FactorPiece {
    double centre, scale;
    double terms[2][FACTOR_TERMS];
} FactorPiece;

typedef struct FactorTable {
    FactorPiece pieces[FACTOR_PIECES];
} FactorTable;

/* The first piece takes all below the table's range, the last all above. */
KERNEL_INLINE int factor_index(double x) {
    int64_t bits;
    memcpy(&bits, &x, sizeof bits);
    const int64_t index = (bits >> FACTOR_SHIFT) - FACTOR_BIAS;
    return index < 0 ? 0 : index >= FACTOR_PIECES ? FACTOR_PIECES - 1 : (int)index;
}

/* A function of x > 0 that grows no faster than x^-10 toward 0: that power, times a polynomial in
 * each octave. The polynomial's variable runs from -1 to 1. The last octave stays zero. */
enum { OCTAVE_TERMS = 12, OCTAVES = 64, LOWEST_OCTAVE = -22, OCTAVE_BIAS = 1023 + LOWEST_OCTAVE };

#define OCTAVE_LEAST 0x1p-22
#define OCTAVE_MOST 0x1p41

/* By powers, so that a vector finds the same power of neighbouring octaves side by side. */
typedef struct OctaveTable {
    double terms[OCTAVE_TERMS][OCTAVES];
} OctaveTable;

#endif
