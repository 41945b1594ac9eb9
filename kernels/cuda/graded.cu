/* A block sums one graded tile. One thread plans a cell; a warp evaluates its pairs, 32 at a time;
 * then each thread adds them to its own entries of the block. */
#include "kernels/cuda/tile.cuh"
#include "kernels/quadrature/graded.h"

namespace fibersnap {
namespace {

struct Shared {
    Planner planner;
    int points; /* in the current cell; 0 when the tile is done */
    Sections sides[2];
    Results results;
    Couplings couplings[4];
};

__device__ NOT_INLINED void plan_cell(Shared &shared) {
    shared.points = 0;
    if (planner_next(&shared.planner)) {
        for (int p = 0; p < shared.planner.panel_count; p++) {
            shared.points += shared.planner.panels[p].lines * shared.planner.panels[p].points;
        }
    }
}

__device__ __forceinline__ void evaluate_point(const Round &round, const Work &work, Shared &shared,
                                               int lane, int point) {
    const Panel *panel = shared.planner.panels;
    for (; point >= panel->lines * panel->points; panel++) {
        point -= panel->lines * panel->points;
    }
    const Line line = planner_line(&shared.planner, panel, point / panel->points);
    const GaussPoint gauss = gauss_rule(round.scene.gauss, panel->points)[point % panel->points];
    double weight = line.weight * gauss.weight;
    UNROLLED
    for (int side = 0; side < 2; side++) {
        Station station;
        station_at(work.elements[side], work.elements[side]->nodes, round.positions,
                   line.centre[side] + gauss.at * line.half[side], &station);
        shared.sides[side].store(lane, station);
        weight *= station.jacobian;
    }
    shared.results.evaluate(lane, round.scene, shared.planner.law, shared.sides[0].section(lane),
                            shared.sides[1].section(lane), weight, work.stiff);
}

__device__ __forceinline__ double entry_sum(const Work &work, const Shared &shared, int entry,
                                            int count) {
    if (entry == BLOCK_ENERGY) {
        double sum = 0;
        for (int i = 0; i < count; i++) {
            sum += shared.results.parts[PART_ENERGY][i];
        }
        return sum;
    }
    if (entry < BLOCK_FORCE) {
        return count;
    }
    entry -= BLOCK_FORCE;
    const Unknown column = work.unknown(entry % work.size);
    if (entry < work.size) {
        return gradient_sum(shared.sides[column.side], shared.results, column, count);
    }
    const Unknown row = work.unknown(entry / work.size - 1);
    return stiffness_sum(shared.sides, shared.couplings[2 * row.side + column.side], row, column,
                         count);
}

/* Asking for two blocks at once keeps ptxas from spilling to fit more. */
__global__ void __launch_bounds__(THREADS, 2) graded_pairs(const __grid_constant__ Round round) {
    Shared &shared = block_shared<Shared>();
    const Work work(round);
    const int thread = thread_in_block(), warp = thread / WARP, lane = thread % WARP;
    const int entries = block_doubles(work.size, work.stiff);
    for (int entry = thread; entry < entries; entry += THREADS) {
        work.block[entry] = 0;
    }
    if (thread == 0) {
        planner_start(
            &shared.planner, &round.scene, &round.rule, round.anchor, round.boxes,
            rule_reference(&round.rule, work.clusters[0].element, work.clusters[1].element),
            &work.clusters[0], &work.clusters[1]);
    }
    /* The planner bounds the cells. */
    for (int points = 1; points > 0;) {
        if (thread == 0) {
            plan_cell(shared);
        }
        __syncthreads();
        points = shared.points;
        for (int first = 0; first < points; first += WARP) {
            const int count = points - first < WARP ? points - first : WARP;
            if (thread < count) {
                evaluate_point(round, work, shared, lane, first + lane);
            }
            __syncthreads();
            if (work.stiff && lane < count) {
                shared.couplings[warp].store(lane, static_cast<Quadrant>(warp), work.moments,
                                             shared.results, shared.sides);
            }
            __syncthreads();
            for (int entry = thread; entry < entries; entry += THREADS) {
                work.block[entry] += entry_sum(work, shared, entry, count);
            }
            __syncthreads();
        }
    }
}

} // namespace

void run_graded(const Round &round) {
    launch(graded_pairs, round.count, round);
}

} // namespace fibersnap
