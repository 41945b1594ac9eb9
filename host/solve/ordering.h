/* Orders the control points so that those of touching fibers interleave (Cuthill-McKee). */
#ifndef FSNAP_SOLVE_ORDERING_H
#define FSNAP_SOLVE_ORDERING_H

#include "kernels/layout.h"

/* Lists the nodes that are not skipped and returns how many. marks is scratch, an int a node. */
int order_nodes(const Pattern *pattern, const bool *skipped, int *marks, int *order);

#endif
