/* Dense LU with cuSOLVER. The pairs' tangent never leaves the device: the host sends the beams'
 * sparse matrix and the right-hand sides, and gets back the solutions and the pivots' signs. */
#include "kernels/cuda/device.cuh"

#include <cublas_v2.h>
#include <cusolverDn.h>

namespace fibersnap {
namespace {

/* cuBLAS and cuSOLVER number their statuses alike. */
template <typename Status> void check_library(Status status, const char *what) {
    const int code = static_cast<int>(status);
    if (code != 0) {
        throw std::runtime_error(
            std::string(what) +
            (code == CUBLAS_STATUS_ALLOC_FAILED || code == CUSOLVER_STATUS_ALLOC_FAILED
                 ? " ran out of device memory"
                 : " failed with status " + std::to_string(code)) +
            "; try --linear-solver host");
    }
}

struct Filling {
    Pattern pattern;
    const double *values;
    const int *equation;
    const Entry *border;
    double *matrix; /* by columns */
    int64_t size;
    int border_count;
};

__global__ void fill_rows(const __grid_constant__ Filling job) {
    const int row = job.equation[blockIdx.x];
    const int block = job.pattern.block, area = block * block;
    const int64_t end = row >= 0 ? area * job.pattern.start[blockIdx.x + 1] : 0;
    for (int64_t i = area * job.pattern.start[blockIdx.x] + thread_in_block(); i < end;
         i += THREADS) {
        const int column = job.equation[job.pattern.column[i / area]];
        if (column >= 0) {
            job.matrix[(column + i % block) * job.size + row + i % area / block] = job.values[i];
        }
    }
}

__global__ void fill_border(const __grid_constant__ Filling job) {
    if (thread_in_grid() < job.border_count) {
        const Entry entry = job.border[thread_in_grid()];
        job.matrix[entry.column * job.size + entry.row] = entry.value;
    }
}

} // namespace

class DenseSolver {
  public:
    explicit DenseSolver(Ledger &ledger)
        : matrix_(ledger), values_(ledger), columns_(ledger), pivots_(ledger), equation_(ledger),
          info_(ledger), border_(ledger), work_(ledger) {}
    DenseSolver(const DenseSolver &) = delete;
    DenseSolver &operator=(const DenseSolver &) = delete;

    ~DenseSolver() {
        if (parameters_ != nullptr) {
            cusolverDnDestroyParams(parameters_);
        }
        if (solver_ != nullptr) {
            cusolverDnDestroy(solver_);
        }
        if (blas_ != nullptr) {
            cublasDestroy(blas_);
        }
    }

    void open() {
        check_library(cublasCreate(&blas_), "cublasCreate");
        check_library(cusolverDnCreate(&solver_), "cusolverDnCreate");
        check_library(cusolverDnCreateParams(&parameters_), "cusolverDnCreateParams");
    }

    int factor(Device &device, const LinearSystem &system) {
        size_ = system.size;
        assemble(device, system);
        size_t on_device = 0, on_host = 0;
        check_library(cusolverDnXgetrf_bufferSize(solver_, parameters_, size_, size_, CUDA_R_64F,
                                                  matrix_.get(), size_, CUDA_R_64F, &on_device,
                                                  &on_host),
                      "cusolverDnXgetrf_bufferSize");
        host_work_.resize(on_host);
        check_library(cusolverDnXgetrf(solver_, parameters_, size_, size_, CUDA_R_64F,
                                       matrix_.get(), size_, pivots_.reserve(size_), CUDA_R_64F,
                                       work_.reserve(static_cast<int64_t>(on_device)), on_device,
                                       host_work_.data(), on_host, info_.reserve(1)),
                      "cusolverDnXgetrf");
        return info("cusolverDnXgetrf") > 0 ? 0 : sign();
    }

    void solve(double *columns, int count) {
        check_library(cusolverDnXgetrs(solver_, parameters_, CUBLAS_OP_N, size_, count, CUDA_R_64F,
                                       matrix_.get(), size_, pivots_.get(), CUDA_R_64F,
                                       columns_.upload(columns, size_ * count), size_, info_.get()),
                      "cusolverDnXgetrs");
        info("cusolverDnXgetrs");
        columns_.download(columns, size_ * count);
    }

  private:
    void assemble(Device &device, const LinearSystem &system) {
        upload_pattern(device, *system.pattern);
        double *matrix = matrix_.cleared(size_ * size_),
               *values = values_.upload(system.own, device.values);
        if (system.scale != 0) {
            check_library(cublasDaxpy_64(blas_, device.values, &system.scale, device.tangent.get(),
                                         1, values, 1),
                          "cublasDaxpy");
        }
        const Filling job = {device.pattern,
                             values,
                             equation_.upload(system.equation, device.pattern.nodes),
                             border_.upload(system.border, system.border_count),
                             matrix,
                             size_,
                             system.border_count};
        launch(fill_rows, device.pattern.nodes, job);
        launch(fill_border, blocks_for(system.border_count), job);
    }

    /* Above 0 for a zero pivot. */
    int info(const char *what) const {
        int code = 0;
        info_.download(&code, 1);
        check_library(code < 0 ? code : 0, what);
        return code;
    }

    int sign() {
        check_library(
            cublasDcopy_64(blas_, size_, matrix_.get(), size_ + 1, columns_.reserve(2 * size_), 1),
            "cublasDcopy");
        diagonal_.resize(static_cast<size_t>(size_));
        host_pivots_.resize(diagonal_.size());
        columns_.download(diagonal_.data(), size_);
        pivots_.download(host_pivots_.data(), size_);
        int sign = 1;
        for (size_t i = 0; i < diagonal_.size(); i++) {
            sign *= (diagonal_[i] < 0) == (host_pivots_[i] == static_cast<int64_t>(i) + 1) ? -1 : 1;
        }
        return sign;
    }

    cublasHandle_t blas_ = nullptr;
    cusolverDnHandle_t solver_ = nullptr;
    cusolverDnParams_t parameters_ = nullptr;
    int64_t size_ = 0;
    Buffer<double> matrix_, values_, columns_;
    Buffer<int64_t> pivots_;
    Buffer<int> equation_, info_;
    Buffer<Entry> border_;
    Buffer<char> work_;
    std::vector<char> host_work_;
    std::vector<double> diagonal_;
    std::vector<int64_t> host_pivots_;
};

int factor_dense(Device &device, const LinearSystem &system) {
    if (!device.dense) {
        auto dense = std::make_shared<DenseSolver>(device.ledger);
        dense->open();
        device.dense = dense;
    }
    return device.dense->factor(device, system);
}

void solve_dense(Device &device, double *columns, int count) {
    device.dense->solve(columns, count);
}

} // namespace fibersnap
