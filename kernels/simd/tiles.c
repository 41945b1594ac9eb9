/* The vector kernels. The build compiles this file once for each instruction set. */
#include "kernels/simd/graded.h"
#include "kernels/simd/midpoint.h"
#include "kernels/simd/rays.h"

typedef union Workspace {
    MidpointWork midpoint;
    GradedWork graded;
    RayWork rays;
} Workspace;

const CpuKernels WIDE_KERNELS = {WIDE_NAME, sizeof(Workspace), midpoint_tile, graded_tile,
                                 rays_tile};
