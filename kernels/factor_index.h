/* Finds the piece of the D-Dapp table from the leading bits of a double. */
#ifndef FSNAP_KERNELS_FACTOR_INDEX_H
#define FSNAP_KERNELS_FACTOR_INDEX_H

#include "kernels/layout.h"

#include <string.h>

enum {
    FACTOR_SHIFT = 50, /* keeps the exponent and two bits of the fraction */
    FACTOR_BIAS = 4 * (1023 + FACTOR_LOWEST_OCTAVE) - 1,
};

/* The first piece takes all below the table's range, the last all above. */
KERNEL_INLINE int factor_index(double x) {
    int64_t bits;
    memcpy(&bits, &x, sizeof bits);
    const int64_t index = (bits >> FACTOR_SHIFT) - FACTOR_BIAS;
    return index < 0 ? 0 : index >= FACTOR_PIECES ? FACTOR_PIECES - 1 : (int)index;
}

#endif
