/* Builds the scene that the kernels read, and answers questions about the law itself. */
#ifndef FSNAP_INTERACTION_LAWS_H
#define FSNAP_INTERACTION_LAWS_H

#include "host/beam/mesh.h"

typedef struct Laws {
    Arena arena;
    Scene scene;
    double unit; /* the energy that the kernels count in */
    double line_integrals[2];
    int *table_of;
    BUFFER(FactorTable) tables;
    BUFFER(double) shares; /* the ratio of radii that each table is for */
} Laws;

bool laws_create(Laws *laws, const Mesh *mesh, bool mixed, fsnap_error *error);
void laws_destroy(Laws *laws);

/* Must come before pair_law for these fibers: D-Dapp tables are fitted when first needed. */
bool laws_prepare(Laws *laws, int fiber_x, int fiber_y);

/* Two long parallel fibers, per unit length. */
typedef struct LineLaw {
    double energy, force, stiffness; /* the energy and its derivatives in the gap */
} LineLaw;

LineLaw laws_line(const Laws *laws, int fiber_x, int fiber_y, double gap);

/* Where that force vanishes, searched around a guess. */
double laws_equilibrium_gap(const Laws *laws, int fiber_x, int fiber_y, double guess);

#endif
