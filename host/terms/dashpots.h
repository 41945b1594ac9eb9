/* `damping.tangent: full`: the stabilising part of the interaction's stiffness, as a dashpot
 * across the gap at each nearest pair. Coefficients are never negative, so energy is never added.
 */
#ifndef FSNAP_TERMS_DASHPOTS_H
#define FSNAP_TERMS_DASHPOTS_H

#include "host/interaction/interaction.h"

typedef struct Dashpot {
    const NearestPair *pair;
    double coefficient;
} Dashpot;

typedef struct Dashpots {
    const Mesh *mesh;
    BUFFER(Dashpot) items;
    int count;
} Dashpots;

/* From the nearest pairs' `now`; they stay as they are for the step. */
bool dashpots_set(Dashpots *dashpots, Interaction *interaction);
bool dashpots_link(const Dashpots *dashpots, Sparsity *sparsity);
void dashpots_add_forces(const Dashpots *dashpots, const double *velocity, double *force);
void dashpots_add_tangent(const Dashpots *dashpots, double velocity_rate, Matrix matrix);

#endif
