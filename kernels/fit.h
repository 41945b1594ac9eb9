/* Computes every coefficient that the kernels use from its defining formula. */
#ifndef FSNAP_KERNELS_FIT_H
#define FSNAP_KERNELS_FIT_H

#include "kernels/layout.h"

void fit_gauss_rules(GaussRules *rules);

/* C_m / sqrt(Rx Ry / (Rx + Ry)). */
double law_constant(int m);

/* The integral of r^-p G_m over q1, at q2 = 1: what turns the law of two disks into that of a
 * disk and an infinite cylinder. */
double law_line_integral(int m);

void fit_law_shape(LawShape *shape);

/* The D-Dapp factors for radii in the ratio smaller / (smaller + larger) = share. */
void fit_factor_table(const GaussRules *rules, double share, FactorTable *table);

#endif
