/* Gauss rules and interpolation, from which the laws compute their coefficients at run time. */
#ifndef FSNAP_KERNELS_FIT_H
#define FSNAP_KERNELS_FIT_H

#include "kernels/layout.h"

void fit_gauss_rules(GaussRules *rules);

double chebyshev_node(int index, int count);

/* The polynomial through count points, in powers of x. */
void fit_polynomial(const double *x, const double *values, int count, double *terms);

#endif
