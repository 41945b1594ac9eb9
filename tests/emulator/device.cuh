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

void run_grid(unsigned blocks, unsigned threads, const std::function<void()> &kernel);
void *shared_memory(size_t bytes);
int barrier(int line, bool vote);
double shuffle(unsigned mask, double value, int lane_xor);

} // namespace emulation

extern uint3 threadIdx, blockIdx;

#define __syncthreads() emulation::barrier(__LINE__, false)
#define __syncthreads_count(vote) emulation::barrier(__LINE__, vote)
#define __shfl_xor_sync emulation::shuffle

#endif
