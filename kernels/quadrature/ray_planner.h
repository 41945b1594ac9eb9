/* Where the rays of the graded rule go, under a radial law. docs/theory.md explains it.
 *
 * Seen from a point of the outer fiber, the kernel along the inner one is a ridge. Rays sum it so
 * closely that the point feels a smooth fiber, wherever the elements end. The outer points need
 * only follow how the gap, and the distance to the inner fiber's tips, change. */
#ifndef FSNAP_KERNELS_QUADRATURE_RAY_PLANNER_H
#define FSNAP_KERNELS_QUADRATURE_RAY_PLANNER_H

#include "kernels/quadrature/bounds.h"

/* The tolerance that the sizes below are for. They give errors of about 1e-7 of the attraction,
 * since what matters is the error along the fibers, where little else holds them. */
#define RAY_TOLERANCE 3e-5
/* The lengths in z of a ray: at the foot, its growth away from there, and its most as a share of
 * the way to z = 1. The first ends where the repulsion has fallen to 1 %. */
#define RAY_CORE 0.1
#define RAY_GROWTH 0.9
#define RAY_TAIL 0.45
/* A screened charge gives a Gaussian ridge, for which this many deviations are a good width. */
#define RAY_DEVIATIONS 3.0
/* The total change of ln x over the points of an outer panel: under the repulsion, under the
 * attraction alone, and at most, so that no dip can hide between them. */
#define PANEL_SHARP 0.45
#define PANEL_MILD 1.1
#define PANEL_MOST 2.0
/* A panel's error goes as about this power of that change. */
#define PANEL_ORDER_OF_ERROR 12
/* A panel is at most this many inner elements, or ridge widths, long. */
#define PANEL_SPAN 1.5
/* A tile is far when its surfaces are this many half lengths apart. */
#define RAY_FAR 1.5
/* Charges this many Debye lengths beyond the reference gap no longer count. */
#define SCREENED_OUT 20.0

enum {
    MOST_RAYS = 64 /* of one point and one element */,
    PANEL_DEPTH = 24,
    PANEL_SPLITS = 512 /* of one element; only an overlap comes near */
};

/* An element's axis as polynomials in xi, from its first control point. */
typedef struct Axis {
    double origin[2];
    double terms[3][MAX_NODES]; /* x, y and the weight */
    double ends[2][2];
    int nodes;
    bool rational;
} Axis;

/* The point and its first two derivatives: [derivative][coordinate]. */
KERNEL_INLINE void axis_at(const Axis *axis, double xi, double at[3][3]) {
    for (int c = 0; c < (axis->rational ? 3 : 2); c++) {
        double value = axis->terms[c][axis->nodes - 1], rate = 0, bend = 0;
        for (int k = axis->nodes - 2; k >= 0; k--) {
            bend = bend * xi + rate;
            rate = rate * xi + value;
            value = value * xi + axis->terms[c][k];
        }
        at[0][c] = value;
        at[1][c] = rate;
        at[2][c] = 2 * bend;
    }
    for (int c = 0; axis->rational && c < 2; c++) {
        at[0][c] /= at[0][2];
        at[1][c] = (at[1][c] - at[0][c] * at[1][2]) / at[0][2];
        at[2][c] = (at[2][c] - 2 * at[1][c] * at[1][2] - at[0][c] * at[2][2]) / at[0][2];
    }
}

KERNEL_FUNCTION Axis axis_of(const Element *element, const double *positions) {
    const double *points = positions + 2 * element->first;
    Axis axis = {{points[0], points[1]}, {{0}}, {{0}}, element->nodes, element->rational};
    element_polynomials(element, positions, axis.terms[0], axis.terms[1], axis.terms[2]);
    for (int end = 0; end < 2; end++) {
        double at[3][3];
        axis_at(&axis, 2 * end - 1, at);
        axis.ends[end][0] = at[0][0];
        axis.ends[end][1] = at[0][1];
    }
    return axis;
}

/* The nearest place of an element to a point. */
typedef struct Foot {
    double xi;
    double x;     /* r^2 - S^2 there, kept above 0 */
    double width; /* in xi: how far the nearest root of that is, on the real axis or off it */
} Foot;

KERNEL_INLINE double within_element(double xi) {
    return larger(-1, smaller(1, xi));
}

KERNEL_FUNCTION Foot foot_of(const Axis *axis, const double point[2], double radii) {
    enum { MOST_MOVES = 6 };
    const double own[2] = {point[0] - axis->origin[0], point[1] - axis->origin[1]};
    const double chord[2] = {axis->ends[1][0] - axis->ends[0][0],
                             axis->ends[1][1] - axis->ends[0][1]};
    const double ahead =
        (own[0] - axis->ends[0][0]) * chord[0] + (own[1] - axis->ends[0][1]) * chord[1];
    Foot foot = {within_element(2 * ahead / (chord[0] * chord[0] + chord[1] * chord[1]) - 1), 0, 0};
    double slope = 0, curve = 1;
    for (int moves = 0; moves < MOST_MOVES; moves++) {
        double at[3][3];
        axis_at(axis, foot.xi, at);
        const double d[2] = {at[0][0] - own[0], at[0][1] - own[1]};
        const double speed = at[1][0] * at[1][0] + at[1][1] * at[1][1];
        /* Around here, x changes by 2 slope dxi + curve dxi^2. Inside a bend, curve may vanish. */
        slope = d[0] * at[1][0] + d[1] * at[1][1];
        curve = larger(speed + d[0] * at[2][0] + d[1] * at[2][1], speed / 4);
        const double move = within_element(foot.xi - slope / curve) - foot.xi;
        const double x =
            d[0] * d[0] + d[1] * d[1] - radii * radii + move * (2 * slope + curve * move);
        foot.xi += move;
        foot.x = larger(x, OCTAVE_LEAST * radii * radii);
        slope += curve * move;
        if (curve * move * move < RAY_CORE * RAY_CORE * foot.x) {
            break;
        }
    }
    const double real_roots = slope * slope - curve * foot.x;
    foot.width = real_roots > 0 ? foot.x / (fabs(slope) + sqrt(real_roots)) : sqrt(foot.x / curve);
    return foot;
}

/* tanh(asinh(widths) / 8), by halving the angle three times. */
KERNEL_INLINE double ray_coordinate(double widths) {
    const double whole = sqrt(1 + widths * widths), half = sqrt((1 + whole) / 2),
                 quarter = sqrt((1 + half) / 2);
    return widths / (4 * half * quarter * (1 + quarter));
}

/* How much shorter rays and panels are at a tolerance: their errors go as the 12th power. */
KERNEL_FUNCTION double ray_fineness(double tolerance) {
    return smaller(1.5, pow(tolerance / RAY_TOLERANCE, 1.0 / PANEL_ORDER_OF_ERROR));
}

/* The rays of an outer point over a whole element; returns how many. The last on each side grows
 * from nothing as the foot moves, so that the sum has no jump. */
KERNEL_FUNCTION int rays_from(Foot foot, double at, double weight, double fineness,
                              Ray rays[MOST_RAYS]) {
    const double reach[2] = {foot.xi > -1 ? ray_coordinate((1 + foot.xi) / foot.width) : 0,
                             foot.xi < 1 ? ray_coordinate((1 - foot.xi) / foot.width) : 0};
    Ray ray = {at, weight, foot.xi, foot.width, -reach[0], reach[1]};
    if (reach[0] + reach[1] <= fineness * RAY_CORE) {
        rays[0] = ray;
        return 1;
    }
    int count = 0;
    for (int side = 0; side < 2; side++) {
        double z = 0;
        for (int left = MOST_RAYS / 2; left > 0 && z < reach[side]; left--) {
            const double step = fineness * smaller(RAY_CORE + RAY_GROWTH * z, RAY_TAIL * (1 - z));
            const double next = left > 1 ? smaller(z + step, reach[side]) : reach[side];
            ray.low = side == 0 ? -next : z;
            ray.high = side == 0 ? -z : next;
            rays[count++] = ray;
            z = next;
        }
    }
    return count;
}

/* The gap of a squared distance less S^2. */
KERNEL_INLINE double gap_of(double x, double radii) {
    return x / (radii + sqrt(radii * radii + x));
}

/* Whether screened charges change too fast, and are still too strong, to be left to the powers. */
KERNEL_INLINE bool screening_counts(const PairLaw *law, double gap, double reference) {
    return law->screening > 0 && gap - reference < SCREENED_OUT * law->screening;
}

/* Narrows the ridge to that of the charges. half is the inner element's half length. */
KERNEL_INLINE void foot_screen(Foot *foot, const PairLaw *law, double half, double reference) {
    const double gap = law->screening > 0 ? gap_of(foot->x, law->radii) : 0;
    if (screening_counts(law, gap, reference)) {
        const double deviation = sqrt((law->radii + gap) * law->screening);
        foot->width = smaller(
            foot->width,
            RAY_DEVIATIONS *
                (fabs(foot->xi) < 1 ? deviation : smaller(deviation, 4 * law->screening)) / half);
    }
}

/* The panels of an element that are still to be looked at. */
typedef struct Panels {
    double centres[PANEL_DEPTH + 2], halves[PANEL_DEPTH + 2];
    int waiting, splits;
} Panels;

KERNEL_INLINE Panels panels_start(void) {
    const Panels whole = {{0}, {1}, 1, 0};
    return whole;
}

KERNEL_INLINE bool panels_next(Panels *panels, double *centre, double *half) {
    if (panels->waiting == 0) {
        return false;
    }
    *centre = panels->centres[--panels->waiting];
    *half = panels->halves[panels->waiting];
    return true;
}

/* Whether this panel must be taken as it is. */
KERNEL_INLINE bool panels_spent(const Panels *panels, double half) {
    return half * (1 << PANEL_DEPTH) <= 1 || panels->splits == PANEL_SPLITS;
}

KERNEL_INLINE void panels_split(Panels *panels, double centre, double half) {
    for (int way = 1; way >= -1; way -= 2) {
        panels->centres[panels->waiting] = centre + way * half / 2;
        panels->halves[panels->waiting++] = half / 2;
    }
    panels->splits++;
}

/* Whether Gauss points with these values of x = r^2 - S^2 resolve the kernel between them. Errors
 * count against the pull across the reference gap. */
KERNEL_FUNCTION bool panel_resolves(const double x[RAY_POINTS], const PairLaw *law, double decay,
                                    double reference, double fineness) {
    double change = 1, least = x[0], most = x[0];
    for (int i = 1; i < RAY_POINTS; i++) {
        change *= larger(x[i], x[i - 1]) / smaller(x[i], x[i - 1]);
        least = smaller(least, x[i]);
        most = larger(most, x[i]);
    }
    change = log(change);
    const double gap = gap_of(least, law->radii);
    if (screening_counts(law, gap, reference)) {
        change =
            larger(change, PANEL_MILD * (gap_of(most, law->radii) - gap) / (4 * law->screening));
    }
    if (change <= fineness * PANEL_SHARP || change > PANEL_MOST) {
        return change <= PANEL_MOST;
    }
    const double ease =
        law->screening > 0 ? 1 : pow(larger(1, gap / reference), decay / PANEL_ORDER_OF_ERROR);
    const double repulsion = smaller(1, law_repulsion_share(LAW_EXACT, law, gap));
    const double sharp = PANEL_SHARP * pow(repulsion, -1.0 / PANEL_ORDER_OF_ERROR);
    return change <= fineness * ease * smaller(PANEL_MILD, sharp);
}

/* The points a ray of a far tile, or 0 for a near one. */
KERNEL_FUNCTION int far_points(const PairLaw *law, const Bounds *outer, const Bounds *inner,
                               double reference, double fineness) {
    enum { FEWEST = 4 }; /* which a quartic basis still needs, times a kernel that is not flat */
    const double gap = sqrt(bounds_apart(outer, inner)) - law->radii;
    const double half = larger(outer->half[0], inner->half[0]);
    if (!(gap * fineness > RAY_FAR * half) ||
        (screening_counts(law, gap, reference) && half > RAY_FAR * fineness * law->screening)) {
        return 0;
    }
    /* Each point gains the square of this; faintness gives the rest. */
    const double gain = 1 + 2 * gap / inner->half[0];
    double error = law->screening > 0 ? 1 : smaller(1, reference / gap);
    error *= error;
    int points = 2;
    for (; points < RAY_POINTS && (points < FEWEST || error > RAY_TOLERANCE / 100); points++) {
        error /= gain * gain / 4;
    }
    return fineness < 1 ? RAY_POINTS : points;
}

#endif
