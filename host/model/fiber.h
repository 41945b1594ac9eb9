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
    double radius, inner_radius;
    double axial_stiffness, bending_stiffness, mass_per_length;
    double number_density; /* particles per volume, or per area if `on_surface` */
    double charge;         /* per length */
    bool on_surface;
    double velocity[2];
    int elements, degree, continuity;
    bool automatic; /* the mesh follows the physics, and `elements` is only a guess at its size */
    bool rigid, closed;
} Fiber;

#endif
