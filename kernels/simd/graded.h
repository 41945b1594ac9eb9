/* A graded tile. Each lane holds a pair with a place of its own on both elements. */
#ifndef FSNAP_KERNELS_SIMD_GRADED_H
#define FSNAP_KERNELS_SIMD_GRADED_H

#include "kernels/quadrature/graded_points.h"
#include "kernels/simd/expand.h"

enum { GRADED_VECTORS = GRADED_BATCH / LANES };

typedef struct GradedWork {
    Station x[GRADED_VECTORS], y[GRADED_VECTORS];
    Staged staged[GRADED_VECTORS];
    SectionForce on_x[GRADED_VECTORS], on_y[GRADED_VECTORS];
    PairStiffness k[GRADED_VECTORS];
    Coupling couplings[GRADED_VECTORS];
} GradedWork;

KERNEL_INLINE real graded_finish_as(Variant variant, GradedWork *restrict work, PairLaw law,
                                    int count) {
    real energy = real_splat(0);
    for (int v = 0; v < count; v++) {
        const PairForce force = stages_finish(variant, &law, &work->staged[v], &work->k[v]);
        work->on_x[v] = (SectionForce){force.fx, force.fy, force.moment_x};
        work->on_y[v] = (SectionForce){-force.fx, -force.fy, force.moment_y};
        energy += force.energy;
    }
    return energy;
}

KERNEL_INLINE void graded_expand(Quadrant quadrant, bool moments, GradedWork *work, int x_nodes,
                                 int y_nodes, int count, double *block) {
    const bool row_x = quadrant <= QUADRANT_XY;
    const bool column_x = quadrant == QUADRANT_XX || quadrant == QUADRANT_YX;
    const Station *rows = row_x ? work->x : work->y, *columns = column_x ? work->x : work->y;
    const SectionForce *pushes = row_x ? work->on_x : work->on_y;
    for (int v = 0; v < count; v++) {
        work->couplings[v] = coupling_of(quadrant, moments, &work->k[v], pushes[v].moment,
                                         &rows[v].section, &columns[v].section);
    }
    expand(moments, rows, row_x ? x_nodes : y_nodes, columns, column_x ? x_nodes : y_nodes,
           work->couplings, count, target_of(block, x_nodes, y_nodes, quadrant));
}

static void graded_batch(const TileJob *job, GradedBatch *batch, void *workspace, double *block) {
    GradedWork *work = workspace;
    const Element *x = &job->scene->elements[job->x.element];
    const Element *y = &job->scene->elements[job->y.element];
    const PairLaw law = pair_law(job->scene, x->fiber, y->fiber);
    const int count = (batch->count + LANES - 1) / LANES;
    for (int i = batch->count; i < count * LANES; i++) {
        batch->x[i] = batch->x[i - 1];
        batch->y[i] = batch->y[i - 1];
        batch->weight[i] = 0;
    }
    stations_at(x, job->positions, (const real *)batch->x, count, work->x);
    stations_at(y, job->positions, (const real *)batch->y, count, work->y);
    for (int v = 0; v < count; v++) {
        law_place(job->scene->law, &law, &work->x[v].section, &work->y[v].section,
                  &work->staged[v].pair);
        work->staged[v].weight =
            ((const real *)batch->weight)[v] * work->x[v].jacobian * work->y[v].jacobian;
    }
    stages_run(job->scene, &law, work->staged, count);
#define FINISH(variant) block[BLOCK_ENERGY] += wide_sum(graded_finish_as(variant, work, law, count))
    WITH_VARIANT(job, FINISH);
#undef FINISH
    expand_gradient(work->x, x->nodes, work->on_x, count, block + BLOCK_FORCE);
    expand_gradient(work->y, y->nodes, work->on_y, count, block + BLOCK_FORCE + 2 * x->nodes);
    if (!job->stiff) {
        return;
    }
    const bool moments = job->scene->forces == FORCES_CONSISTENT;
    graded_expand(QUADRANT_XX, moments, work, x->nodes, y->nodes, count, block);
    graded_expand(QUADRANT_XY, moments, work, x->nodes, y->nodes, count, block);
    graded_expand(QUADRANT_YY, moments, work, x->nodes, y->nodes, count, block);
    if (moments) {
        mirror_coupling(block, x->nodes, y->nodes);
    } else {
        graded_expand(QUADRANT_YX, false, work, x->nodes, y->nodes, count, block);
    }
}

static void graded_tile(const TileJob *job, void *workspace, double *block) {
    graded_points(job, graded_batch, workspace, block);
}

#endif
