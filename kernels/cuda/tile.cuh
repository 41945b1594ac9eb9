/* What the two pair kernels share: a warp's worth of sections and of pair results in shared
 * memory, a lane to a column, and the sums over them that give a tile's block. */
#ifndef FSNAP_KERNELS_CUDA_TILE_CUH
#define FSNAP_KERNELS_CUDA_TILE_CUH

#include "kernels/cuda/device.cuh"
#include "kernels/real.h"

#include "kernels/coupling.h"

namespace fibersnap {

/* One longer than a warp, so that threads which read down a column hit different banks. */
using Lanes = double[WARP + 1];

struct Sections {
    Lanes x, y, tx, ty, arc;
    Lanes value[MAX_NODES], slope[MAX_NODES];

    __device__ void store(int lane, const Station &station) {
        x[lane] = station.section.x;
        y[lane] = station.section.y;
        tx[lane] = station.section.tx;
        ty[lane] = station.section.ty;
        arc[lane] = station.section.arc;
        UNROLLED
        for (int a = 0; a < MAX_NODES; a++) {
            value[a][lane] = station.basis.value[a];
            slope[a][lane] = station.basis.slope[a];
        }
    }

    __device__ Section section(int lane) const {
        return {x[lane], y[lane], tx[lane], ty[lane], arc[lane]};
    }

    __device__ double normal(int component, int lane) const {
        return component == 0 ? -ty[lane] : tx[lane];
    }
};

/* The numbers that a pair gives. */
enum Part : int {
    PART_ENERGY,
    PART_FORCE,
    PART_MOMENT = PART_FORCE + 2, /* on X, on Y */
    FORCE_PARTS = PART_MOMENT + 2,
    PART_MOVE = FORCE_PARTS, /* xx, xy, yx, yy */
    PART_TURN_X = PART_MOVE + 4,
    PART_TURN_Y = PART_TURN_X + 2,
    PART_ANGLE = PART_TURN_Y + 2, /* xx, xy, yy */
    PARTS = PART_ANGLE + 3,
};

struct Results {
    Lanes parts[PARTS];

    __device__ __forceinline__ void evaluate(int lane, const Scene &scene, const PairLaw &law,
                                             const Section &x, const Section &y, double weight,
                                             bool stiff) {
        PairStiffness k = {};
        const PairForce force = pair_evaluate(&scene, &law, &x, &y, weight, stiff, &k);
        const double values[PARTS] = {force.energy,   force.fx,    force.fy,    force.moment_x,
                                      force.moment_y, k.xx,        k.xy,        k.yx,
                                      k.yy,           k.turn_x[0], k.turn_x[1], k.turn_y[0],
                                      k.turn_y[1],    k.angle_xx,  k.angle_xy,  k.angle_yy};
        UNROLLED
        for (int part = 0; part < PARTS; part++) {
            parts[part][lane] = values[part];
        }
    }

    __device__ __forceinline__ PairStiffness stiffness(int lane) const {
        return {parts[PART_MOVE][lane],
                parts[PART_MOVE + 1][lane],
                parts[PART_MOVE + 2][lane],
                parts[PART_MOVE + 3][lane],
                {parts[PART_TURN_X][lane], parts[PART_TURN_X + 1][lane]},
                {parts[PART_TURN_Y][lane], parts[PART_TURN_Y + 1][lane]},
                parts[PART_ANGLE][lane],
                parts[PART_ANGLE + 1][lane],
                parts[PART_ANGLE + 2][lane]};
    }
};

struct Couplings {
    Lanes terms[4][4]; /* the members of Coupling in turn */

    __device__ __forceinline__ void store(int lane, Quadrant quadrant, bool moments,
                                          const Results &results, const Sections *sides) {
        const int row = quadrant / 2, column = quadrant % 2;
        const PairStiffness k = results.stiffness(lane);
        const Section rows = sides[row].section(lane), columns = sides[column].section(lane);
        const Coupling coupling = coupling_of(
            quadrant, moments, &k, results.parts[PART_MOMENT + row][lane], &rows, &columns);
        UNROLLED
        for (int i = 0; i < 4; i++) {
            terms[0][i][lane] = coupling.move[i];
            terms[1][i][lane] = coupling.turn[i];
            terms[2][i][lane] = coupling.moment_move[i];
            terms[3][i][lane] = coupling.moment_turn[i];
        }
    }
};

/* An unknown of a tile. */
struct Unknown {
    int side, node, component;
};

/* A block's tile. */
struct Work {
    Cluster clusters[2];
    const Element *elements[2];
    double *block;
    int size; /* unknowns */
    bool stiff, moments;

    __device__ explicit Work(const Round &round) {
        const Tile tile = round.tiles[blockIdx.x];
        clusters[0] = cluster_at(&round.rule, CLUSTER, tile.x);
        clusters[1] = cluster_at(&round.rule, CLUSTER, tile.y);
        elements[0] = &round.scene.elements[clusters[0].element];
        elements[1] = &round.scene.elements[clusters[1].element];
        block = round.blocks + static_cast<int64_t>(blockIdx.x) * round.stride;
        size = 2 * (elements[0]->nodes + elements[1]->nodes);
        stiff = round.tangent && tile.stiff != 0;
        moments = round.scene.forces == FORCES_CONSISTENT;
    }

    __device__ Unknown unknown(int index) const {
        const int side = index >= 2 * elements[0]->nodes ? 1 : 0;
        return {side, index / 2 - side * elements[0]->nodes, index % 2};
    }

    __device__ double *stiffness() const {
        return block + BLOCK_FORCE + size;
    }
};

__device__ __forceinline__ double gradient_sum(const Sections &sections, const Results &results,
                                               Unknown at, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++) {
        sum += (1 - 2 * at.side) * sections.value[at.node][i] *
                   results.parts[PART_FORCE + at.component][i] +
               sections.slope[at.node][i] * sections.normal(at.component, i) *
                   results.parts[PART_MOMENT + at.side][i];
    }
    return sum;
}

__device__ __forceinline__ double stiffness_sum(const Sections *sides, const Couplings &couplings,
                                                Unknown row, Unknown column, int count) {
    const int entry = 2 * row.component + column.component;
    double sum = 0;
    for (int i = 0; i < count; i++) {
        const Coupling one = {{couplings.terms[0][entry][i]},
                              {couplings.terms[1][entry][i]},
                              {couplings.terms[2][entry][i]},
                              {couplings.terms[3][entry][i]}};
        sum += coupling_entry(
            &one, 0, sides[row.side].value[row.node][i], sides[row.side].slope[row.node][i],
            sides[column.side].value[column.node][i], sides[column.side].slope[column.node][i]);
    }
    return sum;
}

/* The sum over a whole warp, in every lane. */
__device__ __forceinline__ double warp_sum(double value) {
    UNROLLED
    for (int distance = WARP / 2; distance > 0; distance /= 2) {
        value += __shfl_xor_sync(ALL_LANES, value, distance);
    }
    return value;
}

} // namespace fibersnap

#endif
