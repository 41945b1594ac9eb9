/* Tile kernels that run on the processor. */
#ifndef FSNAP_KERNELS_CPU_H
#define FSNAP_KERNELS_CPU_H

#include "kernels/layout.h"

enum { CPU_CLUSTER = 128, CPU_ALIGNMENT = 64 };

typedef struct TileJob {
    const Scene *scene;
    const Rule *rule;
    const double *positions;
    const double *anchor;       /* the positions that decide which pairs there are */
    const struct Bounds *boxes; /* of the elements, at the anchor */
    ReferenceGaps reference;
    Cluster x, y;
    bool stiff;
    RayTile plan; /* under a rule with rays; it has at least one */
    const Ray *rays;
} TileJob;

typedef struct CpuKernels {
    const char *name;
    size_t workspace; /* bytes a thread, aligned to CPU_ALIGNMENT */
    /* All add to a block that the caller has cleared. */
    void (*midpoint)(const TileJob *job, void *workspace, double *block);
    void (*graded)(const TileJob *job, void *workspace, double *block);
    void (*rays)(const TileJob *job, void *workspace, double *block);
} CpuKernels;

extern const CpuKernels scalar_kernels;

/* The vector kernels that this processor can run, fastest first; NULL past the last. */
const CpuKernels *simd_kernels(int rank);

#endif
