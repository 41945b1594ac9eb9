#define SINGLE 1
#include "kernels/cuda/rays.cu" // NOLINT(bugprone-suspicious-include)
