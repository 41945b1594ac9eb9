/* The graded rule's points of a tile, in batches, for the processor's kernels. */
#ifndef FSNAP_KERNELS_QUADRATURE_GRADED_POINTS_H
#define FSNAP_KERNELS_QUADRATURE_GRADED_POINTS_H

#include "kernels/cpu.h"

enum { GRADED_BATCH = 192 };

typedef struct GradedBatch {
    _Alignas(CPU_ALIGNMENT) double x[GRADED_BATCH];
    double y[GRADED_BATCH];
    double weight[GRADED_BATCH]; /* per unit of both coordinates */
    int count;
} GradedBatch;

typedef void GradedSink(const TileJob *job, GradedBatch *batch, void *workspace, double *block);

void graded_points(const TileJob *job, GradedSink *sink, void *workspace, double *block);

#endif
