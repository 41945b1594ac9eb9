/* Takes the place of kernels/cuda/platform.cuh, and of what nvcc builds into the language. */
#ifndef FSNAP_TESTS_EMULATOR_PLATFORM_CUH
#define FSNAP_TESTS_EMULATOR_PLATFORM_CUH

#include "tests/emulator/device.cuh"

#include <memory>

#undef __launch_bounds__
#undef __grid_constant__
#undef __forceinline__
#define __launch_bounds__(...)
#define __grid_constant__
#define __forceinline__ inline

template <typename Argument>
void platform_launch(void (*kernel)(Argument), unsigned blocks, unsigned threads,
                     const Argument &argument) {
    static_assert(sizeof(Argument) <= 4096, "too large for a kernel's parameters");
    static_assert(std::is_trivially_copyable_v<Argument>);
    emulation::record_launch(reinterpret_cast<const void *>(kernel), blocks, &argument,
                             sizeof argument);
    emulation::record_memory();
    emulation::run_grid(blocks, threads, [&] { kernel(argument); });
    emulation::record_memory();
}

template <typename Layout> Layout &block_shared() {
    static_assert(sizeof(Layout) <= size_t{48} * 1024, "too large for static shared memory");
    return *static_cast<Layout *>(emulation::shared_memory(sizeof(Layout)));
}

#endif
