/* A fiber: its stress-free shape, section, material and mesh. */
#ifndef FSNAP_MODEL_FIBER_H
#define FSNAP_MODEL_FIBER_H

#include "kernels/layout.h"

typedef enum Geometry { GEOMETRY_LINE, GEOMETRY_ARC, GEOMETRY_SPLINE } Geometry;

/* A clamped NURBS curve with knots from 0 to 1. */
typedef struct Curve {
    int degree, count;
    const double *knots;  /* count + degree + 1 */
    const double *points; /* x and y in turn */
    const double *weights;
} Curve;

typedef struct Fiber {
    const char *name, *where;
    Geometry geometry;
    double from[2], to[2];                  /* line */
    double centre[2], arc_radius, angle[2]; /* arc */
    Curve curve;                            /* spline */
    double shift[2];                        /* of a repeated fiber */
    double radius, young, density, number_density;
    double velocity[2];
    int elements, degree, continuity;
    bool rigid, closed;
} Fiber;

static inline double fiber_area(const Fiber *fiber) {
    return PI * fiber->radius * fiber->radius;
}

static inline double fiber_bending_stiffness(const Fiber *fiber) {
    return fiber->young * fiber_area(fiber) * fiber->radius * fiber->radius / 4;
}

#endif
