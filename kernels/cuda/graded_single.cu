#define SINGLE 1
#include "kernels/cuda/graded.cu" // NOLINT(bugprone-suspicious-include)
