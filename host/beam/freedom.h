/* One way a section can move (x, y or rotation): what point loads work on and supports hold. */
#ifndef FSNAP_BEAM_FREEDOM_H
#define FSNAP_BEAM_FREEDOM_H

#include "host/beam/mesh.h"

typedef struct Freedom {
    const Element *element;
    double value; /* a rotation is from -pi to pi */
    double gradient[2 * MAX_NODES];
} Freedom;

Freedom freedom_at(const Mesh *mesh, Place place, Component component, const double *displacement);

/* vector += factor * gradient */
void freedom_spread(const Freedom *freedom, double factor, double *vector);

/* Adds factor times the second derivative of the rotation at a place. */
void freedom_add_turning(const Mesh *mesh, Place place, const double *displacement, double factor,
                         Matrix matrix);

#endif
