/* The discrete equations of a model, and Newton's method for them. */
#ifndef FSNAP_SOLVE_EQUATIONS_H
#define FSNAP_SOLVE_EQUATIONS_H

#include "host/algebra/linear.h"
#include "host/beam/beam.h"
#include "host/terms/dashpots.h"

typedef struct Equations {
    Arena arena;
    const Model *model;
    fsnap_statistics statistics;
    Mesh mesh;
    Beams beams;
    Constraints constraints;
    Interaction interaction;
    Dashpots dashpots;
    Linear linear;
    BUFFER(double) own; /* the tangent of all but the pairs */

    /* At the last iterate. */
    double *pairs;    /* the interaction's gradient at full strength */
    double *external; /* the loads at full size */
    double *force;    /* all forces but inertia, reactions included, as a gradient */
    double *residual;
    double strain_energy, pair_energy;
    double *rate; /* statics: d(displacement)/dt along the path, from the last tangent */
    int sign;     /* of that tangent's determinant */

    double *evaluated; /* the displacement of the last pair sums */
    double *correction, *scratch, *held[2];
} Equations;

/* Which equations are to be solved. */
typedef struct Scheme {
    double base[ACTIONS], ramp[ACTIONS]; /* each action's factor is base + ramp t */
    const double *plane; /* arc length: corrections (du, dt) are normal to it; NULL holds t */
    bool dynamic;
    /* Dynamics: the residual is force + inertia M a + carried. */
    double inertia, velocity_rate, acceleration_rate;
    const double *carried;
    int most_iterations;
} Scheme;

/* u has one more entry than the mesh has unknowns: t. */
typedef struct Iterate {
    double *u, *v, *a;
    int iterations;
} Iterate;

typedef enum Outcome {
    OUTCOME_CONVERGED,
    OUTCOME_SLOW, /* these three call for a shorter step */
    OUTCOME_SINGULAR,
    OUTCOME_BLOCKED, /* the guard kept fibers from passing through each other */
    OUTCOME_FATAL,   /* the error says why */
} Outcome;

#define NOT_FINITE "a force or an energy is not finite; check the size and units of the input"

bool equations_create(Equations *equations, const Model *model, const BackendChoice *choice,
                      fsnap_error *error);
void equations_destroy(Equations *equations);
size_t equations_bytes(const Equations *equations);

/* The bytes that there will be once the matrices at these displacements exist. */
bool equations_forecast(Equations *equations, const double *u, size_t *bytes, fsnap_error *error);

static inline double scheme_factor(const Scheme *scheme, Action action, double t) {
    return scheme->base[action] + scheme->ramp[action] * t;
}

/* The pair sums, into `pairs`. */
bool equations_pairs(Equations *equations, const double *u, Request request, fsnap_error *error);

/* `force`, `residual` and the reactions, from `pairs`. Returns the error relative to the forces
 * that balance there, or NaN. */
double equations_balance(Equations *equations, const Scheme *scheme, const Iterate *iterate);

/* Factors the tangent at the iterate last balanced, or the mass alone if scheme is NULL. */
bool equations_factor(Equations *equations, const Scheme *scheme, const Iterate *iterate,
                      fsnap_error *error);

/* Factors that tangent, and solves for `correction` and `rate`. */
Outcome equations_linearise(Equations *equations, const Scheme *scheme, const Iterate *iterate,
                            fsnap_error *error);

/* Newton's method from a prediction, which the guard's `now` must be at. */
Outcome equations_correct(Equations *equations, const Scheme *scheme, Iterate *iterate,
                          fsnap_error *error);

/* The nearest pairs at these displacements, timed. */
void equations_search(Equations *equations, const double *u);

/* Moves the nearest pairs from a converged state to the next. Returns false, with the nearest pairs
 * back at the first, if fibers cross or overlap; `where` then says which. */
bool equations_advance(Equations *equations, const double *from, const double *to, Place where[2]);

/* Says why no step could be taken. Returns false. */
bool equations_stuck(const Equations *equations, Outcome outcome, const Place *crossing,
                     fsnap_error *error);

#endif
