/* The geometry that the paper's laws share: two sections in the frame of their averaged tangent,
 * at an offset q1 along it and a gap q2 across it. docs/theory.md derives it. */
#ifndef FSNAP_KERNELS_LAWS_FRAME_H
#define FSNAP_KERNELS_LAWS_FRAME_H

#include "kernels/laws/pair.h"

/* The averaged frame, turned so that its normal (-ty, tx) points from Y to X. */
typedef struct PairFrame {
    real tx, ty;
    real offset;   /* q1 */
    real distance; /* between the axes, along the normal */
    real gap;      /* q2, before the floor */
    real tilt;     /* (Rx + Ry) sin(beta) = d gap / d beta */
} PairFrame;

/* A law's energy and its derivatives in q1 and q2. */
typedef struct Slopes {
    real energy, along, across;
} Slopes;

/* Its second derivatives. */
#define DEFINE_BENDS(suffix, number, ...)                                                          \
    typedef struct Bends_##suffix {                                                                \
        number d11, d12, d22;                                                                      \
    } Bends_##suffix;
EACH_PRECISION(DEFINE_BENDS)

/* Y's tangent is reversed where `way` is negative. */
KERNEL_INLINE PairFrame pair_frame_as(const Section *x, const Section *y, double radii,
                                      precise way) {
    const precise other_x = precise_flip(y->tx, way), other_y = precise_flip(y->ty, way);
    const precise sum_x = x->tx + other_x, sum_y = x->ty + other_y;
    const precise square = sum_x * sum_x + sum_y * sum_y;
    const precise rx = x->x - y->x, ry = x->y - y->y, side = ry * sum_x - rx * sum_y;
    const real inverse = real_inverse_sqrt(real_from(square)), across = real_from(side);
    const real turned = real_flip(inverse, across);
    PairFrame frame;
    frame.tx = real_from(sum_x) * turned;
    frame.ty = real_from(sum_y) * turned;
    frame.offset = real_from(rx * sum_x + ry * sum_y) * turned;
    frame.distance = across * turned;
    frame.gap = real_from(precise_flip(side, side) - square * (radii / 2)) * inverse;
    frame.tilt = real_from(other_x * x->ty - other_y * x->tx) * (scalar)radii * inverse;
    return frame;
}

/* With a bias that keeps round-off from choosing the frame of sections at right angles. */
KERNEL_INLINE precise pair_cosine(const Section *x, const Section *y) {
    return x->tx * y->tx + (x->ty * y->ty + 1e-9);
}

KERNEL_INLINE PairFrame pair_frame(const Section *x, const Section *y, double radii) {
    return pair_frame_as(x, y, radii, pair_cosine(x, y));
}

/* The value where the gap is above its floor, otherwise 0. */
KERNEL_INLINE real above_floor(const PairLaw *law, const PairFrame *frame, real value) {
    return real_where_above(frame->gap, real_splat(law->floor), value);
}

/* From the derivatives in q1 and q2 to those in the sections' positions and angles. */
KERNEL_INLINE PairForce frame_force(Forces forces, const PairFrame *frame, const Slopes *slopes) {
    const real along = forces == FORCES_NORMAL ? real_splat(0) : slopes->along;
    const real across = slopes->across;
    PairForce force;
    force.energy = slopes->energy;
    force.fx = along * frame->tx - across * frame->ty;
    force.fy = along * frame->ty + across * frame->tx;
    force.moment_x = force.moment_y = real_splat(0);
    if (forces == FORCES_CONSISTENT) {
        const real turn = 0.5 * (along * frame->distance - across * frame->offset);
        const real tilt = 0.5 * across * frame->tilt;
        force.moment_x = turn + tilt;
        force.moment_y = turn - tilt;
    }
    return force;
}

#define STIFFNESS_NAME frame_stiffness_double
#define STIFFNESS_BENDS Bends_double
#define STIFFNESS_REAL real
#define STIFFNESS_IN(value) (value)
#define STIFFNESS_OUT(value) (value)
#include "kernels/laws/frame_stiffness.inc"

#define STIFFNESS_NAME frame_stiffness_mixed
#define STIFFNESS_BENDS Bends_mixed
#define STIFFNESS_REAL rough
#define STIFFNESS_IN(value) real_narrow(value)
#define STIFFNESS_OUT(value) rough_widen(value)
#include "kernels/laws/frame_stiffness.inc"

#endif
