/* The graded rule's pairs of a tile under the paper's laws, in batches. */
#ifndef FSNAP_KERNELS_QUADRATURE_GRADED_POINTS_H
#define FSNAP_KERNELS_QUADRATURE_GRADED_POINTS_H

#include "kernels/quadrature/bounds.h"

typedef struct CellJob {
    const Scene *scene;
    const Rule *rule;
    const double *anchor;
    const Bounds *boxes; /* of the elements, at the anchor */
    ReferenceGaps reference;
    Cluster x, y;
} CellJob;

/* False stops the listing. */
typedef bool PairSink(void *user, const LonePair *pairs, int count);

/* Returns false if the sink did. */
bool graded_points(const CellJob *job, PairSink *sink, void *user);

#endif
