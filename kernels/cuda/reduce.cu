/* From tile blocks to the gradient and the sparse matrix. The four quadrants of each block are
 * sorted, stably, by their pair of elements; each output then has one thread, which adds its
 * segments in that order. There are no atomics, so the sums are the same in every run. */
#include "kernels/cuda/tile.cuh"

#include <thrust/execution_policy.h>
#include <thrust/sort.h>

namespace fibersnap {
namespace {

struct Reduction {
    Round round;
    uint64_t *keys; /* row element, column element */
    int *sources;   /* 4 * tile + quadrant */
    Pattern pattern;
    double *tangent;
    double *gradient; /* followed by the totals of the blocks' heads */
    int parts;
};

__device__ __forceinline__ uint64_t key_of(int row, int column) {
    return static_cast<uint64_t>(row) << 32 | static_cast<uint64_t>(column);
}

__global__ void list_quadrants(const __grid_constant__ Reduction job) {
    const int64_t source = thread_in_grid();
    if (source < 4 * job.round.count) {
        const Tile tile = job.round.tiles[source / 4];
        job.keys[source] = key_of((source / 2 % 2 == 0 ? tile.x : tile.y) / job.parts,
                                  (source % 2 == 0 ? tile.x : tile.y) / job.parts);
        job.sources[source] = static_cast<int>(source);
    }
}

/* The first place whose key is not below this one. */
__device__ __forceinline__ int lower_bound(const Reduction &job, uint64_t key) {
    int low = 0;
    for (int high = 4 * job.round.count; low < high;) {
        const int middle = (low + high) / 2;
        if (job.keys[middle] < key) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* The sum of one entry over the quadrants of two elements. Unknowns are the scene's; a column of
 * -1 stands for the gradient. */
__device__ __forceinline__ double segment_sum(const Reduction &job, int row_element,
                                              int column_element, int row, int column) {
    const Round &round = job.round;
    const Element *elements = round.scene.elements;
    const uint64_t key = key_of(row_element, column_element);
    double sum = 0;
    for (int at = lower_bound(job, key); at < 4 * round.count && job.keys[at] == key; at++) {
        const int source = job.sources[at];
        const Tile tile = round.tiles[source / 4];
        const int of_x = 2 * elements[tile.x / job.parts].nodes,
                  size = of_x + 2 * elements[tile.y / job.parts].nodes;
        const double *block =
            round.blocks + static_cast<int64_t>(source / 4) * round.stride + BLOCK_FORCE;
        const int local = row - 2 * elements[row_element].first + source / 2 % 2 * of_x;
        if (column < 0) {
            sum += block[local];
        } else if (tile.stiff != 0) {
            sum += block[(1 + local) * size + column - 2 * elements[column_element].first +
                         source % 2 * of_x];
        }
    }
    return sum;
}

__global__ void gather_gradient(const __grid_constant__ Reduction job) {
    const Scene &scene = job.round.scene;
    if (thread_in_grid() < 2 * scene.node_count) {
        const int unknown = static_cast<int>(thread_in_grid()),
                  *owners = scene.owners + unknown / 2 * 2;
        for (int element = owners[0]; element <= owners[1]; element++) {
            job.gradient[unknown] += segment_sum(job, element, element, unknown, -1);
        }
    }
}

/* A block takes a row of nodes. */
__global__ void gather_tangent(const __grid_constant__ Reduction job) {
    const int node = static_cast<int>(blockIdx.x), *rows = job.round.scene.owners + 2 * node;
    if (lower_bound(job, key_of(rows[0], 0)) == lower_bound(job, key_of(rows[1] + 1, 0))) {
        return;
    }
    for (int64_t i = 4 * job.pattern.start[node] + thread_in_block();
         i < 4 * job.pattern.start[node + 1]; i += THREADS) {
        const int other = job.pattern.column[i / 4], *columns = job.round.scene.owners + 2 * other;
        double sum = 0;
        for (int row = rows[0]; row <= rows[1]; row++) {
            for (int column = columns[0]; column <= columns[1]; column++) {
                sum += segment_sum(job, row, column, 2 * node + static_cast<int>(i / 2 % 2),
                                   2 * other + static_cast<int>(i % 2));
            }
        }
        job.tangent[i] += sum;
    }
}

/* A warp takes the energy or one of the counts, which doubles hold exactly up to 9e15. */
__global__ void gather_totals(const __grid_constant__ Reduction job) {
    const int total = thread_in_block() / WARP, lane = thread_in_block() % WARP;
    double sum = 0;
    for (int64_t tile = lane; tile < job.round.count && total < BLOCK_FORCE; tile += WARP) {
        sum += job.round.blocks[tile * job.round.stride + total];
    }
    sum = warp_sum(sum);
    if (lane == 0 && total < BLOCK_FORCE) {
        job.gradient[2 * job.round.scene.node_count + total] += sum;
    }
}

struct Product {
    Pattern pattern;
    const double *values, *vector;
    double *result;
};

__global__ void multiply_rows(const __grid_constant__ Product job) {
    const int64_t row = thread_in_grid();
    if (row < 2 * job.pattern.nodes) {
        double sum = 0;
        for (int64_t slot = job.pattern.start[row / 2]; slot < job.pattern.start[row / 2 + 1];
             slot++) {
            const double *values = job.values + 4 * slot + 2 * (row % 2),
                         *at = job.vector + 2 * job.pattern.column[slot];
            sum += values[0] * at[0] + values[1] * at[1];
        }
        job.result[row] = sum;
    }
}

} // namespace

void reduce_round(Device &device, const Round &round) {
    const int quadrants = 4 * round.count;
    const Reduction job = {
        round,          device.keys.reserve(quadrants), device.sources.reserve(quadrants),
        device.pattern, device.tangent.get(),           device.gradient.get(),
        device.parts};
    if (!device.keys_sorted) {
        launch(list_quadrants, blocks_for(quadrants), job);
        thrust::stable_sort_by_key(ON_DEVICE(device.scratch), job.keys, job.keys + quadrants,
                                   job.sources);
        device.keys_sorted = device.host_tiles.size() <= ROUND;
    }
    launch(gather_gradient, blocks_for(2 * round.scene.node_count), job);
    launch(gather_totals, 1, job);
    launch(gather_tangent, round.tangent ? round.scene.node_count : 0, job);
}

void upload_pattern(Device &device, const Pattern &pattern) {
    if (device.pattern.version != pattern.version) {
        device.pattern.version = 0;
        const int64_t slots = pattern.start[pattern.nodes];
        device.values = slots * pattern.block * pattern.block;
        device.pattern = {device.pattern_start.upload(pattern.start, pattern.nodes + 1),
                          device.pattern_column.upload(pattern.column, slots), pattern.nodes,
                          pattern.block, pattern.version};
    }
}

void multiply_tangent(Device &device, const double *vector, double *product) {
    const int size = 2 * device.scene.node_count;
    launch(multiply_rows, blocks_for(size),
           Product{device.pattern, device.tangent.get(), device.vector.upload(vector, size),
                   device.gradient.reserve(size)});
    device.gradient.download(product, size);
}

} // namespace fibersnap
