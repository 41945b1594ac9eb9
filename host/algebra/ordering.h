/* Orders the control points for a narrow band: those of touching fibers interleaved (Cuthill-McKee)
 * or, where that is narrower, as in a long row, fiber after fiber. */
#ifndef FSNAP_ALGEBRA_ORDERING_H
#define FSNAP_ALGEBRA_ORDERING_H

#include "kernels/layout.h"

/* Lists the nodes that are not skipped and returns how many. marks is scratch, an int a node. */
int order_nodes(const Scene *scene, const Pattern *pattern, const bool *skipped, int *marks,
                int *order);

#endif
