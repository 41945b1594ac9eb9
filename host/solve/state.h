/* All that one step hands to the next. A checkpoint is this, and the rest follows from it. */
#ifndef FSNAP_SOLVE_STATE_H
#define FSNAP_SOLVE_STATE_H

#include "host/base/archive.h"

/* Each vector has one entry an unknown, and then one for t. */
typedef struct State {
    int step;    /* -1 before the first */
    int history; /* how many of `previous` and `earlier` are known */
    int moderate;
    double size; /* of the next step: arc length or time */
    double *u, *previous;

    /* Statics. */
    double *tangent, *previous_tangent;
    int direction; /* of t along the path */
    int sign;      /* of the tangent matrix's determinant; on a limit point, beyond it */
    int limits;    /* limit points passed */
    int on_limit;
    double first_t, peak_t, peak_u; /* the scales of the path's metric */

    /* Dynamics. */
    double *v, *a, *earlier;
    double *force;   /* as in Equations */
    double *elastic; /* the part of it that depends on neither velocity nor supports */
    double peak_kinetic, recent_kinetic; /* the scale of the steps' errors */

    double work; /* of loads and supports, summed up to `worked` */
    double *worked;
} State;

bool state_create(State *state, int size, Arena *arena);
void state_records(State *state, int size, Archive *archive);

#endif
