/* Checked calls, launches and device memory. Failures are thrown; backend.cu catches them all. */
#ifndef FSNAP_KERNELS_CUDA_RUNTIME_CUH
#define FSNAP_KERNELS_CUDA_RUNTIME_CUH

#include "kernels/cuda/platform.cuh"

#include <cstdint>
#include <cstdio>

#include <stdexcept>
#include <string>

namespace fibersnap {

constexpr int WARP = 32;
constexpr int THREADS = 128; /* of every block */
constexpr int WARPS = THREADS / WARP;
constexpr unsigned ALL_LANES = 0xffffffffU;

inline void check(cudaError_t status, const char *what) {
    if (status != cudaSuccess) {
        cudaGetLastError(); /* so that it is not blamed on a later launch */
        throw std::runtime_error(std::string("CUDA failed to ") + what + ": " +
                                 cudaGetErrorString(status));
    }
}

template <typename Argument>
void launch(void (*kernel)(Argument), int64_t blocks, const Argument &argument) {
    if (blocks > INT32_MAX) {
        throw std::runtime_error("the model is too large for one CUDA launch");
    }
    if (blocks > 0) {
        platform_launch(kernel, static_cast<unsigned>(blocks), THREADS, argument);
        check(cudaGetLastError(), "launch a kernel");
    }
}

inline int64_t blocks_for(int64_t items) {
    return (items + THREADS - 1) / THREADS;
}

__device__ __forceinline__ int thread_in_block() {
    return static_cast<int>(threadIdx.x);
}

__device__ __forceinline__ int64_t thread_in_grid() {
    return static_cast<int64_t>(blockIdx.x) * THREADS + threadIdx.x;
}

/* The bytes that one back end holds on its device. */
struct Ledger {
    size_t bytes = 0;
};

/* Device memory that is reused, and regrown without its contents. */
template <typename Item> class Buffer {
  public:
    explicit Buffer(Ledger &ledger) : ledger_(&ledger) {}
    Buffer(const Buffer &) = delete;
    Buffer &operator=(const Buffer &) = delete;
    ~Buffer() {
        release();
    }

    Item *get() const {
        return items_;
    }

    Item *reserve(int64_t count) {
        if (count <= room_) {
            return items_;
        }
        const int64_t room = room_ > 0 ? count + count / 8 : count;
        release();
        void *memory = nullptr;
        const cudaError_t status = cudaMalloc(&memory, bytes(room));
        if (status == cudaErrorMemoryAllocation) {
            cudaGetLastError();
            char text[256];
            snprintf(text, sizeof text,
                     "out of device memory: %.3g MB more are needed, beyond the %.3g MB "
                     "in use; free the GPU, or use a shorter cutoff or the simd back end",
                     static_cast<double>(bytes(room)) / 1e6,
                     static_cast<double>(ledger_->bytes) / 1e6);
            throw std::runtime_error(text);
        }
        check(status, "allocate memory");
        items_ = static_cast<Item *>(memory);
        room_ = room;
        ledger_->bytes += bytes(room);
        return items_;
    }

    Item *cleared(int64_t count) {
        if (count > 0) {
            check(cudaMemset(reserve(count), 0, bytes(count)), "clear memory");
        }
        return items_;
    }

    Item *upload(const Item *from, int64_t count) {
        if (count > 0) {
            check(cudaMemcpy(reserve(count), from, bytes(count), cudaMemcpyHostToDevice),
                  "copy to the device");
        }
        return items_;
    }

    /* This waits for the kernels before it, so their failures show here too. */
    void download(Item *to, int64_t count) const {
        if (count > 0) {
            check(cudaMemcpy(to, items_, bytes(count), cudaMemcpyDeviceToHost),
                  "compute or copy a result");
        }
    }

  private:
    static size_t bytes(int64_t count) {
        return static_cast<size_t>(count) * sizeof(Item);
    }

    void release() {
        if (items_ != nullptr && cudaFree(items_) != cudaSuccess) {
            cudaGetLastError(); /* the device has failed, and that has been reported */
        }
        ledger_->bytes -= bytes(room_);
        items_ = nullptr;
        room_ = 0;
    }

    Ledger *ledger_;
    Item *items_ = nullptr;
    int64_t room_ = 0;
};

} // namespace fibersnap

#endif
