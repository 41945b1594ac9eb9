/* Steps a model from row to row, whatever its analysis. */
#ifndef FSNAP_SOLVE_SOLVER_H
#define FSNAP_SOLVE_SOLVER_H

#include "host/solve/motion.h"
#include "host/solve/path.h"

typedef struct Solver {
    Arena arena;
    const Model *model;
    Warnings *warnings;
    Equations equations;
    State state;
    Path path;
    Motion motion;
    int columns;
    double *row;
    BUFFER(double) limit_rows;
    int limit_count;
    fsnap_error failure; /* once a step has failed, every later one does */
} Solver;

/* Refuses fibers that overlap or cross. */
bool solver_create(Solver *solver, const Model *model, const BackendChoice *choice,
                   Warnings *warnings, fsnap_error *error);
void solver_destroy(Solver *solver);

bool solver_step(Solver *solver, fsnap_error *error);
bool solver_finished(const Solver *solver);

/* Brings what follows from the state up to date with it. */
void solver_restore(Solver *solver);

/* The factor on an action in the current state. */
double solver_factor(const Solver *solver, Action action);

/* tolerance is the graded rule's, for the interaction force; 0 leaves that force out. thread is as
 * for interaction_line_force. */
bool solver_section(Solver *solver, Place place, double tolerance, int thread,
                    fsnap_section *section);

bool solver_probe(Solver *solver, const Probe *probe, double previous, double *value);

#endif
