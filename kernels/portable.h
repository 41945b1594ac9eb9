/* What lets one header serve both C11 and CUDA C++. */
#ifndef FSNAP_KERNELS_PORTABLE_H
#define FSNAP_KERNELS_PORTABLE_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __CUDACC__
#define KERNEL_INLINE static __host__ __device__ __forceinline__
#define KERNEL_FUNCTION static __host__ __device__ inline
#else
#define KERNEL_INLINE static inline __attribute__((always_inline))
#define KERNEL_FUNCTION static inline
#endif

#if defined(__CUDA_ARCH__)
#define UNROLLED _Pragma("unroll")
#elif defined(__CUDACC__)
#define UNROLLED
#else
#define UNROLLED _Pragma("GCC unroll 16")
#endif

#define PI 3.14159265358979323846

KERNEL_INLINE double larger(double a, double b) {
    return a > b ? a : b;
}

KERNEL_INLINE double smaller(double a, double b) {
    return a < b ? a : b;
}

#endif
