/* The host's linear solver: band LU with partial pivoting, in panels of LAPACK and BLAS calls. */
#ifndef FSNAP_ALGEBRA_BAND_H
#define FSNAP_ALGEBRA_BAND_H

#include "host/base/error.h"
#include "host/base/memory.h"
#include "kernels/system.h"

typedef struct Band {
    BUFFER(double) values;
    BUFFER(int) pivots;
    int size, width; /* diagonals to each side */
} Band;

void band_destroy(Band *band);

int band_width(const LinearSystem *system);
/* The doubles stored for each column. */
int band_rows(int width);

/* tangent is the matrix that the system scales, or NULL if that scale is 0. sign is the
 * determinant's, and 0 for a singular matrix. */
bool band_factor(Band *band, const LinearSystem *system, const double *tangent, int *sign,
                 fsnap_error *error);
void band_solve(const Band *band, double *columns, int count);

#endif
