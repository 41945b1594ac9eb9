/* Under the graded rule a tile is too small for a warp. A team of eight lanes takes one, and the
 * host has put tiles of like cost side by side. */
#ifndef FSNAP_KERNELS_CUDA_TEAM_CUH
#define FSNAP_KERNELS_CUDA_TEAM_CUH

#include "kernels/cuda/round.cuh"

namespace fibersnap {

constexpr int TEAM = 8, TEAMS = THREADS / TEAM;
static_assert(TEAM == RAY_POINTS, "a lane for each point of a panel");

/* A number from each lane of a team. */
struct alignas(16) TeamRow {
    double lanes[TEAM];
};

struct Team {
    Job job;
    double *block;
    int lane, index; /* in the team, and of the team in its block of threads */
    bool writes;     /* teams past the last tile repeat it */
    bool stiff;
    bool any_stiff; /* in the warp, whose teams keep step */

    __device__ explicit Team(const Round &round)
        : lane(thread_in_block() % TEAM), index(thread_in_block() / TEAM) {
        const int own = static_cast<int>(thread_in_grid() / TEAM);
        writes = own < round.count;
        job = round.jobs[writes ? own : round.count - 1];
        block = round.blocks + static_cast<int64_t>(own) * round.stride;
        stiff = writes && round.tangent && job.tile.stiff != 0;
        any_stiff = __ballot_sync(ALL_LANES, stiff) != 0;
    }

    /* Lanes start at different places, which spreads their reads over the banks. */
    __device__ __forceinline__ double dot(const TeamRow &a, const TeamRow &b,
                                          double sum = 0) const {
        struct alignas(16) Two {
            double first, second;
        };
        UNROLLED
        for (int i = 0; i < TEAM / 2; i++) {
            const int at = i ^ lane % (TEAM / 2);
            const Two x = reinterpret_cast<const Two *>(a.lanes)[at],
                      y = reinterpret_cast<const Two *>(b.lanes)[at];
            sum += x.first * y.first;
            sum += x.second * y.second;
        }
        return sum;
    }

    /* Returns the new sum. */
    __device__ __forceinline__ double add(int entry, double value, bool fresh) const {
        if (!fresh) {
            value += block[entry];
        }
        return block[entry] = value;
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
