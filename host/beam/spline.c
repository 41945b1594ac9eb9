#include "host/beam/spline.h"

#include <lapacke.h>
#include <string.h>

void spline_shape(const Curve *spline, int span, double shape[MAX_NODES][MAX_NODES]) {
    const double *knots = spline->knots;
    const double middle = (knots[span] + knots[span + 1]) / 2;
    const double half = (knots[span + 1] - knots[span]) / 2;
    memset(shape, 0, sizeof(double[MAX_NODES][MAX_NODES]));
    shape[0][0] = 1;
    /* The Cox-de Boor recursion on polynomials: each function shares itself with the next. */
    for (int degree = 1; degree <= spline->degree; degree++) {
        for (int a = degree - 1; a >= 0; a--) {
            const double low = knots[span - degree + 1 + a], high = knots[span + 1 + a];
            for (int k = degree; k >= 0; k--) {
                const double lower = k > 0 ? shape[a][k - 1] : 0;
                const double rising = ((middle - low) * shape[a][k] + half * lower) / (high - low);
                shape[a + 1][k] += rising;
                shape[a][k] -= rising;
            }
        }
    }
}

/* The values of the basis functions at s; returns the first one's index. */
static int basis_values(const Curve *spline, double s, double values[MAX_NODES]) {
    int span = spline->degree;
    for (int high = spline->count - 1; span < high;) {
        const int middle = (span + high + 1) / 2;
        if (spline->knots[middle] <= s) {
            span = middle;
        } else {
            high = middle - 1;
        }
    }
    double shape[MAX_NODES][MAX_NODES];
    spline_shape(spline, span, shape);
    const double *knots = spline->knots + span;
    const double xi = 2 * (s - knots[0]) / (knots[1] - knots[0]) - 1;
    for (int a = 0; a <= spline->degree; a++) {
        values[a] = 0;
        for (int k = spline->degree; k >= 0; k--) {
            values[a] = values[a] * xi + shape[a][k];
        }
    }
    return span - spline->degree;
}

/* A point of the stress-free shape as (w x, w y, w), relative to shape_origin. */
static void shape_point(const Fiber *fiber, double s, double point[3]) {
    point[2] = 1;
    if (fiber->geometry == GEOMETRY_LINE) {
        point[0] = s * (fiber->to[0] - fiber->from[0]);
        point[1] = s * (fiber->to[1] - fiber->from[1]);
    } else if (fiber->geometry == GEOMETRY_ARC) {
        const double angle = fiber->angle[0] + s * (fiber->angle[1] - fiber->angle[0]);
        point[0] = fiber->arc_radius * cos(angle);
        point[1] = fiber->arc_radius * sin(angle);
    } else {
        const Curve *curve = &fiber->curve;
        double values[MAX_NODES];
        const int first = basis_values(curve, s, values);
        point[0] = point[1] = point[2] = 0;
        for (int a = 0; a <= curve->degree; a++) {
            const double share = values[a] * curve->weights[first + a];
            point[0] += share * (curve->points[2 * (first + a)] - curve->points[0]);
            point[1] += share * (curve->points[2 * (first + a) + 1] - curve->points[1]);
            point[2] += share;
        }
    }
}

static const double *shape_origin(const Fiber *fiber) {
    return fiber->geometry == GEOMETRY_LINE  ? fiber->from
           : fiber->geometry == GEOMETRY_ARC ? fiber->centre
                                             : fiber->curve.points;
}

/* Keeps the given curve's knots, no smoother than they are, and divides its spans evenly. */
static int place_knots(const Fiber *fiber, double *knots) {
    static const double one_span[] = {0, 0, 1, 1};
    const Curve plain = {.degree = 1, .count = 2, .knots = one_span};
    const Curve *given = fiber->geometry == GEOMETRY_SPLINE ? &fiber->curve : &plain;
    const int usual = fiber->degree - fiber->continuity;
    int count = 0, repeats = fiber->degree + 1;
    for (int span = given->degree; span < given->count; span++) {
        const double low = given->knots[span], high = given->knots[span + 1];
        if (high == low) {
            repeats++;
            continue;
        }
        const int parts = (int)fmax(1, round(fiber->elements * (high - low) + 1e-9));
        for (int part = 0; part < parts; part++) {
            for (int k = part == 0 && repeats > usual ? repeats : usual; k > 0; k--) {
                knots[count++] = low + (high - low) * part / parts;
            }
        }
        repeats = 1 + fiber->degree - given->degree;
    }
    for (int k = 0; k <= fiber->degree; k++) {
        knots[count++] = 1;
    }
    return count;
}

static bool has_weights(const Fiber *fiber) {
    for (int i = 1; fiber->geometry == GEOMETRY_SPLINE && i < fiber->curve.count; i++) {
        if (fiber->curve.weights[i] != fiber->curve.weights[0]) {
            return true;
        }
    }
    return false;
}

/* Interpolation at the Greville points. Lines and NURBS lie in the spline's space, so they are
 * met exactly; an arc is met to the order of the degree. values holds three columns. */
static bool interpolate_shape(const Fiber *fiber, const Curve *spline, Arena *arena,
                              double *values) {
    const int count = spline->count, degree = spline->degree, rows = 3 * degree + 1;
    double *band = TAKE(arena, double, count *rows);
    lapack_int *pivots = TAKE(arena, lapack_int, count);
    if (arena->failed) {
        return false;
    }
    for (int i = 0; i < count; i++) {
        double s = 0, point[3], basis[MAX_NODES];
        for (int k = 1; k <= degree; k++) {
            s += spline->knots[i + k];
        }
        s = fmin(fmax(s / degree, spline->knots[i + 1]), spline->knots[i + degree]);
        shape_point(fiber, s, point);
        for (int c = 0; c < 3; c++) {
            values[c * count + i] = point[c];
        }
        const int first = basis_values(spline, s, basis);
        for (int j = first; j <= first + degree; j++) {
            band[j * rows + 2 * degree + i - j] = basis[j - first];
        }
    }
    return fiber->geometry == GEOMETRY_LINE ||
           LAPACKE_dgbsv_work(LAPACK_COL_MAJOR, count, degree, degree, 3, band, rows, pivots,
                              values, count) == 0;
}

bool spline_build(const Fiber *fiber, Arena *arena, Curve *spline, fsnap_error *error) {
    const int most = (fiber->elements + fiber->curve.count + 3) * (fiber->degree + 1);
    double *knots = TAKE(arena, double, most), *values = TAKE(arena, double, 3 * most);
    double *points = TAKE(arena, double, 2 * most);
    if (arena->failed) {
        return out_of_memory(error);
    }
    const int count = place_knots(fiber, knots) - fiber->degree - 1;
    const bool weighted = has_weights(fiber);
    *spline = (Curve){fiber->degree, count, knots, points, weighted ? values + 2 * count : NULL};
    if (!interpolate_shape(fiber, spline, arena, values)) {
        return arena->failed ? out_of_memory(error)
                             : refuse(error,
                                      "%s: knots lie too close together to be told apart; "
                                      "merge them",
                                      fiber->where);
    }
    for (int i = 0; i < count; i++) {
        for (int c = 0; c < 2; c++) {
            points[2 * i + c] = values[c * count + i] / values[2 * count + i] +
                                (shape_origin(fiber)[c] + fiber->shift[c]);
        }
    }
    return true;
}
