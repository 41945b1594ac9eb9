/* The CUDA back end's state, and its stages. */
#ifndef FSNAP_KERNELS_CUDA_DEVICE_CUH
#define FSNAP_KERNELS_CUDA_DEVICE_CUH

#include "kernels/backend.h"
#include "kernels/cuda/runtime.cuh"
#include "kernels/quadrature/bounds.h"

#include <memory>
#include <vector>

namespace fibersnap {

constexpr int CLUSTER = WARP; /* midpoints: one a lane */
/* Tiles are evaluated and reduced in rounds of this many, which bounds the memory of their blocks.
 */
constexpr int ROUND = 16384;

/* One round, as its kernels see it. All pointers are the device's. */
struct Round {
    Scene scene;
    Rule rule;
    const double *positions, *anchor;
    const Bounds *boxes; /* of the elements */
    const Tile *tiles;
    const RayTile *ray_tiles;
    const Ray *rays;
    double *blocks;
    int count, stride;
    bool tangent;
};

class DenseSolver;

struct Device {
    Device(const Scene *host, int index);

    const Scene *host_scene;
    int index;
    Ledger ledger;
    Scratch scratch{ledger};

    Scene scene{};
    Buffer<Element> elements{ledger};
    Buffer<SceneFiber> fibers{ledger};
    Buffer<int> order{ledger}, owners{ledger}, table_of{ledger};
    Buffer<GaussRules> gauss{ledger};
    Buffer<char> tables{ledger};

    Rule rule{};
    Buffer<ElementRange> ranges{ledger};
    Buffer<double> anchor{ledger}, positions{ledger};

    Buffer<Bounds> boxes{ledger}, cluster_boxes{ledger};
    Buffer<Tile> tiles{ledger}, parents{ledger}, children{ledger};
    std::vector<Tile> host_tiles;
    int parts = 0;
    Buffer<RayTile> ray_tiles{ledger};
    Buffer<Ray> rays{ledger};

    Buffer<double> blocks{ledger};
    Buffer<uint64_t> keys{ledger};
    Buffer<int> sources{ledger};
    bool keys_sorted = false; /* they are those of the whole, unchanged list of tiles */

    Pattern pattern{};
    int64_t values = 0; /* of a matrix */
    Buffer<int64_t> pattern_start{ledger};
    Buffer<int> pattern_column{ledger};
    Buffer<double> tangent{ledger}, gradient{ledger}, vector{ledger};
    std::vector<double> host_gradient, host_tangent;

    std::shared_ptr<DenseSolver> dense;
};

/* cull.cu: fills tiles and host_tiles from the anchor and the rule. */
void cull_tiles(Device &device);

/* midpoint.cu, graded.cu and rays.cu: fill the blocks of a round. */
void run_midpoint(const Round &round);
void run_graded(const Round &round);
void run_rays(const Round &round);
/* Fails if the kernels were not built for the current device. */
void probe_kernels();

/* reduce.cu: adds a round's blocks to the gradient, the totals after it, and the tangent. */
void reduce_round(Device &device, const Round &round);
void upload_pattern(Device &device, const Pattern &pattern);
void multiply_tangent(Device &device, const double *vector, double *product);

/* dense.cu */
int factor_dense(Device &device, const LinearSystem &system);
void solve_dense(Device &device, double *columns, int count);

} // namespace fibersnap

#endif
