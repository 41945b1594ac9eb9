#include "host/interaction/laws.h"

#include "kernels/fit.h"
#include "kernels/physics.h"

#include <stdlib.h>

typedef struct Located {
    double at[2];
    int fiber;
} Located;

static int compare_located(const Located *a, const Located *b, int axis) {
    if (a->at[axis] != b->at[axis]) {
        return a->at[axis] < b->at[axis] ? -1 : 1;
    }
    return a->fiber - b->fiber;
}

static int compare_x(const void *a, const void *b) {
    return compare_located(a, b, 0);
}

static int compare_y(const void *a, const void *b) {
    return compare_located(a, b, 1);
}

/* Median splits, level by level, so that fibers close in the list are close in the plane. */
static void sort_in_space(Located *fibers, int count) {
    for (int64_t groups = 1; groups < count; groups *= 2) {
        for (int64_t group = 0; group < groups; group++) {
            const int64_t first = count * group / groups, end = count * (group + 1) / groups;
            double low[2] = {INFINITY, INFINITY}, high[2] = {-INFINITY, -INFINITY};
            for (int64_t i = 2 * first; i < 2 * end; i++) {
                low[i % 2] = fmin(low[i % 2], fibers[i / 2].at[i % 2]);
                high[i % 2] = fmax(high[i % 2], fibers[i / 2].at[i % 2]);
            }
            qsort(fibers + first, (size_t)(end - first), sizeof *fibers,
                  high[0] - low[0] >= high[1] - low[1] ? compare_x : compare_y);
        }
    }
}

static void order_elements(const Mesh *mesh, Located *fibers, int *order) {
    const int count = mesh->model->fiber_count;
    for (int f = 0; f < count; f++) {
        fibers[f].fiber = f;
        mesh_interpolate(mesh, mesh_place(mesh, f, 0.5), mesh->reference, fibers[f].at);
    }
    sort_in_space(fibers, count);
    for (int i = 0; i < count; i++) {
        const FiberMesh *span = &mesh->fibers[fibers[i].fiber];
        for (int e = 0; e < span->elements; e++) {
            *order++ = span->first_element + e;
        }
    }
}

static bool assign_kinds(Laws *laws, const Model *model, SceneFiber *fibers, fsnap_error *error) {
    double radii[LIMIT_RADII];
    int kinds = 0;
    for (int f = 0; model->potential.law == LAW_DDAPP && f < model->fiber_count; f++) {
        while (fibers[f].kind < kinds && radii[fibers[f].kind] != fibers[f].radius) {
            fibers[f].kind++;
        }
        if (fibers[f].kind == LIMIT_RADII) {
            return refuse(error, "%s: D-Dapp takes at most %d different radii; round them",
                          model->fibers[f].where, LIMIT_RADII);
        }
        radii[fibers[f].kind] = fibers[f].radius;
        kinds += fibers[f].kind == kinds;
    }
    laws->scene.kind_count = kinds;
    laws->scene.table_of = laws->table_of = TAKE(&laws->arena, int, kinds *kinds);
    if (!laws->table_of) {
        return out_of_memory(error);
    }
    memset(laws->table_of, -1, (size_t)(kinds * kinds) * sizeof *laws->table_of);
    return true;
}

/* A unit in which a pair's energy is about a radius, its force 1 and its stiffness 1 / radius. */
static void choose_unit(Laws *laws, const Model *model) {
    const double radius = model_smallest_radius(model), cube = radius * radius * radius;
    const double density = model->fibers[0].number_density;
    const double c6 = model->potential.k6 * law_constant(6);
    const double c12 = model->potential.k12 * law_constant(12);
    const double size = (fabs(c6) + fabs(c12) / cube / cube) * density * density / radius;
    laws->unit = isnormal(size) ? ldexp(1, ilogb(size)) : 1;
    laws->scene.c6 = c6 / laws->unit;
    laws->scene.c12 = c12 / laws->unit;
}

bool laws_create(Laws *laws, const Mesh *mesh, bool mixed, fsnap_error *error) {
    const Model *model = mesh->model;
    *laws = (Laws){0};
    SceneFiber *fibers = TAKE(&laws->arena, SceneFiber, model->fiber_count);
    Located *located = TAKE(&laws->arena, Located, model->fiber_count);
    int *order = TAKE(&laws->arena, int, mesh->element_count);
    if (laws->arena.failed) {
        return out_of_memory(error);
    }
    for (int f = 0; f < model->fiber_count; f++) {
        const Fiber *fiber = &model->fibers[f];
        fibers[f] = (SceneFiber){fiber->radius, fiber->number_density,
                                 fiber->closed ? mesh->fibers[f].length : 0, 0, fiber->rigid};
    }
    order_elements(mesh, located, order);
    laws->scene = (Scene){.elements = mesh->elements,
                          .fibers = fibers,
                          .order = order,
                          .owners = mesh->owners,
                          .gauss = &mesh->gauss,
                          .element_count = mesh->element_count,
                          .fiber_count = model->fiber_count,
                          .node_count = mesh->node_count,
                          .most_nodes = mesh->most_nodes,
                          .law = model->potential.law,
                          .forces = model->potential.forces,
                          .self = model->potential.self,
                          .mixed = mixed};
    fit_law_shape(&laws->scene.shape);
    laws->line_integrals[0] = law_line_integral(6);
    laws->line_integrals[1] = law_line_integral(12);
    choose_unit(laws, model);
    return assign_kinds(laws, model, fibers, error);
}

void laws_destroy(Laws *laws) {
    arena_free(&laws->arena);
    free(laws->tables.at);
    free(laws->shares.at);
}

bool laws_prepare(Laws *laws, int fiber_x, int fiber_y) {
    Scene *scene = &laws->scene;
    const SceneFiber *x = &scene->fibers[fiber_x], *y = &scene->fibers[fiber_y];
    if (scene->law != LAW_DDAPP || laws->table_of[x->kind * scene->kind_count + y->kind] >= 0) {
        return true;
    }
    const double share = fmin(x->radius, y->radius) / (x->radius + y->radius);
    int table = 0;
    while (table < scene->table_count && laws->shares.at[table] != share) {
        table++;
    }
    if (table == scene->table_count) {
        if (!RESERVE(laws->shares, table + 1) || !RESERVE(laws->tables, table + 1)) {
            return false;
        }
        laws->shares.at[table] = share;
        fit_factor_table(scene->gauss, share, &laws->tables.at[table]);
        scene->tables = laws->tables.at;
        scene->table_count++;
    }
    laws->table_of[x->kind * scene->kind_count + y->kind] = table;
    laws->table_of[y->kind * scene->kind_count + x->kind] = table;
    scene->table_version++;
    return true;
}

LineLaw laws_line(const Laws *laws, int fiber_x, int fiber_y, double gap) {
    const PairLaw law = pair_law(&laws->scene, fiber_x, fiber_y);
    const Factors plain = {{1, 1}, {0, 0}, {0, 0}};
    const Factors h = laws->scene.law == LAW_DDAPP ? factors_at(&law, gap) : plain;
    const double cube = gap * gap * gap, scale = laws->unit / (gap * sqrt(gap));
    const double energies[2] = {law.c6 * laws->line_integrals[0] * scale,
                                law.c12 * laws->line_integrals[1] * scale / (cube * cube)};
    const double powers[2] = {POWER6 - 1, POWER12 - 1};
    LineLaw line = {0};
    for (int m = 0; m < 2; m++) {
        const double slope = -powers[m] / gap, bend = -slope * (powers[m] + 1) / gap;
        line.energy += energies[m] * h.value[m];
        line.force += energies[m] * (slope * h.value[m] + h.rate[m]);
        line.stiffness += energies[m] * (bend * h.value[m] + 2 * slope * h.rate[m] + h.bend[m]);
    }
    return line;
}

double laws_equilibrium_gap(const Laws *laws, int fiber_x, int fiber_y, double guess) {
    double low = guess / 4, high = guess * 4;
    for (int halving = 0; halving < 60; halving++) {
        const double middle = (low + high) / 2;
        if (laws_line(laws, fiber_x, fiber_y, middle).force < 0) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return low;
}
