/* Where fibers press on each other or on walls, and how hard: the points at which friction acts. */
#ifndef FSNAP_INTERACTION_GRIPS_H
#define FSNAP_INTERACTION_GRIPS_H

#include "host/interaction/proximity.h"
#include "host/interaction/scene.h"

/* Which material a grip stands for. It means the same on any mesh. */
typedef struct Patch {
    int fiber;
    int partner;      /* twice a fiber, plus the side that it is on; or -1 - a wall */
    double low, high; /* of the spline's coordinate; a tip is from -1 to 0, or from 1 to 2 */
} Patch;

/* A section that slides along a base: a fiber, or a wall. Of two fibers the shorter slides, but a
 * tip always does. */
typedef struct Grip {
    Patch patch;
    const Wall *wall;
    Place places[2];  /* the centre of the patch's repulsion, and what faces it on the base */
    double repulsion; /* in all, at full strength */
    double gap;
    double length; /* of the patch, or of the ridge at a tip */
} Grip;

typedef struct Grips {
    BUFFER(Grip) items; /* in the order of compare_patches */
    int count;
} Grips;

/* By fiber, partner and low end. Takes anything that starts with a Patch. */
int compare_patches(const void *a, const void *b);

/* At positions that the nearest pairs are not far from. False without memory. */
bool grips_find(Grips *grips, const Proximity *proximity, HostScene *repulsion,
                const double *positions, double t);

#endif
