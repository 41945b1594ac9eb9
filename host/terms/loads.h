/* Point forces, moments and line loads. Forces keep their direction. */
#ifndef FSNAP_TERMS_LOADS_H
#define FSNAP_TERMS_LOADS_H

#include "host/beam/beam.h"

/* t is the time in dynamics. In statics the loads come at full size. */
void loads_add_forces(const Beams *beams, const double *displacement, double t, double *force);

/* Adds factor times the derivative of those forces, which only moments have. */
void loads_add_tangent(const Beams *beams, const double *displacement, double t, double factor,
                       Matrix matrix);

/* The work between two states, each followed by its t, with these factors on the loads. */
double loads_work(const Beams *beams, const double *from, const double *to,
                  const double factors[2]);

#endif
