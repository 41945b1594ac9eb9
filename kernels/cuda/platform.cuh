/* All that differs between a GPU and the tests' stand-in for one, which defines FSNAP_PLATFORM as
 * its own version of this file. */
#ifndef FSNAP_KERNELS_CUDA_PLATFORM_CUH
#define FSNAP_KERNELS_CUDA_PLATFORM_CUH

#ifdef FSNAP_PLATFORM
#include FSNAP_PLATFORM
#else

#include <cuda_runtime.h>

template <typename Argument>
void platform_launch(void (*kernel)(Argument), unsigned blocks, unsigned threads,
                     const Argument &argument) {
    kernel<<<blocks, threads>>>(argument);
}

/* A kernel's shared memory. */
template <typename Layout> __device__ __forceinline__ Layout &block_shared() {
    __shared__ Layout layout;
    return layout;
}

#endif
#endif
