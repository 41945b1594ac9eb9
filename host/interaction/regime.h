/* Sets the quadrature for a step: the cutoff strategies, and how far the graded rule looks. */
#ifndef FSNAP_INTERACTION_REGIME_H
#define FSNAP_INTERACTION_REGIME_H

#include "host/interaction/proximity.h"
#include "host/interaction/scene.h"

/* Whether the moderate regime holds at this gap, given whether it did before. */
bool regime_is_moderate(const Potential *potential, bool before, double gap);

/* Rule.folded */
double regime_folded(const Potential *potential);

/* The midpoint rule at a smallest gap. */
Rule regime_midpoints(const Potential *potential, const Midpoints *midpoints, double gap);

/* The graded rule's tolerance: the case's, or its default suited to how soft the softest mode is.
 */
double regime_tolerance(const Mesh *mesh, HostScene *host);

/* From the nearest pairs' `now`. */
void regime_ranges(const Proximity *proximity, const HostScene *host, double tolerance,
                   ElementRange *ranges);

/* Warns where the midpoint rule is too coarse or its cutoff too short. */
void regime_advise(const Proximity *proximity, Warnings *warnings);

#endif
