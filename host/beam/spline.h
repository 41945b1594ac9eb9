/* The spline that a fiber is analysed on: its knots, and control points that give its shape. */
#ifndef FSNAP_BEAM_SPLINE_H
#define FSNAP_BEAM_SPLINE_H

#include "host/model/model.h"

bool spline_build(const Fiber *fiber, Arena *arena, Curve *spline, fsnap_error *error);

/* The basis functions over knots[span] .. knots[span + 1], in powers of xi. */
void spline_shape(const Curve *spline, int span, double shape[MAX_NODES][MAX_NODES]);

#endif
