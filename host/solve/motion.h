/* Dynamics: the HHT-alpha method, with steps chosen from the half-increment residual. */
#ifndef FSNAP_SOLVE_MOTION_H
#define FSNAP_SOLVE_MOTION_H

#include "host/solve/equations.h"
#include "host/solve/state.h"

typedef struct Motion {
    Equations *equations;
    State *state;
    Scheme scheme;
    Iterate trial;
    double *carried, *elastic, *half, *defect;
} Motion;

bool motion_create(Motion *motion, Equations *equations, State *state, Arena *arena);

/* Step 0: the velocities and accelerations that the supports allow. */
bool motion_start(Motion *motion, fsnap_error *error);
bool motion_step(Motion *motion, fsnap_error *error);

double motion_kinetic_energy(const Motion *motion, const double *velocity);

#endif
