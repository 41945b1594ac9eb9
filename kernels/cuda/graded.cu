/* A team sums a tile of lone pairs, eight at a time. Each lane contracts its pair with one node of
 * the column side in registers; the team then contracts those with the row side. */
#include "kernels/cuda/team.cuh"
#include "kernels/real.h"

#include "kernels/coupling.h"

namespace fibersnap::IN_PRECISION {
namespace {

template <int NODES> struct TeamMemory {
    TeamRow values[NODES], slopes[NODES]; /* of the row side */
    TeamRow loads[2][4];                  /* on those */
};

template <int NODES, bool MOMENTS> struct Work {
    const Team &team;
    TeamMemory<NODES> &memory;
    int nodes[2];
    bool fresh, live;

    __device__ int size() const {
        return 2 * (nodes[0] + nodes[1]);
    }

    __device__ __forceinline__ double contract(int a, int i) const {
        const double sum = team.dot(memory.values[a], memory.loads[0][i]);
        return MOMENTS ? team.dot(memory.slopes[a], memory.loads[1][i], sum) : sum;
    }

    __device__ __forceinline__ void add_gradient(int side, const Station &station,
                                                 const PairForce &force) const {
        UNROLLED
        for (int a = 0; a < NODES; a++) {
            memory.values[a].lanes[team.lane] = station.basis.value[a];
            memory.slopes[a].lanes[team.lane] = station.basis.slope[a];
        }
        const double moment =
            MOMENTS ? precise_from(side == 0 ? force.moment_x : force.moment_y) : 0;
        memory.loads[0][0].lanes[team.lane] = precise_from(side == 0 ? force.fx : -force.fx);
        memory.loads[0][1].lanes[team.lane] = precise_from(side == 0 ? force.fy : -force.fy);
        memory.loads[1][0].lanes[team.lane] = -moment * station.tangent[1];
        memory.loads[1][1].lanes[team.lane] = moment * station.tangent[0];
        __syncwarp();
        for (int i = team.lane; i < 2 * nodes[side] && live; i += TEAM) {
            team.add(BLOCK_FORCE + side * 2 * nodes[0] + i, contract(i / 2, i % 2), fresh);
        }
        __syncwarp();
    }

    /* The row side's basis is in memory. With moments the tangent is symmetric, and only its upper
     * quadrant and the lower halves of the others are summed. */
    __device__ __forceinline__ void add_quadrant(Quadrant quadrant, const Station *stations,
                                                 const PairForce &force,
                                                 const PairStiffness &k) const {
        const int side = quadrant / 2, other = quadrant % 2;
        const Coupling coupling = coupling_of(
            quadrant, MOMENTS, &k, precise_from(side == 0 ? force.moment_x : force.moment_y),
            stations[side].tangent, stations[other].tangent);
        UNROLLED
        for (int b = 0; b < NODES; b++) {
            const double value = stations[other].basis.value[b],
                         slope = stations[other].basis.slope[b];
            UNROLLED
            for (int i = 0; i < 4; i++) {
                memory.loads[0][i].lanes[team.lane] =
                    coupling.move[i] * value + coupling.turn[i] * slope;
                if (MOMENTS) {
                    memory.loads[1][i].lanes[team.lane] =
                        coupling.moment_move[i] * value + coupling.moment_turn[i] * slope;
                }
            }
            __syncwarp();
            const bool half = MOMENTS && side == other;
            ROLLED
            for (int i = team.lane + (half ? 4 * b : 0);
                 i < 4 * nodes[side] && b < nodes[other] && live && team.stiff; i += TEAM) {
                const int row = side * 2 * nodes[0] + i / 2,
                          column = other * 2 * nodes[0] + 2 * b + i % 2;
                const double sum = team.add(BLOCK_FORCE + (1 + row) * size() + column,
                                            contract(i / 4, i % 4), fresh);
                if (MOMENTS && (!half || i / 4 > b)) {
                    team.block[BLOCK_FORCE + (1 + column) * size() + row] = sum;
                }
            }
            __syncwarp();
        }
    }
};

template <int NODES, bool MOMENTS>
__global__ void __launch_bounds__(THREADS, SINGLE &&NODES == USUAL_NODES ? 4 : 1)
    graded_pairs(const __grid_constant__ Round round) {
    struct Shared {
        TeamMemory<NODES> teams[TEAMS];
    };
    const Team team(round);
    const Span span = team.job.span;
    const Element *elements[2] = {&round.scene.elements[team.job.tile.x],
                                  &round.scene.elements[team.job.tile.y]};
    const int nodes[2] = {NODES == USUAL_NODES ? NODES : elements[0]->nodes,
                          NODES == USUAL_NODES ? NODES : elements[1]->nodes};
    const PairLaw law = pair_law(&round.scene, elements[0]->fiber, elements[1]->fiber);
    const Forces forces = MOMENTS                               ? FORCES_CONSISTENT
                          : round.scene.forces == FORCES_NORMAL ? FORCES_NORMAL
                                                                : FORCES_PAPER;
    double energy = 0;
    for (int first = 0, most = lanes_most(span.count, TEAM); first < most; first += TEAM) {
        /* Lanes past the end repeat the last pair, without weight. */
        const bool has = first + team.lane < span.count;
        const LonePair pair = round.pairs[span.first + (has ? first + team.lane : span.count - 1)];
        Station stations[2];
        station_at(elements[0], nodes[0], round.positions, pair.x, &stations[0]);
        station_at(elements[1], nodes[1], round.positions, pair.y, &stations[1]);
        PairStiffness k = {};
        const PairForce force = pair_evaluate(
            forces, &round.scene, &law, &stations[0].section, &stations[1].section,
            real_splat(has ? pair.weight : 0) * stations[0].jacobian * stations[1].jacobian,
            team.any_stiff, &k);
        energy += precise_from(force.energy);
        const Work<NODES, MOMENTS> work = {team,
                                           block_shared<Shared>().teams[team.index],
                                           {nodes[0], nodes[1]},
                                           first == 0,
                                           team.writes && first < span.count};
        work.add_gradient(0, stations[0], force);
        if (team.any_stiff) {
            work.add_quadrant(QUADRANT_XX, stations, force, k);
            work.add_quadrant(QUADRANT_XY, stations, force, k);
        }
        work.add_gradient(1, stations[1], force);
        if (team.any_stiff) {
            work.add_quadrant(QUADRANT_YY, stations, force, k);
        }
        if (team.any_stiff && !MOMENTS) {
            work.add_quadrant(QUADRANT_YX, stations, force, k);
        }
    }
    energy = lanes_sum(energy, 1, TEAM / 2);
    if (team.writes && team.lane < BLOCK_FORCE) {
        team.block[team.lane] = team.lane == BLOCK_ENERGY ? energy : span.count;
    }
}

} // namespace

void run_graded(const Round &round) {
    const bool moments = round.scene.forces == FORCES_CONSISTENT;
    launch(round.usual
               ? (moments ? graded_pairs<USUAL_NODES, true> : graded_pairs<USUAL_NODES, false>)
               : (moments ? graded_pairs<MAX_NODES, true> : graded_pairs<MAX_NODES, false>),
           blocks_for(int64_t{round.count} * TEAM), round);
}

} // namespace fibersnap::IN_PRECISION
