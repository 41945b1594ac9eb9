/* A block sums one midpoint tile of up to 32 by 32 pairs, four rows at a time: a warp a row, a lane
 * a point of Y. The pairs go to shared memory; the threads then share out the sums over them. */
#include "kernels/cuda/tile.cuh"

namespace fibersnap {
namespace {

constexpr int WARPS = THREADS / WARP;

/* The sums over the rows that the coupling blocks need: the parts MOVE and TURN_Y times N_a, then
 * TURN_X and the mixed ANGLE, each times S_a n_x and S_a n_y. */
enum Group : int {
    GROUP_MOVE = 0,
    GROUP_TURN_Y = 4,
    GROUP_TURN_X = 6,
    GROUP_ANGLE = 10,
    GROUPS = 12
};

struct Shared {
    Sections sides[2];
    Lanes weight[2], anchor_x[2], anchor_y[2];
    Results totals[2]; /* of each row, and of each column */
    union {
        Results rows[WARPS];
        Couplings diagonal[2];
        Lanes contracted[GROUPS][MAX_NODES];
    };
};

/* What a thread keeps in registers: its warp's share of its lane's sums. */
struct Held {
    double contracted[GROUPS / WARPS][MAX_NODES];
    double totals[PARTS / WARPS];
};

__device__ __forceinline__ void load_points(const Round &round, Cluster cluster, Shared &shared,
                                            int side, int lane) {
    const Element *element = &round.scene.elements[cluster.element];
    /* Lanes past the end repeat the last point, without weight. */
    const double xi = midpoint_at(
        round.rule.points, cluster.first + (lane < cluster.count ? lane : cluster.count - 1));
    Station station;
    station_at(element, element->nodes, round.anchor, xi, &station);
    shared.anchor_x[side][lane] = station.section.x;
    shared.anchor_y[side][lane] = station.section.y;
    if (round.positions != round.anchor) {
        station_at(element, element->nodes, round.positions, xi, &station);
    }
    shared.sides[side].store(lane, station);
    shared.weight[side][lane] = lane < cluster.count ? station.jacobian * 2 / round.rule.points : 0;
}

__device__ __forceinline__ void sum_rows(const Work &work, Shared &shared, Held &held, int first) {
    const int thread = thread_in_block(), warp = thread / WARP, lane = thread % WARP;
    const int parts = work.stiff ? PARTS : FORCE_PARTS;
    /* Two threads take each part of each row. */
    const int part = thread / (2 * WARPS), row = thread / 2 % WARPS;
    double half = 0;
    for (int i = thread % 2; i < WARP && part < parts; i += 2) {
        half += shared.rows[row].parts[part][i];
    }
    half += __shfl_xor_sync(ALL_LANES, half, 1);
    if (thread % 2 == 0) {
        shared.totals[0].parts[part][first + row] = half;
    }
    UNROLLED
    for (int r = 0; r < WARPS; r++) {
        UNROLLED
        for (int i = 0; i < PARTS / WARPS; i++) {
            if (i * WARPS + warp < parts) {
                held.totals[i] += shared.rows[r].parts[i * WARPS + warp][lane];
            }
        }
    }
    const Sections &x = shared.sides[0];
    UNROLLED
    for (int i = 0; i < GROUPS / WARPS; i++) {
        const int group = i * WARPS + warp;
        const int source = group < GROUP_TURN_Y   ? PART_MOVE + group
                           : group < GROUP_TURN_X ? PART_TURN_Y + group - GROUP_TURN_Y
                           : group < GROUP_ANGLE  ? PART_TURN_X + (group - GROUP_TURN_X) / 2
                                                  : PART_ANGLE + 1;
        const Lanes *basis = group < GROUP_TURN_X ? x.value : x.slope;
        for (int r = 0; r < WARPS && work.stiff && (work.moments || group < GROUP_ANGLE); r++) {
            double load = shared.rows[r].parts[source][lane];
            if (group >= GROUP_TURN_X) {
                load *= x.normal(group % 2, first + r);
            }
            EACH_NODE (a, work.elements[0]->nodes) {
                held.contracted[i][a] += load * basis[a][first + r];
            }
        }
    }
}

/* An entry between node a of X and node b of Y; `forward` has X's force and Y's motion. */
__device__ __forceinline__ double coupling_sum(const Work &work, const Shared &shared, Unknown x,
                                               Unknown y, bool forward) {
    const Sections &sections = shared.sides[1];
    const int c = x.component, d = y.component;
    const int move = forward ? 2 * c + d : 2 * d + c;
    double sum = 0;
    for (int j = 0; j < work.clusters[1].count; j++) {
        const auto of = [&](int group) { return shared.contracted[group][x.node][j]; };
        const Contracted sums = {of(GROUP_MOVE + move), of(GROUP_TURN_Y + c),
                                 of(GROUP_TURN_X + 2 * d + c), of(GROUP_ANGLE + c)};
        const Across across = coupling_across(&sums, work.moments, forward, sections.normal(d, j));
        sum += across.value * sections.value[y.node][j] + across.slope * sections.slope[y.node][j];
    }
    return sum;
}

__device__ __forceinline__ void write_stiffness(const Work &work, Shared &shared,
                                                const Held &held) {
    const int thread = thread_in_block(), warp = thread / WARP, lane = thread % WARP;
    if (warp < 2) {
        shared.diagonal[warp].store(lane, warp == 0 ? QUADRANT_XX : QUADRANT_YY, work.moments,
                                    shared.totals[warp], shared.sides);
    }
    __syncthreads();
    for (int entry = thread; entry < work.size * work.size; entry += THREADS) {
        const Unknown row = work.unknown(entry / work.size),
                      column = work.unknown(entry % work.size);
        if (row.side == column.side) {
            work.stiffness()[entry] =
                stiffness_sum(shared.sides, shared.diagonal[row.side], row, column, WARP);
        }
    }
    __syncthreads();
    UNROLLED
    for (int i = 0; i < GROUPS / WARPS * MAX_NODES; i++) {
        shared.contracted[i / MAX_NODES * WARPS + warp][i % MAX_NODES][lane] =
            held.contracted[i / MAX_NODES][i % MAX_NODES];
    }
    __syncthreads();
    for (int entry = thread; entry < work.size * work.size; entry += THREADS) {
        const Unknown row = work.unknown(entry / work.size),
                      column = work.unknown(entry % work.size);
        if (row.side != column.side) {
            const bool forward = row.side == 0;
            work.stiffness()[entry] =
                coupling_sum(work, shared, forward ? row : column, forward ? column : row, forward);
        }
    }
}

__global__ void __launch_bounds__(THREADS) midpoint_pairs(const __grid_constant__ Round round) {
    Shared &shared = block_shared<Shared>();
    const Work work(round);
    const int thread = thread_in_block(), warp = thread / WARP, lane = thread % WARP;
    const PairLaw law = pair_law(&round.scene, work.elements[0]->fiber, work.elements[1]->fiber);
    const double cutoff = rule_cutoff(&round.rule, law.radii);
    if (warp < 2) {
        load_points(round, warp == 0 ? work.clusters[0] : work.clusters[1], shared, warp, lane);
    }
    for (int part = warp; part < PARTS; part += WARPS) {
        shared.totals[0].parts[part][lane] = 0;
    }
    __syncthreads();

    Held held = {};
    int kept = 0, tested = 0;
    for (int first = 0; first < work.clusters[0].count; first += WARPS) {
        const int row = first + warp;
        const double dx = shared.anchor_x[0][row] - shared.anchor_x[1][lane];
        const double dy = shared.anchor_y[0][row] - shared.anchor_y[1][lane];
        const bool inside = row < work.clusters[0].count && lane < work.clusters[1].count &&
                            dx * dx + dy * dy < cutoff * cutoff;
        /* This barrier also keeps the last rows until every thread has summed them. */
        const int count = __syncthreads_count(inside);
        if (count == 0) {
            continue;
        }
        kept += count;
        tested += THREADS;
        shared.rows[warp].evaluate(
            lane, round.scene, law, shared.sides[0].section(row), shared.sides[1].section(lane),
            inside ? shared.weight[0][row] * shared.weight[1][lane] : 0, work.stiff);
        __syncthreads();
        sum_rows(work, shared, held, first);
    }
    UNROLLED
    for (int i = 0; i < PARTS / WARPS; i++) {
        shared.totals[1].parts[i * WARPS + warp][lane] = held.totals[i];
    }
    __syncthreads();

    if (warp == 0) {
        const double energy = warp_sum(held.totals[0]);
        if (lane < BLOCK_FORCE) {
            work.block[lane] = lane == BLOCK_ENERGY ? energy : lane == BLOCK_KEPT ? kept : tested;
        }
    } else if (warp == 1 && lane < work.size) {
        const Unknown at = work.unknown(lane);
        work.block[BLOCK_FORCE + lane] =
            gradient_sum(shared.sides[at.side], shared.totals[at.side], at, WARP);
    }
    if (work.stiff) {
        write_stiffness(work, shared, held);
    }
}

} // namespace

void run_midpoint(const Round &round) {
    launch(midpoint_pairs, round.count, round);
}

void probe_kernels() {
    cudaFuncAttributes attributes;
    check(cudaFuncGetAttributes(&attributes, reinterpret_cast<const void *>(midpoint_pairs)),
          "load its kernels");
}

} // namespace fibersnap
