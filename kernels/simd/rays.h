/* A tile of rays. Each lane holds one, and all step through their points together. */
#ifndef FSNAP_KERNELS_SIMD_RAYS_H
#define FSNAP_KERNELS_SIMD_RAYS_H

#include "kernels/simd/stages.h"

#include "kernels/quadrature/ray.h"

#include <string.h>

/* One of the fields XX, XY and YY, summed over the rays lane by lane. */
typedef struct RayBlocks {
    real outer[NODE_PAIRS], across[MAX_NODES][MAX_NODES], inner[NODE_PAIRS];
} RayBlocks;

typedef struct RayWork {
    real points[RAY_POINTS][MAX_NODES + FIELDS]; /* the basis values, then the fields */
    real gradient[MAX_NODES][4], energy;         /* x and y of the outer node, then of the inner */
    RayBlocks blocks[3];
} RayWork;

KERNEL_INLINE RayLanes rays_load(const Ray *rays, int count) {
    RayLanes lanes = {0};
    UNROLLED
    for (int lane = 0; lane < LANES; lane++) {
        const Ray *ray = &rays[lane < count ? lane : 0];
        lanes.at[lane] = ray->at;
        lanes.weight[lane] = lane < count ? ray->weight : 0;
        lanes.foot[lane] = ray->foot;
        lanes.width[lane] = ray->width;
        lanes.low[lane] = ray->low;
        lanes.high[lane] = ray->high;
    }
    return lanes;
}

KERNEL_INLINE void add_to(real *sum, real value, bool fresh) {
    if (!fresh) {
        value += *sum;
    }
    *sum = value;
}

KERNEL_INLINE void rays_contract(RayWork *restrict work, const real *outer, int outer_nodes,
                                 int nodes, int points, bool stiff, bool fresh) {
    enum { STEP = MAX_NODES + FIELDS };
    const real *values = work->points[0], *fields = values + MAX_NODES;
    RayMoments sums;
    ray_contract(fields + FIELD_ENERGY, values, STEP, 1, points, 0, false, &sums);
    work->energy += sums.plain;
    for (int c = 0; c < 2; c++) {
        ray_contract(fields + FIELD_FX + c, values, STEP, 1, points, nodes, false, &sums);
        EACH_NODE (a, outer_nodes) {
            work->gradient[a][c] += sums.plain * outer[a];
        }
        EACH_NODE (b, nodes) {
            work->gradient[b][2 + c] -= sums.first[b];
        }
    }
    for (int c = 0; stiff && c < 3; c++) {
        RayBlocks *blocks = &work->blocks[c];
        ray_contract(fields + c, values, STEP, 1, points, nodes, true, &sums);
        EACH_NODE (b, nodes) {
            EACH_NODE (d, b + 1) {
                add_to(&blocks->inner[node_pair(b, d)], sums.second[node_pair(b, d)], fresh);
            }
        }
        EACH_NODE (a, outer_nodes) {
            const real load = sums.plain * outer[a];
            EACH_NODE (d, a + 1) {
                add_to(&blocks->outer[node_pair(a, d)], load * outer[d], fresh);
            }
            EACH_NODE (b, nodes) {
                add_to(&blocks->across[a][b], -outer[a] * sums.first[b], fresh);
            }
        }
    }
}

/* The block of two nodes, which is symmetric, and its mirror image. */
KERNEL_INLINE void rays_store_block(const real *xx, double *tangent, int size, int row,
                                    int column) {
    enum { APART = sizeof(RayBlocks) / sizeof(real) };
    const real parts[4] = {xx[0], xx[APART], xx[APART], xx[2 * APART]};
    double sums[4];
    wide_sum4(parts, sums);
    UNROLLED
    for (int i = 0; i < 2; i++) {
        memcpy(tangent + (row + i) * size + column, sums + 2 * i, 2 * sizeof *sums);
        memcpy(tangent + (column + i) * size + row, sums + 2 * i, 2 * sizeof *sums);
    }
}

static void rays_store(const TileJob *job, const RayWork *work, int outer_nodes, int nodes,
                       double *block) {
    const int size = 2 * (outer_nodes + nodes);
    const int outer = job->plan.swapped ? 2 * nodes : 0,
              inner = job->plan.swapped ? 0 : 2 * outer_nodes;
    double *gradient = block + BLOCK_FORCE, *tangent = gradient + size;
    block[BLOCK_ENERGY] = wide_sum(work->energy);
    for (int a = 0; a < outer_nodes || a < nodes; a++) {
        double sums[4];
        wide_sum4(work->gradient[a], sums);
        for (int c = 0; c < 2; c++) {
            if (a < outer_nodes) {
                gradient[outer + 2 * a + c] = sums[c];
            }
            if (a < nodes) {
                gradient[inner + 2 * a + c] = sums[2 + c];
            }
        }
    }
    const RayBlocks *blocks = work->blocks;
    for (int a = 0; job->stiff && a < outer_nodes; a++) {
        for (int d = 0; d <= a; d++) {
            rays_store_block(&blocks->outer[node_pair(a, d)], tangent, size, outer + 2 * a,
                             outer + 2 * d);
        }
        for (int b = 0; b < nodes; b++) {
            rays_store_block(&blocks->across[a][b], tangent, size, outer + 2 * a, inner + 2 * b);
        }
    }
    for (int b = 0; job->stiff && b < nodes; b++) {
        for (int d = 0; d <= b; d++) {
            rays_store_block(&blocks->inner[node_pair(b, d)], tangent, size, inner + 2 * b,
                             inner + 2 * d);
        }
    }
}

KERNEL_INLINE void rays_sum(const TileJob *job, RayWork *restrict work, const Element *outer,
                            int outer_nodes, const Element *inner, int nodes) {
    const PairLaw law = pair_law(job->scene, outer->fiber, inner->fiber);
    const Precision precision = precision_of(job->scene, job->stiff);
    const int points = job->plan.points;
    const GaussPoint *gauss = gauss_rule(job->scene->gauss, points);
    for (int first = 0; first < job->plan.count; first += LANES) {
        const RayLanes lanes =
            rays_load(job->rays + job->plan.first + first, job->plan.count - first);
        Station station;
        station_at(outer, outer_nodes, job->positions, lanes.at, &station);
        for (int p = 0; p < points; p++) {
            ray_point(job->scene, &law, precision, inner, nodes, job->positions, &lanes, &station,
                      gauss[p], work->points[p], work->points[p] + MAX_NODES, 1);
        }
        rays_contract(work, station.basis.value, outer_nodes, nodes, points, job->stiff,
                      first == 0);
    }
}

static void rays_tile(const TileJob *job, void *workspace, double *block) {
    RayWork *work = workspace;
    const Element *x = &job->scene->elements[job->x.element],
                  *y = &job->scene->elements[job->y.element];
    const Element *outer = job->plan.swapped ? y : x, *inner = job->plan.swapped ? x : y;
    memset(work->gradient, 0, sizeof work->gradient);
    work->energy = real_splat(0);
    if (x->nodes == USUAL_NODES && y->nodes == USUAL_NODES) {
        rays_sum(job, work, outer, USUAL_NODES, inner, USUAL_NODES);
    } else {
        rays_sum(job, work, outer, outer->nodes, inner, inner->nodes);
    }
    rays_store(job, work, outer->nodes, inner->nodes, block);
    block[BLOCK_KEPT] = block[BLOCK_TESTED] = job->plan.count * job->plan.points;
}

#endif
