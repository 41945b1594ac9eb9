/* Chooses among the vector kernels at run time. */
#include "kernels/cpu.h"

extern const CpuKernels portable_kernels;
#ifdef __x86_64__
extern const CpuKernels avx512_kernels, avx2_kernels;
#endif

const CpuKernels *simd_kernels(int rank) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && rank-- == 0) {
        return &avx512_kernels;
    }
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && rank-- == 0) {
        return &avx2_kernels;
    }
#endif
    return rank == 0 ? &portable_kernels : NULL;
}
