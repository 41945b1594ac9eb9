/* The emulated device: its memory, grids, barriers and shuffles. */
#ifndef FSNAP_TESTS_EMULATOR_DEVICE_CUH
#define FSNAP_TESTS_EMULATOR_DEVICE_CUH

#include <cuda_runtime_api.h>
#include <functional>

namespace emulation {

/* Device memory can be touched only while one of these exists. */
struct DeviceAccess {
    DeviceAccess();
    DeviceAccess(const DeviceAccess &) = delete;
    DeviceAccess &operator=(const DeviceAccess &) = delete;
    ~DeviceAccess();
};

bool is_device_memory(const void *memory, size_t bytes);
void set_last_error(cudaError_t error);

/* These write to the recording, if there is one: 64-bit numbers, and runs of bytes after their
 * size. */
void record_launch(const void *kernel, unsigned blocks, const void *argument, size_t size);
void record_memory();

void run_grid(unsigned blocks, unsigned threads, const std::function<void()> &kernel);
void *shared_memory(size_t bytes);
void barrier(int line);
/* These wait for the whole warp. */
double shuffle(unsigned mask, double value, int lane_xor);
unsigned ballot(unsigned mask, bool vote);
void warp_barrier();

template <typename Number> Number shuffle_as(unsigned mask, Number value, int lane_xor) {
    return static_cast<Number>(shuffle(mask, value, lane_xor));
}

} // namespace emulation

extern uint3 threadIdx, blockIdx;

#define __syncthreads() emulation::barrier(__LINE__)
#define __syncwarp() emulation::warp_barrier()
#define __shfl_xor_sync emulation::shuffle_as
#define __ballot_sync emulation::ballot
#define __popc __builtin_popcount
#define __ffs __builtin_ffs

#endif
