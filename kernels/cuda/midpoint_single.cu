#define SINGLE 1
#include "kernels/cuda/midpoint.cu" // NOLINT(bugprone-suspicious-include)
