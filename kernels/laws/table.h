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
};

/* The bits of a `scalar`. */
#if SINGLE
typedef uint32_t OctaveBits;
enum { FRACTION_BITS = 23, EXPONENT_BIAS = 127 };
#else
typedef uint64_t OctaveBits;
enum { FRACTION_BITS = 52, EXPONENT_BIAS = 1023 };
#endif

/* H6 and H12 as polynomials in (x - centre) * scale. */
typedef struct FactorPiece {
    scalar centre, scale;
    scalar terms[2][FACTOR_TERMS];
} FactorPiece;

typedef struct FactorTable {
    FactorPiece pieces[FACTOR_PIECES];
} FactorTable;

/* The first piece takes all below the table's range, the last all above. */
KERNEL_INLINE int factor_index(scalar x) {
    OctaveBits bits;
    memcpy(&bits, &x, sizeof bits);
    const int index =
        (int)(bits >> (FRACTION_BITS - 2)) - (4 * (EXPONENT_BIAS + FACTOR_LOWEST_OCTAVE) - 1);
    return index < 0 ? 0 : index >= FACTOR_PIECES ? FACTOR_PIECES - 1 : index;
}

/* A function of x > 0 that grows no faster than x^-10 toward 0, as polynomials whose variable runs
 * from -1 to 1 over a piece. The last octave stays zero.
 *
 * In double precision a piece is an octave, and its polynomial is times x^-10. A float holds
 * neither that power nor what cancels against it, so there the pieces are short, and the function's
 * own. */
enum { OCTAVES = 64, LOWEST_OCTAVE = -22, SINGLE_TERMS = 8, SINGLE_SPLITS = 4 };
enum { OCTAVE_TERMS = SINGLE ? SINGLE_TERMS : 12, OCTAVE_SPLITS = SINGLE ? SINGLE_SPLITS : 0 };

#define OCTAVE_LEAST 0x1p-22
#define OCTAVE_MOST 0x1p41

/* From the bits of x: its piece, and the bits of that piece's centre and of 2 over its length. */
#define OCTAVE_SHIFT (FRACTION_BITS - OCTAVE_SPLITS)
#define OCTAVE_INDEX(bits)                                                                         \
    ((((bits) >> OCTAVE_SHIFT) - ((EXPONENT_BIAS + LOWEST_OCTAVE) << OCTAVE_SPLITS)) &             \
     ((OCTAVES << OCTAVE_SPLITS) - 1))
#define OCTAVE_CENTRE(bits) (((bits) >> (OCTAVE_SHIFT - 1) | 1) << (OCTAVE_SHIFT - 1))
#define OCTAVE_SCALE(bits)                                                                         \
    ((2 * EXPONENT_BIAS + 1 + OCTAVE_SPLITS - ((bits) >> FRACTION_BITS)) << FRACTION_BITS)

typedef struct __attribute__((aligned(16))) OctavePiece {
    scalar terms[OCTAVE_TERMS];
} OctavePiece;

typedef struct OctaveTable {
    OctavePiece pieces[OCTAVES << OCTAVE_SPLITS];
#if !SINGLE
    /* The same by powers, so that a wide register holds one power of many octaves. */
    double terms[OCTAVE_TERMS][OCTAVES];
#endif
} OctaveTable;

#endif
