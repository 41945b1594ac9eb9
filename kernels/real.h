/* The number type of the physics headers when they work on one pair at a time. simd/wide.h gives
 * the same names to vectors; a file includes one of the two, ahead of the physics. */
#ifndef FSNAP_KERNELS_REAL_H
#define FSNAP_KERNELS_REAL_H

#include "kernels/laws/table.h"

typedef double real;
typedef float rough;

KERNEL_INLINE real real_splat(double value) {
    return value;
}

KERNEL_INLINE real real_max(real a, real b) {
    return a > b ? a : b;
}

KERNEL_INLINE real real_min(real a, real b) {
    return a < b ? a : b;
}

/* The value, negated where sign is negative. */
KERNEL_INLINE real real_flip(real value, real sign) {
    return sign < 0 ? -value : value;
}

/* The value where a > b, otherwise 0. */
KERNEL_INLINE real real_where_above(real a, real b, real value) {
    return a > b ? value : 0.0;
}

KERNEL_INLINE real real_inverse(real value) {
    return 1 / value;
}

KERNEL_INLINE real real_inverse_sqrt(real value) {
#ifdef __CUDA_ARCH__
    return rsqrt(value);
#else
    return 1 / sqrt(value);
#endif
}

KERNEL_INLINE real real_inverse_fourth_root(real value) {
    return real_inverse_sqrt(sqrt(value));
}

KERNEL_INLINE rough real_narrow(real value) {
    return (rough)value;
}

KERNEL_INLINE real rough_widen(rough value) {
    return (real)value;
}

/* Which octave of a table each lane is in. */
typedef struct OctaveLanes {
    const double *first;
    real scale; /* 2 / (the octave's start) */
} OctaveLanes;

KERNEL_INLINE bool octave_find(const OctaveTable *table, real x, OctaveLanes *lanes) {
    int64_t bits;
    memcpy(&bits, &x, sizeof bits);
    lanes->first = table->terms[0] + (((bits >> 52) - OCTAVE_BIAS) & (OCTAVES - 1));
    bits = (2047 - (bits >> 52 & 2047)) << 52;
    memcpy(&lanes->scale, &bits, sizeof bits);
    return true;
}

/* `near` is what octave_find returned: whether the lanes can be read the quick way. */
KERNEL_INLINE real octave_read(const OctaveLanes *lanes, bool near, int power) {
    (void)near;
    return lanes->first[power * OCTAVES];
}

/* Which piece of the D-Dapp table each lane is in. */
typedef const FactorPiece *FactorLanes;

KERNEL_INLINE bool factor_find(const FactorTable *table, real x, FactorLanes *lanes) {
    *lanes = table->pieces + factor_index(x);
    return true;
}

/* The double at an offset in each lane's piece; shared says that the lanes have one piece. */
KERNEL_INLINE real factor_read(const FactorLanes *lanes, bool shared, size_t offset) {
    (void)shared;
    return *(const double *)((const char *)*lanes + offset);
}

#endif
