/* Culls on the device: a tree of boxes is opened level by level, and Thrust compacts the pairs of
 * boxes that are in range. Its copy_if is stable, so the list has one order. */
#include "kernels/cuda/device.cuh"

#include <algorithm>
#include <thrust/copy.h>
#include <thrust/equal.h>
#include <thrust/execution_policy.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/transform_iterator.h>

namespace fibersnap {
namespace {

constexpr int FAN = 8;

struct Boxing {
    Scene scene;
    Rule rule;
    const double *anchor;
    Bounds *boxes;
    int count;
    bool clusters;
};

__global__ void box_leaves(const __grid_constant__ Boxing job) {
    if (thread_in_grid() >= job.count) {
        return;
    }
    const int index = static_cast<int>(thread_in_grid());
    const Cluster cluster =
        job.clusters ? cluster_at(&job.rule, CLUSTER, index) : Cluster{index, 0, 0, -1, 1};
    Bounds box = bounds_of(&job.scene, job.anchor, cluster.element, cluster.low, cluster.high);
    if (job.rule.points == 0) {
        bounds_look(&box, &job.rule.ranges[cluster.element]);
    }
    job.boxes[index] = box;
}

/* The boxes of one level. The lowest holds the elements, which go by their place in the order. */
struct Level {
    Bounds *boxes;
    const int *order;
    int count;

    __host__ __device__ int item(int place) const {
        return order != nullptr ? order[place] : place;
    }
};

struct Merging {
    Level below, above;
};

__global__ void box_branches(const __grid_constant__ Merging job) {
    if (thread_in_grid() >= job.above.count) {
        return;
    }
    const int first = static_cast<int>(thread_in_grid()) * FAN;
    Bounds box = job.below.boxes[job.below.item(first)];
    for (int child = first + 1; child < first + FAN && child < job.below.count; child++) {
        box = bounds_merge(&box, &job.below.boxes[job.below.item(child)]);
    }
    job.above.boxes[thread_in_grid()] = box;
}

/* Candidate i is one of the fan^2 pairs of children of parent i / fan^2; x is -1 if it is culled.
 */
struct Opening {
    Scene scene;
    Rule rule;
    Level level;
    const Tile *parents; /* null at the root */
    int fan;
    bool clusters;

    /* Thrust would otherwise hold a copy for each item of a thread. */
    __host__ __device__ NOT_INLINED Tile operator()(int64_t candidate) const {
        const Tile culled = {-1, -1, 0};
        const int64_t family = static_cast<int64_t>(fan) * fan;
        const Tile parent = parents != nullptr ? parents[candidate / family] : Tile{0, 0, 1};
        const int a = parent.x * fan + static_cast<int>(candidate % family / fan);
        const int b = parent.y * fan + static_cast<int>(candidate % fan);
        if (!clusters && (a > b || b >= level.count)) {
            return culled;
        }
        const int x = level.item(a), y = level.item(b);
        const Bounds *box_x = &level.boxes[x], *box_y = &level.boxes[y];
        if (!bounds_in_range(&scene, &rule, box_x, box_y)) {
            return culled;
        }
        if (level.order == nullptr) {
            return {x, y, 1};
        }
        if (!bounds_distinct(&scene, box_x, box_y, rule.folded)) {
            return culled;
        }
        return {x < y ? x : y, x < y ? y : x, bounds_stiff(&scene, &rule, box_x, box_y, x, y)};
    }
};

struct Survives {
    __host__ __device__ bool operator()(const Tile &tile) const {
        return tile.x >= 0;
    }
};

struct SameTile {
    __host__ __device__ bool operator()(const Tile &a, const Tile &b) const {
        return a.x == b.x && a.y == b.y && a.stiff == b.stiff;
    }
};

/* Replaces the parents by their surviving children, and returns how many. */
int64_t open_level(Device &device, const Opening &opening, int64_t parents) {
    const auto first =
        thrust::make_transform_iterator(thrust::counting_iterator<int64_t>(0), opening);
    const int64_t candidates = parents * opening.fan * opening.fan;
    /* Each slice has room for all of its candidates, so nothing depends on a test that is run twice
     * giving the same answer twice. */
    constexpr int64_t SLICE = int64_t{1} << 22;
    int64_t count = 0;
    for (int64_t done = 0; done < candidates; done += SLICE) {
        const int64_t slice = std::min(SLICE, candidates - done);
        Tile *children = device.children.extend(count, count + slice) + count;
        count += thrust::copy_if(ON_DEVICE(device.scratch), first + done, first + done + slice,
                                 children, Survives()) -
                 children;
    }
    device.parents.swap(device.children);
    return count;
}

} // namespace

void cull_tiles(Device &device) {
    const Scene &scene = device.scene;
    constexpr int MOST_LEVELS = 12;
    Level levels[MOST_LEVELS] = {{device.boxes.reserve(2 * scene.element_count + MOST_LEVELS),
                                  scene.order, scene.element_count}};
    launch(box_leaves, blocks_for(scene.element_count),
           Boxing{scene, device.rule, device.anchor.get(), levels[0].boxes, scene.element_count,
                  false});
    int top = 0;
    for (; levels[top].count > FAN; top++) {
        levels[top + 1] = {levels[top].boxes + levels[top].count, nullptr,
                           (levels[top].count + FAN - 1) / FAN};
        launch(box_branches, blocks_for(levels[top + 1].count),
               Merging{levels[top], levels[top + 1]});
    }
    int64_t count = 1;
    for (int level = top; level >= 0 && count > 0; level--) {
        const Tile *parents = level == top ? nullptr : device.parents.get();
        count = open_level(device, {scene, device.rule, levels[level], parents, FAN, false}, count);
    }
    const int parts = cluster_parts(&device.rule, CLUSTER);
    if (parts > 1 && count > 0) {
        const int clusters = scene.element_count * parts;
        const Level level = {device.cluster_boxes.reserve(clusters), nullptr, clusters};
        launch(box_leaves, blocks_for(clusters),
               Boxing{scene, device.rule, device.anchor.get(), level.boxes, clusters, true});
        count = open_level(device, {scene, device.rule, level, device.parents.get(), parts, true},
                           count);
    }
    /* Mostly the list is as before; then neither the host's copy nor the sorted keys change. */
    const Tile *found = device.parents.get();
    if (parts != device.parts || count != static_cast<int64_t>(device.host_tiles.size()) ||
        (count > 0 && !thrust::equal(ON_DEVICE(device.scratch), found, found + count,
                                     device.tiles.get(), SameTile()))) {
        device.parts = 0;
        device.keys_sorted = false;
        device.tiles.swap(device.parents);
        device.host_tiles.resize(static_cast<size_t>(count));
        device.tiles.download(device.host_tiles.data(), count);
        device.parts = parts;
    }
}

} // namespace fibersnap
