/* What every law gives for a pair of sections. Include real.h or simd/wide.h first. */
#ifndef FSNAP_KERNELS_LAWS_PAIR_H
#define FSNAP_KERNELS_LAWS_PAIR_H

#include "kernels/section.h"

/* The energy and its gradient. The gradient in Y's position is minus that in X's. */
typedef struct PairForce {
    real energy;
    real fx, fy;
    real moment_x, moment_y;
} PairForce;

typedef struct PairStiffness {
    real xx, xy, yx, yy;       /* d(fx, fy) / d(X's position); yx = xy unless FORCES_NORMAL */
    real turn_x[2], turn_y[2]; /* d(fx, fy) / d(angle of X), d(angle of Y) */
    real angle_xx, angle_xy, angle_yy;
} PairStiffness;

/* A law comes in stages, so that a vector back end can run each over many pairs. */
enum { LAW_STAGES = 3 };

typedef enum Precision { NO_STIFFNESS, STIFFNESS_DOUBLE, STIFFNESS_MIXED } Precision;

KERNEL_INLINE Precision precision_of(const Scene *scene, bool stiff) {
    return !stiff ? NO_STIFFNESS : !SINGLE && scene->mixed ? STIFFNESS_MIXED : STIFFNESS_DOUBLE;
}

/* Code that is written once for both precisions of the tangent. DEFINE gets a suffix for its names,
 * the number type, and the conversions to it of a constant and of a `real`. */
#define AS_IT_IS(value) (value)
#define AS_SCALAR(value) ((scalar)(value))
#define AS_FLOAT(value) ((float)(value))
#define EACH_PRECISION(DEFINE)                                                                     \
    DEFINE(double, real, AS_SCALAR, AS_IT_IS)                                                      \
    DEFINE(mixed, rough, AS_FLOAT, real_narrow)

#endif
