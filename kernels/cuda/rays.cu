/* A block sums one tile of rays, 32 at a time: a lane a ray. The warps share out first its points,
 * then its fields, which they contract in registers; the threads then share out the entries. */
#include "kernels/cuda/tile.cuh"
#include "kernels/quadrature/ray.h"

namespace fibersnap {
namespace {

constexpr int WARPS = THREADS / WARP, STRIDE = WARP + 1, STEP = (MAX_NODES + FIELDS) * STRIDE;

struct Shared {
    Lanes outer[MAX_NODES];
    Lanes plain[FIELDS], first[FIELD_ENERGY][MAX_NODES];
    union {
        Lanes points[RAY_POINTS][MAX_NODES + FIELDS]; /* the basis values, then the fields */
        Lanes second[FIELD_FX][NODE_PAIRS];
    };
};

__device__ __forceinline__ void evaluate_points(const Round &round, const Work &work, RayTile plan,
                                                int index, Shared &shared) {
    const int warp = thread_in_block() / WARP, lane = thread_in_block() % WARP;
    const Element *outer = plan.swapped ? work.elements[1] : work.elements[0];
    const Element *inner = plan.swapped ? work.elements[0] : work.elements[1];
    const PairLaw law = pair_law(&round.scene, outer->fiber, inner->fiber);
    const Ray ray = round.rays[plan.first + (index < plan.count ? index : 0)];
    const RayLanes lanes = {
        ray.at, index < plan.count ? ray.weight : 0, ray.foot, ray.width, ray.low, ray.high};
    Station station;
    station_at(outer, outer->nodes, round.positions, ray.at, &station);
    EACH_NODE (a, warp == 0 ? outer->nodes : 0) {
        shared.outer[a][lane] = station.basis.value[a];
    }
    for (int p = warp; p < plan.points; p += WARPS) {
        ray_point(&round.scene, &law, precision_of(&round.scene, work.stiff), inner, inner->nodes,
                  round.positions, &lanes, &station, gauss_rule(round.scene.gauss, plan.points)[p],
                  &shared.points[p][0][lane], &shared.points[p][MAX_NODES][lane], STRIDE);
    }
}

__device__ __forceinline__ void contract(int field, int points, int nodes, Shared &shared,
                                         RayMoments &sums) {
    const int lane = thread_in_block() % WARP;
    ray_contract(&shared.points[0][MAX_NODES + field][lane], &shared.points[0][0][lane], STEP,
                 STRIDE, points, nodes, field < FIELD_FX, &sums);
    shared.plain[field][lane] = sums.plain;
    EACH_NODE (b, field < FIELD_ENERGY ? nodes : 0) {
        shared.first[field][b][lane] = sums.first[b];
    }
}

__device__ __forceinline__ double lanes_sum(const double *a, const double *b, const double *c) {
    double sum = 0;
    for (int i = 0; i < WARP; i++) {
        sum += a[i] * (b != nullptr ? b[i] : 1) * (c != nullptr ? c[i] : 1);
    }
    return sum;
}

/* An entry of the gradient or the tangent. */
__device__ __forceinline__ double entry_sum(const Work &work, const Shared &shared, int outer,
                                            int entry) {
    const Unknown column = work.unknown(entry % work.size);
    if (entry < work.size) {
        const int field = FIELD_FX + column.component;
        return column.side == outer
                   ? lanes_sum(shared.plain[field], shared.outer[column.node], nullptr)
                   : -lanes_sum(shared.first[field][column.node], nullptr, nullptr);
    }
    const Unknown row = work.unknown(entry / work.size - 1);
    const int field = row.component + column.component;
    if (row.side != column.side) {
        const int a = row.side == outer ? row.node : column.node, b = row.node + column.node - a;
        return -lanes_sum(shared.first[field][b], shared.outer[a], nullptr);
    }
    const int high = row.node > column.node ? row.node : column.node,
              low = row.node + column.node - high;
    return row.side == outer
               ? lanes_sum(shared.plain[field], shared.outer[high], shared.outer[low])
               : lanes_sum(shared.second[field][node_pair(high, low)], nullptr, nullptr);
}

__global__ void __launch_bounds__(THREADS, 2) ray_pairs(const __grid_constant__ Round round) {
    Shared &shared = block_shared<Shared>();
    const Work work(round);
    const RayTile plan = round.ray_tiles[blockIdx.x];
    const int thread = thread_in_block(), warp = thread / WARP, lane = thread % WARP;
    const int entries = block_doubles(work.size, work.stiff);
    const int nodes = (plan.swapped ? work.elements[0] : work.elements[1])->nodes;
    for (int entry = thread; entry < entries; entry += THREADS) {
        work.block[entry] =
            entry == BLOCK_KEPT || entry == BLOCK_TESTED ? plan.count * plan.points : 0;
    }
    for (int first = 0; first < plan.count; first += WARP) {
        evaluate_points(round, work, plan, first + lane, shared);
        __syncthreads();
        /* Three warps take a field of the tangent each, and the last takes the rest. */
        RayMoments sums = {};
        const int end = warp == FIELD_FX ? FIELDS : work.stiff ? warp + 1 : 0;
        for (int field = warp; field < end; field++) {
            contract(field, plan.points, nodes, shared, sums);
        }
        __syncthreads();
        UNROLLED
        for (int b = 0; b < MAX_NODES; b++) {
            EACH_NODE (c, warp < FIELD_FX ? b + 1 : 0) {
                shared.second[warp][node_pair(b, c)][lane] = sums.second[node_pair(b, c)];
            }
        }
        __syncthreads();
        for (int entry = thread; entry < entries; entry += THREADS) {
            if (entry == BLOCK_ENERGY) {
                work.block[entry] += lanes_sum(shared.plain[FIELD_ENERGY], nullptr, nullptr);
            } else if (entry >= BLOCK_FORCE) {
                work.block[entry] +=
                    entry_sum(work, shared, plan.swapped ? 1 : 0, entry - BLOCK_FORCE);
            }
        }
        __syncthreads();
    }
}

} // namespace

void run_rays(const Round &round) {
    launch(ray_pairs, round.count, round);
}

} // namespace fibersnap
