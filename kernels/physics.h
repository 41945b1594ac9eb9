/* The physics of one pair of sections, for every back end. docs/theory.md derives it.
 *
 * It comes in stages (frame, polar, terms, force, stiffness) so that a vector back end can run
 * each over many pairs; pair_evaluate chains them. Include real.h or simd/wide.h first. */
#ifndef FSNAP_KERNELS_PHYSICS_H
#define FSNAP_KERNELS_PHYSICS_H

#include "kernels/section.h"

/* The averaged frame, turned so that its normal (-ty, tx) points from Y to X. */
typedef struct PairFrame {
    real tx, ty;
    real offset;   /* q1 */
    real distance; /* between the axes, along the normal */
    real gap;      /* q2, before the floor */
    real tilt;     /* (Rx + Ry) sin(beta) = d gap / d beta */
} PairFrame;

/* Polar form of (q1, q2), with the powers of r and the weight of the pair. */
typedef struct PairPolar {
    real u, v; /* q2 / r, q1 / r */
    real per_r;
    real pole;            /* 1 / (1 + u) */
    real power6, power12; /* weight c r^-p (1 + u)^(1 - m/2) */
} PairPolar;

typedef struct PairTerms {
    real value6, value12; /* weight c r^-p H G */
    real slope6, slope12; /* the same with G' */
    /* D-Dapp only: sums over m of those with H' or H'' in place of H. */
    real rate, rate_p, rate_slope, bend;
} PairTerms;

/* The energy and its gradient. The gradient in Y's position is minus that in X's. */
typedef struct PairForce {
    real energy;
    real along, across; /* d/dq1, d/dq2 */
    real fx, fy;
    real moment_x, moment_y;
} PairForce;

typedef struct PairStiffness {
    real xx, xy, yx, yy;       /* d(fx, fy) / d(X's position); yx = xy unless FORCES_NORMAL */
    real turn_x[2], turn_y[2]; /* d(fx, fy) / d(angle of X), d(angle of Y) */
    real angle_xx, angle_xy, angle_yy;
} PairStiffness;

#define POWER6 2.5
#define POWER12 8.5

/* Y's tangent is reversed where `way` is negative. */
KERNEL_INLINE PairFrame pair_frame_as(const Section *x, const Section *y, double radii, real way) {
    const real other_x = real_flip(y->tx, way), other_y = real_flip(y->ty, way);
    const real sum_x = x->tx + other_x, sum_y = x->ty + other_y;
    const real square = sum_x * sum_x + sum_y * sum_y;
    const real inverse = real_inverse_sqrt(square);
    const real rx = x->x - y->x, ry = x->y - y->y;
    const real side = ry * sum_x - rx * sum_y;
    const real turned = real_flip(inverse, side);
    PairFrame frame;
    frame.tx = sum_x * turned;
    frame.ty = sum_y * turned;
    frame.offset = (rx * sum_x + ry * sum_y) * turned;
    frame.distance = side * turned;
    frame.gap = frame.distance - square * (radii / 2) * inverse;
    frame.tilt = (other_x * x->ty - other_y * x->tx) * radii * inverse;
    return frame;
}

/* With a bias that keeps round-off from choosing the frame of sections at right angles. */
KERNEL_INLINE real pair_cosine(const Section *x, const Section *y) {
    return x->tx * y->tx + (x->ty * y->ty + 1e-9);
}

KERNEL_INLINE PairFrame pair_frame(const Section *x, const Section *y, double radii) {
    return pair_frame_as(x, y, radii, pair_cosine(x, y));
}

KERNEL_INLINE PairPolar pair_polar(const PairLaw *law, real offset, real gap, real weight) {
    gap = real_max(gap, real_splat(law->floor));
    const real root = real_inverse_fourth_root(offset * offset + gap * gap);
    PairPolar polar;
    polar.per_r = root * root;
    polar.u = gap * polar.per_r;
    polar.v = offset * polar.per_r;
    polar.pole = real_inverse(gap * polar.per_r + 1.0);
    const real step = polar.per_r * polar.per_r * polar.pole;
    const real common = weight * root * (step * polar.pole);
    polar.power6 = common * law->c6;
    polar.power12 = common * (step * law->c12) * (step * step);
    return polar;
}

KERNEL_INLINE real shape_polynomial(const double *terms, real u) {
    real sum = real_splat(terms[SHAPE_TERMS - 1]);
    UNROLLED
    for (int k = SHAPE_TERMS - 2; k >= 0; k--) {
        sum = sum * u + terms[k];
    }
    return sum;
}

KERNEL_INLINE PairTerms pair_terms(const LawShape *shape, const PairPolar *polar) {
    PairTerms terms;
    terms.value6 = polar->power6 * shape_polynomial(shape->value6, polar->u);
    terms.value12 = polar->power12 * shape_polynomial(shape->value12, polar->u);
    terms.slope6 = polar->power6 * polar->pole * shape_polynomial(shape->slope6, polar->u);
    terms.slope12 = polar->power12 * polar->pole * shape_polynomial(shape->slope12, polar->u);
    terms.rate = terms.rate_p = terms.rate_slope = terms.bend = real_splat(0);
    return terms;
}

/* H_m and its first two derivatives in the gap, for m = 6 and 12. */
typedef struct Factors {
    real value[2], rate[2], bend[2];
} Factors;

KERNEL_INLINE Factors factors_in(const FactorLanes *lanes, bool shared, real x, double per_radii) {
    const real scale = factor_read(lanes, shared, offsetof(FactorPiece, scale));
    const real at = (x - factor_read(lanes, shared, offsetof(FactorPiece, centre))) * scale;
    const real chain = scale * per_radii;
    Factors factors;
    UNROLLED
    for (int m = 0; m < 2; m++) {
        const size_t last =
            offsetof(FactorPiece, terms) + sizeof(double) * (size_t)((m + 1) * FACTOR_TERMS - 1);
        real bend = factor_read(lanes, shared, last);
        real value = bend * at + factor_read(lanes, shared, last - sizeof(double));
        real rate = bend * at + value;
        value = value * at + factor_read(lanes, shared, last - 2 * sizeof(double));
        UNROLLED
        for (int k = 3; k < FACTOR_TERMS; k++) {
            bend = bend * at + rate;
            rate = rate * at + value;
            value = value * at + factor_read(lanes, shared, last - (size_t)k * sizeof(double));
        }
        factors.value[m] = value;
        factors.rate[m] = rate * chain;
        factors.bend[m] = bend * (2.0 * chain * chain);
    }
    return factors;
}

KERNEL_INLINE Factors factors_at(const PairLaw *law, real gap) {
    const real x = real_max(gap, real_splat(law->floor)) * law->per_radii;
    FactorLanes lanes;
    if (factor_find(law->table, x, &lanes)) {
        return factors_in(&lanes, true, x, law->per_radii);
    }
    return factors_in(&lanes, false, x, law->per_radii);
}

/* Turns the ISSIP's terms into those of D-Dapp. */
KERNEL_INLINE void pair_apply_factors(const PairLaw *law, real gap, PairTerms *terms) {
    const Factors h = factors_at(law, gap);
    const real rate6 = terms->value6 * h.rate[0], rate12 = terms->value12 * h.rate[1];
    terms->rate = rate6 + rate12;
    terms->rate_p = POWER6 * rate6 + POWER12 * rate12;
    terms->rate_slope = terms->slope6 * h.rate[0] + terms->slope12 * h.rate[1];
    terms->bend = terms->value6 * h.bend[0] + terms->value12 * h.bend[1];
    terms->value6 *= h.value[0];
    terms->slope6 *= h.value[0];
    terms->value12 *= h.value[1];
    terms->slope12 *= h.value[1];
}

/* From the derivatives in q1 and q2 to those in the sections' positions and angles. */
KERNEL_INLINE void pair_spread(Forces forces, const PairFrame *frame, PairForce *force) {
    force->fx = force->along * frame->tx - force->across * frame->ty;
    force->fy = force->along * frame->ty + force->across * frame->tx;
    force->moment_x = force->moment_y = real_splat(0);
    if (forces == FORCES_CONSISTENT) {
        const real turn = 0.5 * (force->along * frame->distance - force->across * frame->offset);
        const real tilt = 0.5 * force->across * frame->tilt;
        force->moment_x = turn + tilt;
        force->moment_y = turn - tilt;
    }
}

KERNEL_INLINE PairForce pair_force(const PairLaw *law, Law kind, Forces forces,
                                   const PairFrame *frame, const PairPolar *polar,
                                   const PairTerms *terms) {
    const real radial = POWER6 * terms->value6 + POWER12 * terms->value12;
    const real slope = terms->slope6 + terms->slope12;
    PairForce force;
    force.energy = terms->value6 + terms->value12;
    force.along = (-radial - polar->u * slope) * (polar->v * polar->per_r);
    force.across = (polar->v * polar->v * slope - polar->u * radial) * polar->per_r;
    if (kind == LAW_DDAPP) {
        force.across += terms->rate;
    }
    force.across = real_where_above(frame->gap, real_splat(law->floor), force.across);
    if (forces == FORCES_NORMAL) {
        force.along = real_splat(0);
    }
    pair_spread(forces, frame, &force);
    return force;
}

#define STIFFNESS_NAME pair_stiffness_double
#define STIFFNESS_REAL real
#define STIFFNESS_NUMBER(number) (number)
#define STIFFNESS_IN(value) (value)
#define STIFFNESS_OUT(value) (value)
#include "kernels/stiffness.inc"

#define STIFFNESS_NAME pair_stiffness_mixed
#define STIFFNESS_REAL rough
#define STIFFNESS_NUMBER(number) ((float)(number))
#define STIFFNESS_IN(value) real_narrow(value)
#define STIFFNESS_OUT(value) rough_widen(value)
#include "kernels/stiffness.inc"

/* Every stage after the frame. stiffness is only written if `stiff`. */
KERNEL_INLINE PairForce pair_in_frame(const Scene *scene, const PairLaw *law,
                                      const PairFrame *frame, real weight, bool stiff,
                                      PairStiffness *stiffness) {
    const PairPolar polar = pair_polar(law, frame->offset, frame->gap, weight);
    PairTerms terms = pair_terms(&scene->shape, &polar);
    if (scene->law == LAW_DDAPP) {
        pair_apply_factors(law, frame->gap, &terms);
    }
    const PairForce force = pair_force(law, scene->law, scene->forces, frame, &polar, &terms);
    if (stiff && scene->mixed) {
        *stiffness =
            pair_stiffness_mixed(law, scene->law, scene->forces, frame, &polar, &terms, &force);
    } else if (stiff) {
        *stiffness =
            pair_stiffness_double(law, scene->law, scene->forces, frame, &polar, &terms, &force);
    }
    return force;
}

KERNEL_INLINE PairForce pair_evaluate(const Scene *scene, const PairLaw *law, const Section *x,
                                      const Section *y, real weight, bool stiff,
                                      PairStiffness *stiffness) {
    const PairFrame frame = pair_frame(x, y, law->radii);
    return pair_in_frame(scene, law, &frame, weight, stiff, stiffness);
}

#endif
