#include "host/interaction/cpu_backend.h"

#include "host/algebra/vector.h"
#include "host/beam/mesh.h"
#include "host/interaction/tree.h"

#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

/* Threads fill the blocks of a round of tiles; one thread then adds them in the order of the
 * list. So no sum depends on the number of threads. */
enum { TILES_A_THREAD = 192 };

typedef struct Cpu {
    Arena arena;
    const Scene *scene;
    const CpuKernels *kernels;
    int threads;
    Tree tree;
    Rule rule;
    double *anchor;
    char *workspaces;
    double *blocks;
    int stride;
    BUFFER(Bounds) clusters;
    BUFFER(Tile) tiles;
    int64_t tile_count;
    RayPlan plan;
    BUFFER(double) tangent;
    const Pattern *pattern;
} Cpu;

static bool no_memory(Fault *fault, const char *what) {
    snprintf(fault->text, sizeof fault->text, "out of memory for %s", what);
    return false;
}

static size_t workspace_stride(const CpuKernels *kernels) {
    return (kernels->workspace / CPU_ALIGNMENT + 1) * CPU_ALIGNMENT;
}

void *cpu_workspaces(const CpuKernels *kernels, int threads) {
    return aligned_alloc(CPU_ALIGNMENT, workspace_stride(kernels) * (size_t)threads);
}

void *cpu_own_workspace(const CpuKernels *kernels, void *workspaces, int thread) {
    return (char *)workspaces + workspace_stride(kernels) * (size_t)thread;
}

static void destroy(void *self) {
    Cpu *cpu = self;
    if (cpu) {
        arena_free(&cpu->arena);
        free(cpu->workspaces);
        free(cpu->clusters.at);
        free(cpu->tiles.at);
        free(cpu->tangent.at);
        free(cpu);
    }
}

static bool create(const Scene *scene, const BackendOptions *options, void **self, Fault *fault) {
    Cpu *cpu = *self = calloc(1, sizeof *cpu);
    if (!cpu) {
        return no_memory(fault, "the back end");
    }
    cpu->scene = scene;
    cpu->kernels = options->kernels;
    cpu->threads = options->threads;
    cpu->stride = block_doubles(4 * scene->most_nodes, true);
    cpu->anchor = TAKE(&cpu->arena, double, 2 * scene->node_count);
    cpu->blocks = TAKE(&cpu->arena, double, TILES_A_THREAD * cpu->threads * cpu->stride);
    cpu->workspaces = cpu_workspaces(cpu->kernels, cpu->threads);
    return (tree_create(&cpu->tree, scene, &cpu->arena) && cpu->workspaces) ||
           no_memory(fault, "the back end");
}

static bool in_range(void *user, const Bounds *a, const Bounds *b) {
    const Cpu *cpu = user;
    return bounds_in_range(cpu->scene, &cpu->rule, a, b);
}

static bool list_tiles(void *user, int x, int y) {
    Cpu *cpu = user;
    const int parts = cluster_parts(&cpu->rule, CPU_CLUSTER);
    const bool stiff =
        bounds_stiff(cpu->scene, &cpu->rule, &cpu->tree.boxes[x], &cpu->tree.boxes[y], x, y);
    if (!RESERVE(cpu->tiles, cpu->tile_count + parts * parts)) {
        return false;
    }
    for (int a = x * parts; a < (x + 1) * parts; a++) {
        for (int b = y * parts; b < (y + 1) * parts; b++) {
            if (parts == 1 || in_range(cpu, &cpu->clusters.at[a], &cpu->clusters.at[b])) {
                cpu->tiles.at[cpu->tile_count++] = (Tile){a, b, stiff};
            }
        }
    }
    return true;
}

static bool cull(void *self, const Rule *rule, const double *anchor, TileList *list, Fault *fault) {
    Cpu *cpu = self;
    const int parts = cluster_parts(rule, CPU_CLUSTER);
    const int clusters = parts > 1 ? cpu->scene->element_count * parts : 0;
    cpu->rule = *rule;
    cpu->tile_count = 0;
    vector_copy(cpu->anchor, anchor, 2 * cpu->scene->node_count);
    tree_fit(&cpu->tree, anchor, rule->ranges);
    if (!RESERVE(cpu->clusters, clusters)) {
        return no_memory(fault, "the boxes of the quadrature points");
    }
    for (int i = 0; i < clusters; i++) {
        const Cluster cluster = cluster_at(rule, CPU_CLUSTER, i);
        cpu->clusters.at[i] =
            bounds_of(cpu->scene, anchor, cluster.element, cluster.low, cluster.high);
    }
    if (!tree_pairs(&cpu->tree, &(TreeVisitor){in_range, list_tiles, cpu, rule->folded})) {
        return no_memory(fault, "the list of tiles; use a shorter cutoff");
    }
    *list = (TileList){cpu->tiles.at, cpu->tile_count, parts};
    return true;
}

static bool adopt(void *self, const RayPlan *plan, Fault *fault) {
    (void)fault;
    ((Cpu *)self)->plan = *plan;
    return true;
}

static int unknowns_of(const TileJob *job) {
    const Element *elements = job->scene->elements;
    return 2 * (elements[job->x.element].nodes + elements[job->y.element].nodes);
}

void cpu_run_tile(const CpuKernels *kernels, const TileJob *job, void *workspace, double *block) {
    vector_clear(block, block_doubles(unknowns_of(job), job->stiff));
    (job->rays               ? kernels->rays
     : job->rule->points > 0 ? kernels->midpoint
                             : kernels->graded)(job, workspace, block);
}

static void reduce(Cpu *cpu, Tile tile, const double *block, bool stiff, Sums *sums) {
    const int parts = cluster_parts(&cpu->rule, CPU_CLUSTER);
    const Element *sides[2] = {&cpu->scene->elements[tile.x / parts],
                               &cpu->scene->elements[tile.y / parts]};
    const int start[2] = {0, 2 * sides[0]->nodes}, size = start[1] + 2 * sides[1]->nodes;
    sums->energy += block[BLOCK_ENERGY];
    sums->kept += (int64_t)block[BLOCK_KEPT];
    sums->tested += (int64_t)block[BLOCK_TESTED];
    for (int row = 0; row < 2 && block[BLOCK_KEPT] > 0; row++) {
        vector_add(sums->gradient + 2 * sides[row]->first, 1, block + BLOCK_FORCE + start[row],
                   2 * sides[row]->nodes);
        for (int column = 0; stiff && column < 2; column++) {
            matrix_add((Matrix){cpu->pattern, cpu->tangent.at}, element_run(sides[row]),
                       element_run(sides[column]),
                       block + BLOCK_FORCE + size + start[row] * size + start[column], size);
        }
    }
}

static bool sum(void *self, const double *positions, const Pattern *pattern, Sums *sums,
                Fault *fault) {
    Cpu *cpu = self;
    if (pattern) {
        if (!RESERVE(cpu->tangent, pattern_values(pattern))) {
            return no_memory(fault, "the tangent matrix; use a shorter cutoff");
        }
        memset(cpu->tangent.at, 0, pattern_values(pattern) * sizeof(double));
        cpu->pattern = pattern;
    }
    *sums = (Sums){.gradient = sums->gradient};
    vector_clear(sums->gradient, 2 * cpu->scene->node_count);
    const bool rays = rule_has_rays(cpu->scene, &cpu->rule);
    const int round = TILES_A_THREAD * cpu->threads;
    for (int64_t first = 0; first < cpu->tile_count; first += round) {
        const Tile *tiles = cpu->tiles.at + first;
        const int count = cpu->tile_count - first < round ? (int)(cpu->tile_count - first) : round;
#pragma omp parallel for schedule(dynamic, cpu->rule.points > 0 ? 1 : 4)                           \
    num_threads(cpu->threads) if (count > 1)
        for (int i = 0; i < count; i++) {
            const TileJob job = {cpu->scene,
                                 &cpu->rule,
                                 positions ? positions : cpu->anchor,
                                 cpu->anchor,
                                 cpu->tree.boxes,
                                 rule_reference(&cpu->rule, tiles[i].x, tiles[i].y),
                                 cluster_at(&cpu->rule, CPU_CLUSTER, tiles[i].x),
                                 cluster_at(&cpu->rule, CPU_CLUSTER, tiles[i].y),
                                 pattern && tiles[i].stiff,
                                 rays ? cpu->plan.tiles[first + i] : (RayTile){0},
                                 rays ? cpu->plan.rays : NULL};
            cpu_run_tile(cpu->kernels, &job,
                         cpu_own_workspace(cpu->kernels, cpu->workspaces, omp_get_thread_num()),
                         cpu->blocks + i * cpu->stride);
        }
        for (int i = 0; i < count; i++) {
            reduce(cpu, tiles[i], cpu->blocks + i * cpu->stride, pattern && tiles[i].stiff, sums);
        }
    }
    return true;
}

static bool tangent(void *self, const double **values, Fault *fault) {
    (void)fault;
    *values = ((const Cpu *)self)->tangent.at;
    return true;
}

static bool multiply(void *self, const double *vector, double *product, Fault *fault) {
    (void)fault;
    const Cpu *cpu = self;
    matrix_multiply(cpu->pattern, cpu->tangent.at, vector, product);
    return true;
}

static size_t bytes(const void *self) {
    const Cpu *cpu = self;
    return cpu->arena.bytes + cpu->kernels->workspace * (size_t)cpu->threads + cpu->clusters.bytes +
           cpu->tiles.bytes + cpu->tangent.bytes;
}

const Backend cpu_backend = {create,  destroy,  cull,  adopt, sum,
                             tangent, multiply, bytes, NULL,  NULL};
