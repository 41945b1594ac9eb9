/* The module's C face. No exception gets past it. */
#include "kernels/cuda/device.cuh"

#include <algorithm>

namespace fibersnap {

Device::Device(const Scene *host, int index) : host_scene(host), index(index), scene(*host) {
    scene.elements = elements.upload(host->elements, host->element_count);
    scene.fibers = fibers.upload(host->fibers, host->fiber_count);
    scene.order = order.upload(host->order, host->element_count);
    scene.owners = owners.upload(host->owners, 2 * host->node_count);
    scene.gauss = gauss.upload(host->gauss, 1);
    scene.tables = nullptr;
    scene.table_of = nullptr;
    scene.table_version = 0;
}

namespace {

template <typename Body> bool guarded(Fault *fault, const Body &body) noexcept {
    try {
        body();
        return true;
    } catch (const std::bad_alloc &) {
        snprintf(fault->text, sizeof fault->text, "out of memory in the CUDA back end");
    } catch (const std::exception &failure) {
        snprintf(fault->text, sizeof fault->text, "%s", failure.what());
    } catch (...) {
        snprintf(fault->text, sizeof fault->text, "the CUDA back end failed");
    }
    return false;
}

/* The current device belongs to the calling thread, which may serve several simulations. */
template <typename Body> bool on_device(void *self, Fault *fault, const Body &body) noexcept {
    return guarded(fault, [&] {
        Device &device = *static_cast<Device *>(self);
        check(cudaSetDevice(device.index), "select the device");
        body(device);
    });
}

bool create(const Scene *scene, const BackendOptions *options, void **self, Fault *fault) {
    return guarded(fault, [&] {
        check(cudaSetDevice(options->device), "select the device");
        *self = new Device(scene, options->device);
    });
}

void destroy(void *self) {
    Fault ignored;
    on_device(self, &ignored, [](Device &) {});
    delete static_cast<Device *>(self);
}

bool cull(void *self, const Rule *rule, const double *anchor, TileList *list, Fault *fault) {
    return on_device(self, fault, [&](Device &device) {
        if (rule->ranges != nullptr && rule->version != device.rule.version) {
            device.ranges.upload(rule->ranges, device.scene.element_count);
        }
        device.rule = *rule;
        device.rule.ranges = device.ranges.get();
        device.anchor.upload(anchor, 2 * device.scene.node_count);
        cull_tiles(device);
        *list = {device.host_tiles.data(), static_cast<int64_t>(device.host_tiles.size()),
                 device.parts};
    });
}

bool adopt(void *self, const RayPlan *plan, Fault *fault) {
    return on_device(self, fault, [&](Device &device) {
        device.ray_tiles.upload(plan->tiles, static_cast<int64_t>(device.host_tiles.size()));
        device.rays.upload(plan->rays, plan->ray_count);
    });
}

void update_tables(Device &device) {
    const Scene &host = *device.host_scene;
    if (device.scene.table_version != host.table_version) {
        device.scene.tables = device.tables.upload(
            host.tables, host.table_count * static_cast<int64_t>(host.table_bytes));
        device.scene.table_of =
            device.table_of.upload(host.table_of, host.kind_count * host.kind_count);
        device.scene.table_version = host.table_version;
    }
}

void sum_rounds(Device &device, const double *positions, bool tangent) {
    const auto tiles = static_cast<int64_t>(device.host_tiles.size());
    const bool rays = rule_has_rays(&device.scene, &device.rule);
    const int stride = block_doubles(4 * device.scene.most_nodes, tangent);
    double *blocks = device.blocks.reserve(std::min<int64_t>(tiles, ROUND) * stride);
    for (int64_t first = 0; first < tiles; first += ROUND) {
        const Round round = {device.scene,
                             device.rule,
                             positions,
                             device.anchor.get(),
                             device.boxes.get(),
                             device.tiles.get() + first,
                             rays ? device.ray_tiles.get() + first : nullptr,
                             device.rays.get(),
                             blocks,
                             static_cast<int>(std::min<int64_t>(tiles - first, ROUND)),
                             stride,
                             tangent};
        (rays ? run_rays : device.rule.points > 0 ? run_midpoint : run_graded)(round);
        reduce_round(device, round);
    }
}

bool sum(void *self, const double *positions, const Pattern *pattern, Sums *sums, Fault *fault) {
    return on_device(self, fault, [&](Device &device) {
        const int size = 2 * device.scene.node_count;
        update_tables(device);
        if (pattern != nullptr) {
            upload_pattern(device, *pattern);
            device.tangent.cleared(device.values);
        }
        device.gradient.cleared(size + BLOCK_FORCE);
        sum_rounds(device,
                   positions != nullptr ? device.positions.upload(positions, size)
                                        : device.anchor.get(),
                   pattern != nullptr);
        device.host_gradient.resize(static_cast<size_t>(size) + BLOCK_FORCE);
        device.gradient.download(device.host_gradient.data(), size + BLOCK_FORCE);
        std::copy_n(device.host_gradient.data(), size, sums->gradient);
        const double *totals = device.host_gradient.data() + size;
        sums->energy = totals[BLOCK_ENERGY];
        sums->kept = static_cast<int64_t>(totals[BLOCK_KEPT]);
        sums->tested = static_cast<int64_t>(totals[BLOCK_TESTED]);
    });
}

bool tangent(void *self, const double **values, Fault *fault) {
    return on_device(self, fault, [&](Device &device) {
        device.host_tangent.resize(static_cast<size_t>(device.values));
        device.tangent.download(device.host_tangent.data(), device.values);
        *values = device.host_tangent.data();
    });
}

bool multiply(void *self, const double *vector, double *product, Fault *fault) {
    return on_device(self, fault,
                     [&](Device &device) { multiply_tangent(device, vector, product); });
}

size_t bytes(const void *self) {
    return static_cast<const Device *>(self)->ledger.bytes;
}

bool factor(void *self, const LinearSystem *system, int *sign, Fault *fault) {
    return on_device(self, fault, [&](Device &device) { *sign = factor_dense(device, *system); });
}

bool solve(void *self, double *columns, int count, Fault *fault) {
    return on_device(self, fault, [&](Device &device) { solve_dense(device, columns, count); });
}

bool count_devices(int *count, Fault *fault) {
    *count = 0;
    return guarded(fault, [&] {
        int found = 0; /* a failed call leaves it unwritten */
        check(cudaGetDeviceCount(&found), "find a device");
        *count = found;
    });
}

bool probe(int device, char *description, size_t size, Fault *fault) {
    return guarded(fault, [&] {
        cudaDeviceProp properties;
        check(cudaGetDeviceProperties(&properties, device), "describe the device");
        check(cudaSetDevice(device), "select the device");
        probe_kernels();
        snprintf(description, size, "%s, sm_%d%d, %d multiprocessors, %.1f GB", properties.name,
                 properties.major, properties.minor, properties.multiProcessorCount,
                 static_cast<double>(properties.totalGlobalMem) / 1e9);
    });
}

const Backend backend = {create,  destroy,  cull,  adopt,  sum,
                         tangent, multiply, bytes, factor, solve};

} // namespace
} // namespace fibersnap

extern "C" __attribute__((visibility("default"))) const CudaModule fsnap_cuda_module = {
    CUDA_MODULE_VERSION, &fibersnap::backend, fibersnap::count_devices, fibersnap::probe};
