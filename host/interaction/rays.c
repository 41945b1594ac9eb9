#include "host/interaction/rays.h"

#include <omp.h>
#include <stdlib.h>
#include <string.h>

/* So wide a ridge that a ray's points are plain Gauss points. */
#define PLAIN_WIDTH 1e8

typedef struct NearTile {
    int64_t tile;
    int inner, worker;
} NearTile;

typedef struct Tagged {
    Ray ray;
    int member;
} Tagged;

typedef struct RayThread {
    BUFFER(Foot) feet; /* [member][point] */
    BUFFER(Tagged) loose;
    BUFFER(Ray) rays;
    int64_t loose_count, count, offset;
} RayThread;

/* An outer element and its near tiles with one fiber, which all share its points. */
typedef struct Group {
    const RayPlanner *planner;
    RayThread *worker;
    int outer, count;
    const NearTile *members;
    PairLaw law;
    double reference, fineness;
    double points[RAY_POINTS][2];
} Group;

bool ray_planner_create(RayPlanner *planner, const Scene *scene, int threads) {
    *planner = (RayPlanner){.scene = scene, .threads = threads};
    planner->axes = TAKE(&planner->arena, Axis, scene->element_count);
    planner->boxes = TAKE(&planner->arena, Bounds, scene->element_count);
    planner->starts = TAKE(&planner->arena, int64_t, scene->element_count + 2);
    planner->workers = TAKE(&planner->arena, RayThread, threads);
    return !planner->arena.failed;
}

void ray_planner_destroy(RayPlanner *planner) {
    for (int i = 0; planner->workers && i < planner->threads; i++) {
        free(planner->workers[i].feet.at);
        free(planner->workers[i].loose.at);
        free(planner->workers[i].rays.at);
    }
    free(planner->near.at);
    free(planner->tiles.at);
    free(planner->rays.at);
    arena_free(&planner->arena);
}

size_t ray_planner_bytes(const RayPlanner *planner) {
    return planner->arena.bytes + planner->near.bytes + planner->tiles.bytes +
           2 * planner->rays.bytes;
}

/* The inner fiber is the rigid one or the coarser one, all along, whichever comes first in the
 * case. */
static bool is_swapped(const Scene *scene, Tile tile) {
    const SceneFiber *x = &scene->fibers[scene->elements[tile.x].fiber];
    const SceneFiber *y = &scene->fibers[scene->elements[tile.y].fiber];
    return x->rigid != y->rigid ? x->rigid : y->spacing < (1 - 1e-6) * x->spacing;
}

/* Whether the axis stops or turns a corner at an end of an element. */
static bool is_tip(const Scene *scene, int index, int end) {
    const int before = index + end - 1;
    const Element *elements = scene->elements;
    return before < 0 || before + 1 == scene->element_count ||
           elements[before + 1].first >= elements[before].first + elements[before].nodes - 1;
}

static bool resolves(const Group *group, const double x[RAY_POINTS]) {
    return panel_resolves(x, &group->law, group->planner->scene->scales.decay, group->reference,
                          group->fineness);
}

static bool resolves_tips(const Group *group) {
    const double radii = group->law.radii;
    for (int i = 0; i < 2 * group->count; i++) {
        const int inner = group->members[i / 2].inner;
        const Axis *axis = &group->planner->axes[inner];
        if (!is_tip(group->planner->scene, inner, i % 2)) {
            continue;
        }
        double x[RAY_POINTS];
        for (int p = 0; p < RAY_POINTS; p++) {
            const double dx = group->points[p][0] - axis->origin[0] - axis->ends[i % 2][0];
            const double dy = group->points[p][1] - axis->origin[1] - axis->ends[i % 2][1];
            x[p] = larger(dx * dx + dy * dy - radii * radii, OCTAVE_LEAST * radii * radii);
        }
        if (!resolves(group, x)) {
            return false;
        }
    }
    return true;
}

/* Finds the feet of a panel's points, and returns whether the panel is short enough. */
static bool survey(Group *group, double centre, double half, bool last) {
    const Scene *scene = group->planner->scene;
    const Axis *axis = &group->planner->axes[group->outer];
    for (int p = 0; p < RAY_POINTS; p++) {
        double at[3][3];
        axis_at(axis, centre + half * gauss_rule(scene->gauss, RAY_POINTS)[p].at, at);
        group->points[p][0] = axis->origin[0] + at[0][0];
        group->points[p][1] = axis->origin[1] + at[0][1];
    }
    if (!last && !resolves_tips(group)) {
        return false;
    }
    /* The inner elements' basis functions have kinks, whose error goes as a panel's cube. */
    const double fineness = group->fineness,
                 kinks = smaller(1, fineness * fineness * fineness * fineness);
    double x[RAY_POINTS], longest = INFINITY;
    for (int p = 0; p < RAY_POINTS; p++) {
        const Element *nearest = NULL;
        x[p] = INFINITY;
        for (int m = 0; m < group->count; m++) {
            const int inner = group->members[m].inner;
            const Foot foot =
                foot_of(&group->planner->axes[inner], group->points[p], group->law.radii);
            group->worker->feet.at[m * RAY_POINTS + p] = foot;
            nearest = foot.x < x[p] ? &scene->elements[inner] : nearest;
            x[p] = smaller(x[p], foot.x);
        }
        if (nearest && !scene->fibers[nearest->fiber].rigid) {
            longest = smaller(longest,
                              PANEL_SPAN * larger(kinks * nearest->length, fineness * sqrt(x[p])));
        }
    }
    return last || (half * scene->elements[group->outer].length <= longest && resolves(group, x));
}

static bool add_panel(const Group *group, double centre, double half) {
    RayThread *worker = group->worker;
    const Scene *scene = group->planner->scene;
    const GaussPoint *gauss = gauss_rule(scene->gauss, RAY_POINTS);
    for (int i = 0; i < group->count * RAY_POINTS; i++) {
        const int member = i / RAY_POINTS, p = i % RAY_POINTS;
        Foot foot = worker->feet.at[i];
        foot_screen(&foot, &group->law, scene->elements[group->members[member].inner].length / 2,
                    group->reference);
        Ray rays[MOST_RAYS];
        const int count = rays_from(foot, centre + half * gauss[p].at, half * gauss[p].weight,
                                    group->fineness, rays);
        if (!RESERVE(worker->loose, worker->loose_count + count)) {
            return false;
        }
        for (int k = 0; k < count; k++) {
            worker->loose.at[worker->loose_count++] = (Tagged){rays[k], member};
        }
    }
    return true;
}

/* Sorts the loose rays by tile. */
static bool file_rays(const Group *group, RayTile *tiles) {
    RayThread *worker = group->worker;
    if (!RESERVE(worker->rays, worker->count + worker->loose_count)) {
        return false;
    }
    for (int64_t i = 0; i < worker->loose_count; i++) {
        tiles[group->members[worker->loose.at[i].member].tile].count++;
    }
    for (int m = 0; m < group->count; m++) {
        RayTile *tile = &tiles[group->members[m].tile];
        tile->first = worker->count;
        worker->count += tile->count;
        tile->count = 0;
    }
    for (int64_t i = 0; i < worker->loose_count; i++) {
        RayTile *tile = &tiles[group->members[worker->loose.at[i].member].tile];
        worker->rays.at[tile->first + tile->count++] = worker->loose.at[i].ray;
    }
    return true;
}

static bool plan_group(Group *group, RayTile *tiles) {
    group->worker->loose_count = 0;
    if (!RESERVE(group->worker->feet, group->count * RAY_POINTS)) {
        return false;
    }
    Panels panels = panels_start();
    for (double centre, half; panels_next(&panels, &centre, &half);) {
        if (!survey(group, centre, half, panels_spent(&panels, half))) {
            panels_split(&panels, centre, half);
        } else if (!add_panel(group, centre, half)) {
            return false;
        }
    }
    return file_rays(group, tiles);
}

static int compare_inner(const void *a, const void *b) {
    return ((const NearTile *)a)->inner - ((const NearTile *)b)->inner;
}

static bool plan_element(RayPlanner *planner, const Rule *rule, double fineness, int outer,
                         int thread) {
    const Element *elements = planner->scene->elements;
    NearTile *first = planner->near.at + planner->starts[outer],
             *end = planner->near.at + planner->starts[outer + 1];
    qsort(first, (size_t)(end - first), sizeof *first, compare_inner);
    for (NearTile *next = first; first < end; first = next) {
        const int fiber = elements[first->inner].fiber;
        for (; next < end && elements[next->inner].fiber == fiber; next++) {
            next->worker = thread;
        }
        Group group = {.planner = planner,
                       .worker = &planner->workers[thread],
                       .outer = outer,
                       .count = (int)(next - first),
                       .members = first,
                       .law = pair_law(planner->scene, elements[outer].fiber, fiber),
                       .reference = rule_reference(rule, outer, first->inner).mean,
                       .fineness = fineness};
        if (!plan_group(&group, planner->tiles.at)) {
            return false;
        }
    }
    return true;
}

/* Gives far tiles the plain rays that start the list, and files the near ones by outer element. */
static bool sort_tiles(RayPlanner *planner, const Rule *rule, double fineness,
                       const TileList *list) {
    const Scene *scene = planner->scene;
    int64_t *starts = planner->starts;
    memset(starts, 0, (size_t)(scene->element_count + 2) * sizeof *starts);
    for (int64_t i = 0; i < list->count; i++) {
        const Tile tile = list->tiles[i];
        const bool swapped = is_swapped(scene, tile);
        const int outer = swapped ? tile.y : tile.x, inner = tile.x + tile.y - outer;
        const PairLaw law =
            pair_law(scene, scene->elements[outer].fiber, scene->elements[inner].fiber);
        const int points = far_points(&law, &planner->boxes[outer], &planner->boxes[inner],
                                      rule_reference(rule, outer, inner).mean, fineness);
        planner->tiles.at[i] = (RayTile){0, points > 0 ? RAY_POINTS : 0,
                                         (int16_t)(points > 0 ? points : RAY_POINTS), swapped};
        starts[outer + 2] += points == 0;
    }
    for (int e = 0; e < scene->element_count; e++) {
        starts[e + 2] += starts[e + 1];
    }
    if (!RESERVE(planner->near, starts[scene->element_count + 1])) {
        return false;
    }
    for (int64_t i = 0; i < list->count; i++) {
        const Tile tile = list->tiles[i];
        const int outer = planner->tiles.at[i].swapped ? tile.y : tile.x;
        if (planner->tiles.at[i].count == 0) {
            planner->near.at[starts[outer + 1]++] = (NearTile){i, tile.x + tile.y - outer, 0};
        }
    }
    return true;
}

static bool join_workers(RayPlanner *planner, RayPlan *plan) {
    int64_t count = RAY_POINTS;
    for (int i = 0; i < planner->threads; i++) {
        planner->workers[i].offset = count;
        count += planner->workers[i].count;
    }
    if (!RESERVE(planner->rays, count)) {
        return false;
    }
    const double reach = ray_coordinate(1 / PLAIN_WIDTH);
    for (int p = 0; p < RAY_POINTS; p++) {
        const GaussPoint gauss = gauss_rule(planner->scene->gauss, RAY_POINTS)[p];
        planner->rays.at[p] = (Ray){gauss.at, gauss.weight, 0, PLAIN_WIDTH, -reach, reach};
    }
    for (const RayThread *worker = planner->workers; worker < planner->workers + planner->threads;
         worker++) {
        if (worker->count > 0) {
            memcpy(planner->rays.at + worker->offset, worker->rays.at,
                   (size_t)worker->count * sizeof(Ray));
        }
    }
    for (int64_t i = 0; i < planner->starts[planner->scene->element_count]; i++) {
        planner->tiles.at[planner->near.at[i].tile].first +=
            planner->workers[planner->near.at[i].worker].offset;
    }
    *plan = (RayPlan){planner->tiles.at, planner->rays.at, count};
    return true;
}

bool ray_planner_plan(RayPlanner *planner, const Rule *rule, const double *positions,
                      const TileList *list, RayPlan *plan) {
    const Scene *scene = planner->scene;
    const double fineness = ray_fineness(rule->tolerance);
    for (int e = 0; e < scene->element_count && list->count > 0; e++) {
        planner->axes[e] = axis_of(&scene->elements[e], positions);
        planner->boxes[e] = bounds_of(scene, positions, e, -1, 1);
    }
    for (int i = 0; i < planner->threads; i++) {
        planner->workers[i].count = 0;
    }
    bool ok = RESERVE(planner->tiles, list->count) && sort_tiles(planner, rule, fineness, list);
    const int elements = ok && list->count > 0 ? scene->element_count : 0;
#pragma omp parallel for schedule(dynamic, 2) num_threads(planner->threads) reduction(&& : ok) if (elements > 0)
    for (int e = 0; e < elements; e++) {
        ok = ok && plan_element(planner, rule, fineness, e, omp_get_thread_num());
    }
    return ok && join_workers(planner, plan);
}
