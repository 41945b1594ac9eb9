/* Under the graded rule a tile is too small for a warp. A team of eight lanes takes one, and the
 * host has put tiles of like cost side by side. */
#ifndef FSNAP_KERNELS_CUDA_TEAM_CUH
#define FSNAP_KERNELS_CUDA_TEAM_CUH

#include "kernels/cuda/round.cuh"

namespace fibersnap {

constexpr int TEAM = 8, TEAMS = THREADS / TEAM;
static_assert(TEAM == RAY_POINTS, "a lane for each point of a panel");

/* A number from each lane of a team. */
template <typename Number> struct alignas(16) RowOf { Number lanes[TEAM]; };
using TeamRow = RowOf<double>;

/* It keeps little in registers, and finds the rest again where it is needed. */
struct Team {
    const Round &round;
    int own;         /* its tile */
    int lane, index; /* in the team, and of the team in its block of threads */
    bool writes;     /* teams past the last tile repeat it */
    bool stiff;
    bool any_stiff; /* in the warp, whose teams keep step */

    __device__ explicit Team(const Round &round)
        : round(round), own(static_cast<int>(thread_in_grid() / TEAM)),
          lane(thread_in_block() % TEAM), index(thread_in_block() / TEAM),
          writes(own < round.count), stiff(writes && round.tangent && job().tile.stiff != 0),
          any_stiff(__ballot_sync(ALL_LANES, stiff) != 0) {}

    __device__ const Job &job() const {
        return round.jobs[writes ? own : round.count - 1];
    }

    __device__ double *block() const {
        return round.blocks + static_cast<int64_t>(own) * round.stride;
    }

    /* Lanes start at different places, which spreads their reads over the banks. */
    template <typename Number>
    __device__ __forceinline__ Number dot(const RowOf<Number> &a, const RowOf<Number> &b,
                                          Number sum = 0) const {
        constexpr int EACH = 16 / sizeof(Number);
        struct alignas(16) Part {
            Number at[EACH];
        };
        UNROLLED
        for (int i = 0; i < TEAM / EACH; i++) {
            const int at = i ^ lane % (TEAM / EACH);
            const Part x = reinterpret_cast<const Part *>(a.lanes)[at],
                       y = reinterpret_cast<const Part *>(b.lanes)[at];
            UNROLLED
            for (int k = 0; k < EACH; k++) {
                sum += x.at[k] * y.at[k];
            }
        }
        return sum;
    }

    /* Returns the new sum. */
    __device__ __forceinline__ double add(int entry, double value, bool fresh) const {
        if (!fresh) {
            value += block()[entry];
        }
        return block()[entry] = value;
    }
};

/* The row and the column of a place in a lower triangle of up to seven rows. */
__device__ __forceinline__ void triangle_at(int place, int &row, int &column) {
    constexpr unsigned ROW_STARTS = 1U << 1 | 1U << 3 | 1U << 6 | 1U << 10 | 1U << 15 | 1U << 21;
    row = __popc(ROW_STARTS << (31 - place));
    column = place - row * (row + 1) / 2;
}

} // namespace fibersnap

#endif
