/* The public simulation: a case, its model and the solver. */
#ifndef FSNAP_API_SIMULATION_H
#define FSNAP_API_SIMULATION_H

#include "host/case/document.h"
#include "host/solve/solver.h"

struct fsnap_simulation {
    Document *document; /* with the defaults filled in */
    Model model;
    Warnings warnings;
    Solver solver;
    double equilibrium_gap;
};

/* As fsnap_simulation_create. module stands in for the CUDA module when it is not NULL. */
bool simulation_create(const fsnap_case *input, const fsnap_options *options,
                       const CudaModule *module, fsnap_simulation **result, fsnap_error *error);

#endif
