/* Statics: follows an equilibrium path in t, by Newton steps or by arc length. */
#ifndef FSNAP_SOLVE_PATH_H
#define FSNAP_SOLVE_PATH_H

#include "host/solve/equations.h"
#include "host/solve/metric.h"
#include "host/solve/state.h"

/* A converged point with its unit tangent. */
typedef struct PathPoint {
    double *u, *tangent;
    int sign;
} PathPoint;

typedef struct Path {
    Equations *equations;
    State *state;
    Warnings *warnings;
    Scheme scheme;
    Method method;
    double end, max_step;
    int limits_first; /* limit points to pass before the end counts */
    Metric metric;
    PathPoint trial, bracket[2];
    double *heading, *bend, *twist; /* the prediction is u + s heading + s^2 bend + s^3 twist */
    double *predicted, *plane, *difference;
    int iterations;
} Path;

bool path_create(Path *path, Equations *equations, State *state, Warnings *warnings, Arena *arena);

/* Step 0: equilibrium at t = 0 under whatever t does not scale. */
bool path_start(Path *path, fsnap_error *error);

/* The next point, which is a limit point if one lies ahead. */
bool path_step(Path *path, fsnap_error *error);

bool path_finished(const Path *path);

#endif
