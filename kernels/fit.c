#include "kernels/fit.h"

#include <string.h>

/* The Legendre polynomial of a degree, and the one below it. */
static double legendre(int degree, double x, double *below) {
    double value = 1;
    *below = 0;
    for (int k = 1; k <= degree; k++) {
        const double next = ((2 * k - 1) * x * value - (k - 1) * *below) / k;
        *below = value;
        value = next;
    }
    return value;
}

void fit_gauss_rules(GaussRules *rules) {
    GaussPoint *points = rules->points;
    for (int order = 1; order <= MAX_GAUSS; points += order++) {
        for (int i = 0; i < (order + 1) / 2; i++) {
            double x = cos(PI * (i + 0.75) / (order + 0.5)), slope = 1, below;
            for (int iteration = 0; iteration < 8; iteration++) {
                const double value = legendre(order, x, &below);
                slope = order * (x * value - below) / (x * x - 1);
                x -= value / slope;
            }
            const double weight = 2 / ((1 - x * x) * slope * slope);
            points[i] = (GaussPoint){-x, weight};
            points[order - 1 - i] = (GaussPoint){x, weight};
        }
    }
}

double chebyshev_node(int index, int count) {
    return cos(PI * (index + 0.5) / count);
}

/* By divided differences. */
void fit_polynomial(const double *x, const double *values, int count, double *terms) {
    memcpy(terms, values, (size_t)count * sizeof *terms);
    for (int i = 1; i < count; i++) {
        for (int k = count - 1; k >= i; k--) {
            terms[k] = (terms[k] - terms[k - 1]) / (x[k] - x[k - i]);
        }
    }
    for (int i = count - 2; i >= 0; i--) {
        for (int k = i; k < count - 1; k++) {
            terms[k] -= x[i] * terms[k + 1];
        }
    }
}
