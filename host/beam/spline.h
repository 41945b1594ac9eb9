/* B-splines and NURBS: their basis, interpolation, and fields from one to another. */
#ifndef FSNAP_BEAM_SPLINE_H
#define FSNAP_BEAM_SPLINE_H

#include "host/model/model.h"

/* The span that holds s: knots[span] <= s < knots[span + 1], or the last. */
int spline_span(const Curve *spline, double s);

/* The basis functions over knots[span] .. knots[span + 1], in powers of xi. */
void spline_shape(const Curve *spline, int span, double shape[MAX_NODES][MAX_NODES]);

typedef struct CurvePoint {
    double weighted[3]; /* w x, w y and w */
    double slope[2];    /* of x and y, in s */
} CurvePoint;

/* A planar field over the control points, such as they themselves, less an origin. */
CurvePoint spline_point(const Curve *spline, const double *field, const double origin[2], int span,
                        double s);

/* Where a node is interpolated. */
double spline_greville(const Curve *spline, int node);

/* Turns columns of values at those places into coefficients. False if knots lie too close, or if
 * the arena has failed. */
bool spline_interpolate(const Curve *spline, Arena *arena, double *columns, int count);

/* Fields on other knots: exactly, if those hold the old ones. weights, if not NULL, gets theirs. */
bool spline_transfer(const Curve *from, const double *const *fields, const Curve *to,
                     double *const *results, double *weights, int count, Arena *arena);

#endif
