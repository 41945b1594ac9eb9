/* The built-in configurations: the paper's cantilevers, shaped as they are in three regimes. */
#include "host/cli/bench/bench.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define ELEMENT_LENGTH 0.0625
#define RADIUS 0.02
#define CONTACT_GAP 0.00083913
/* Pairs for each element of one fiber in contact, with 100 points and a cutoff of 3 radii. */
#define PAIRS_AN_ELEMENT 14000
/* The peeled arms bend with about the curvature that this adhesion gives them. */
#define PEEL_CURVATURE 0.12

enum { ADHERED, PEELING, MODERATE, PEELED_ELEMENTS = 8 };

const char *const CONFIGURATION_NAMES[] = {"adhered", "peeling", "moderate", NULL};

/* Straight, and then a parabola over the peeled length. */
static char *shape_of(double x, double length, double peeled) {
    const double opening = copysign(PEEL_CURVATURE * peeled * peeled / 2, x);
    if (peeled == 0) {
        return formatted("line: {from: [%.17g, 0], to: [%.17g, %.17g]}", x, x, length);
    }
    return formatted("spline: {degree: 2, knots: [0, 0, 0, %.17g, 1, 1, 1], points: [[%.17g, 0], "
                     "[%.17g, %.17g], [%.17g, %.17g], [%.17g, %.17g]]}",
                     1 - peeled / length, x, x, (length - peeled) / 2, x, length - peeled / 2,
                     x + opening, length);
}

fsnap_status configuration_create(int index, double pairs, fsnap_case **input, fsnap_error *error) {
    const int elements = (int)fmax(2, round(pairs / PAIRS_AN_ELEMENT));
    const double x = RADIUS + (index == MODERATE ? RADIUS / 2 : CONTACT_GAP) / 2;
    const double peeled =
        index == PEELING ? fmin(PEELED_ELEMENTS, floor(elements / 2.0)) * ELEMENT_LENGTH : 0;
    char *left = shape_of(-x, elements * ELEMENT_LENGTH, peeled),
         *right = shape_of(x, elements * ELEMENT_LENGTH, peeled);
    char *text = formatted("fibers:\n"
                           "  left: {%s, <<: &fiber {radius: %g, young: 1e5, elements: %d}}\n"
                           "  right: {%s, <<: *fiber}\n"
                           "supports:\n"
                           "  - {fiber: left, at: start, fix: [x, y, rotation]}\n"
                           "  - {fiber: right, at: start, fix: [x, y, rotation]}\n"
                           "interaction: {law: issip, k6: -1e-7, k12: 5e-25, moments: false, "
                           "quadrature: {points: 100}}\n"
                           "analysis: {type: arc-length}\n",
                           left, RADIUS, elements, right);
    const fsnap_status status =
        fsnap_case_parse(text, strlen(text), CONFIGURATION_NAMES[index], input, error);
    free(text);
    free(left);
    free(right);
    return status;
}
