/* Builds the scene that the kernels read, and keeps the law's tables for it. */
#ifndef FSNAP_INTERACTION_SCENE_H
#define FSNAP_INTERACTION_SCENE_H

#include "host/beam/mesh.h"
#include "kernels/laws/setup.h"

typedef struct HostScene {
    Arena arena;
    Scene scene;
    const LawSetup *law;
    int *table_of;
    const struct OctaveTable **wall_tables; /* of each fiber, if there are walls */
    BUFFER(char) tables;
} HostScene;

bool scene_create(HostScene *host, const Mesh *mesh, bool mixed, fsnap_error *error);
void scene_destroy(HostScene *host);

/* Must come before pair_law for these fibers: tables are fitted when first needed. */
bool scene_prepare(HostScene *host, int fiber_x, int fiber_y);

LineLaw scene_line(const HostScene *host, int fiber_x, int fiber_y, double gap);

/* A fiber whose axis is at a height over a wall, times a length. */
LineLaw scene_wall(const HostScene *host, const Wall *wall, int fiber, double height,
                   double length);

/* Two fibers, or a fiber and a wall if that is not NULL. scene_prepare must have come first. */
LineLaw scene_contact(const HostScene *host, int fiber_x, int fiber_y, const Wall *wall,
                      double gap);

/* Where the force of long parallel fibers vanishes, searched around a guess; NaN if nowhere. */
double scene_equilibrium_gap(const HostScene *host, int fiber_x, int fiber_y, const Wall *wall,
                             double guess);

#endif
