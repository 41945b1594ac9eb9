/* The vector kernels. The build compiles this file once for each instruction set. */
#include "kernels/simd/graded.h"
#include "kernels/simd/midpoint.h"

typedef union Workspace {
    MidpointWork midpoint;
    GradedWork graded;
} Workspace;

const CpuKernels WIDE_KERNELS = {WIDE_NAME, sizeof(Workspace), midpoint_tile, graded_tile};
