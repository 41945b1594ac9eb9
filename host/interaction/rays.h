/* Plans the rays of a list of tiles, for any back end. */
#ifndef FSNAP_INTERACTION_RAYS_H
#define FSNAP_INTERACTION_RAYS_H

#include "host/base/memory.h"
#include "kernels/backend.h"
#include "kernels/quadrature/ray_planner.h"

typedef struct RayPlanner {
    Arena arena;
    const Scene *scene;
    int threads;
    Axis *axes;
    Bounds *boxes;
    int64_t *starts; /* of each outer element's near tiles */
    struct RayThread *workers;
    BUFFER(struct NearTile) near;
    BUFFER(RayTile) tiles;
    BUFFER(Ray) rays;
} RayPlanner;

bool ray_planner_create(RayPlanner *planner, const Scene *scene, int threads);
void ray_planner_destroy(RayPlanner *planner);
size_t ray_planner_bytes(const RayPlanner *planner);

/* The plan lasts until the next. Its rays do not depend on the order of the list, or on threads. */
bool ray_planner_plan(RayPlanner *planner, const Rule *rule, const double *positions,
                      const TileList *list, RayPlan *plan);

#endif
