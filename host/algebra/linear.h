/* The linear system of a step: the unknowns of the elastic fibers, bordered by the constraints. */
#ifndef FSNAP_ALGEBRA_LINEAR_H
#define FSNAP_ALGEBRA_LINEAR_H

#include "host/algebra/band.h"
#include "host/beam/supports.h"
#include "host/interaction/interaction.h"

/* Dense LU is cubic: above this many equations, `auto` leaves cuSOLVER for the band solver. */
enum { LARGEST_DENSE_SYSTEM = 2000 };

typedef struct Linear {
    Arena arena;
    Interaction *interaction;
    const Constraints *constraints;
    bool on_device;
    Band band;
    LinearSystem system;
    uint64_t ordered; /* the version of the pattern that the numbering is for */
    bool *rigid;
    int *marks, *order, *equation;
    int *constraint_equation;
    double *constraint_scale;
    Entry *border;
    double *columns;
} Linear;

bool linear_create(Linear *linear, Interaction *interaction, const Constraints *constraints);
void linear_destroy(Linear *linear);

/* The bytes that the factors of the current pattern take. */
size_t linear_forecast(Linear *linear);

/* Factors own + factor * (the interaction's tangent). sign is 0 if that is singular. */
bool linear_factor(Linear *linear, const double *own, double factor, int *sign, fsnap_error *error);

/* A right-hand side, replaced by the solution. The solution changes each constraint's freedom by
 * held[i], or by nothing if held is NULL. */
typedef struct Column {
    double *vector;
    const double *held;
} Column;

/* One or two columns. */
bool linear_solve(Linear *linear, const Column *columns, int count, fsnap_error *error);

#endif
