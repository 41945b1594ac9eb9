/* From tile blocks to the gradient and the sparse matrix. Each output has one owner, which adds its
 * element's tiles in the order of the host's lists. There are no atomics, so the sums are the same
 * in every run. */
#include "kernels/cuda/device.cuh"

namespace fibersnap {
namespace {

constexpr int ROW_PLACES = 8;
static_assert(ROW_PLACES >= MAX_NODES, "a place for each node of an element");

struct Reduction {
    Round round;
    const int64_t *starts;
    const Incidence *items;
    Pattern pattern;
    int64_t *slots; /* [job][side][node]: of that row, at the other element's first node */
    double *tangent;
    double *gradient; /* followed by the totals of the blocks' heads */
    int parts;
    int jobs; /* of all rounds */
};

/* The first of an element's incidences from a job on. */
__device__ __forceinline__ const Incidence *first_from(const Reduction &work, int element,
                                                       int job) {
    int64_t low = work.starts[element], high = work.starts[element + 1];
    if (job == 0 || low == high || work.items[high - 1].job < job) {
        return work.items + (job == 0 ? low : high);
    }
    while (low < high) {
        const int64_t middle = (low + high) / 2;
        if (work.items[middle].job < job) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return work.items + low;
}

__device__ __forceinline__ const double *block_of(const Round &round, int job) {
    return round.blocks + static_cast<int64_t>(job - round.first) * round.stride + BLOCK_FORCE;
}

__global__ void gather_gradient(const __grid_constant__ Reduction work) {
    const Round &round = work.round;
    if (thread_in_grid() >= 2 * round.scene.node_count) {
        return;
    }
    const int unknown = static_cast<int>(thread_in_grid()),
              *owners = round.scene.owners + unknown / 2 * 2;
    double sum = work.gradient[unknown];
    for (int element = owners[0]; element <= owners[1]; element++) {
        const int local = unknown - 2 * round.scene.elements[element].first;
        const Incidence *end = first_from(work, element, round.first + round.count);
        for (const Incidence *next = first_from(work, element, round.first); next < end; next++) {
            const Incidence item = *next;
            sum += block_of(round, item.job)[local + 2 * item.side * item.x_nodes];
        }
    }
    work.gradient[unknown] = sum;
}

/* Of each job's rows and, after those, of each element's own. */
__global__ void find_slots(const __grid_constant__ Reduction work) {
    const Round &round = work.round;
    const int node = static_cast<int>(thread_in_grid() % ROW_PLACES),
              item = static_cast<int>(thread_in_grid() / ROW_PLACES);
    int own = item - 2 * round.count, other = own;
    if (own < 0) {
        const Tile tile = round.jobs[item / 2].tile;
        if (tile.stiff == 0) {
            return;
        }
        own = item % 2 == 0 ? tile.x : tile.y;
        other = tile.x + tile.y - own;
        if (work.parts > 1) {
            own /= work.parts;
            other /= work.parts;
        }
    }
    const Element *elements = round.scene.elements;
    if (own < round.scene.element_count && node < elements[own].nodes) {
        work.slots[thread_in_grid()] =
            pattern_slot(&work.pattern, elements[own].first + node, elements[other].first);
    }
}

/* Where a lane's entries are in a block: in its element's own square, and across. */
template <bool PACKED>
__device__ __forceinline__ void find_entries(int a, int start, int other_start, int size,
                                             int entries[2]) {
    const int lane = thread_in_block() % WARP, b = lane / 4, c = lane / 2 % 2, d = lane % 2;
    UNROLLED
    for (int across = 0; across < 2; across++) {
        const int row = start + a, column = (across == 0 ? start : other_start) + b;
        entries[across] = size + (PACKED ? packed_place(row, column) + c + d
                                         : (2 * row + c) * size + 2 * column + d);
    }
}

/* A warp takes a row of nodes, and a lane an entry of the block of one column node. */
template <bool PACKED, bool USUAL>
__global__ void gather_tangent(const __grid_constant__ Reduction work) {
    const Round &round = work.round;
    const int node = static_cast<int>(thread_in_grid() / WARP), lane = thread_in_block() % WARP;
    if (node >= round.scene.node_count) {
        return;
    }
    const bool whole = round.count == work.jobs;
    for (int element = round.scene.owners[2 * node], last = round.scene.owners[2 * node + 1];
         element <= last; element++) {
        const Incidence *next = whole ? work.items + work.starts[element]
                                      : first_from(work, element, round.first),
                        *end = whole ? work.items + work.starts[element + 1]
                                     : first_from(work, element, round.first + round.count);
        if (next == end) {
            continue;
        }
        const int nodes = USUAL ? USUAL_NODES : round.scene.elements[element].nodes,
                  a = node - round.scene.elements[element].first;
        int entries[2][2];
        find_entries<PACKED>(a, 0, nodes, 4 * nodes, entries[0]);
        find_entries<PACKED>(a, nodes, 0, 4 * nodes, entries[1]);
        double own = 0;
        ROLLED
        for (int left = static_cast<int>(end - next); left > 0; left--, next++) {
            const Incidence item = *next;
            const int others = USUAL ? nodes : item.other_nodes, job = item.job - round.first;
            if (!USUAL) {
                find_entries<PACKED>(a, 0, nodes, 2 * (nodes + others), entries[0]);
                find_entries<PACKED>(a, others, 0, 2 * (nodes + others), entries[1]);
            }
            /* A round's blocks are few enough for an int. */
            const int start = job * round.stride + BLOCK_FORCE;
            if (lane < 4 * nodes) {
                own += round.blocks[start + (item.side == 0 ? entries[0][0] : entries[1][0])];
            }
            if (lane < 4 * others) {
                work.tangent[4 * work.slots[(2 * job + item.side) * ROW_PLACES + a] + lane] +=
                    round.blocks[start + (item.side == 0 ? entries[0][1] : entries[1][1])];
            }
            __syncwarp(); /* neighbouring elements share nodes */
        }
        if (lane < 4 * nodes) {
            work.tangent[4 * work.slots[(2 * round.count + element) * ROW_PLACES + a] + lane] +=
                own;
        }
        __syncwarp();
    }
}

/* A block takes the energy or one of the counts, which doubles hold exactly up to 9e15. */
__global__ void gather_totals(const __grid_constant__ Reduction work) {
    struct Shared {
        double sums[WARPS];
    };
    Shared &shared = block_shared<Shared>();
    double sum = 0;
    for (int64_t job = thread_in_block(); job < work.round.count; job += THREADS) {
        sum += work.round.blocks[job * work.round.stride + blockIdx.x];
    }
    sum = lanes_sum(sum);
    if (thread_in_block() % WARP == 0) {
        shared.sums[thread_in_block() / WARP] = sum;
    }
    __syncthreads();
    for (int warp = 0; warp < WARPS && thread_in_block() == 0; warp++) {
        work.gradient[2 * work.round.scene.node_count + static_cast<int>(blockIdx.x)] +=
            shared.sums[warp];
    }
}

struct Expansion {
    const Element *elements;
    const double *positions;
    Axis *axes;
    int count;
};

__global__ void expand_axes(const __grid_constant__ Expansion work) {
    if (thread_in_grid() < work.count) {
        const Element *element = &work.elements[thread_in_grid()];
        axis_of(element, work.positions + 2 * element->first, &work.axes[thread_in_grid()]);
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
    const int64_t nodes = round.scene.node_count,
                  slots = round.tangent
                              ? (2 * int64_t{round.count} + round.scene.element_count) * ROW_PLACES
                              : 0;
    Reduction work = {round,
                      device.all.starts.get(),
                      device.all.items.get(),
                      device.pattern,
                      device.slots.reserve(slots),
                      device.tangent.get(),
                      device.gradient.get(),
                      cluster_parts(&round.rule),
                      static_cast<int>(device.host_jobs.size())};
    launch(gather_gradient, blocks_for(2 * nodes), work);
    launch(gather_totals, BLOCK_FORCE, work);
    work.starts = device.stiff.starts.get();
    work.items = device.stiff.items.get();
    launch(find_slots, blocks_for(slots), work);
    launch(rule_has_rays(&round.scene, &round.rule)
               ? (round.usual ? gather_tangent<true, true> : gather_tangent<true, false>)
               : (round.usual ? gather_tangent<false, true> : gather_tangent<false, false>),
           round.tangent ? blocks_for(nodes * WARP) : 0, work);
}

void fill_axes(Device &device, const double *positions) {
    const int count = device.scene.element_count;
    launch(expand_axes, blocks_for(count),
           Expansion{device.scene.elements, positions, device.axes.reserve(count), count});
}

void probe_kernels() {
    cudaFuncAttributes attributes;
    check(cudaFuncGetAttributes(&attributes, reinterpret_cast<const void *>(gather_gradient)),
          "load its kernels");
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
