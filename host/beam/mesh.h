/* The elements and control points of all fibers. */
#ifndef FSNAP_BEAM_MESH_H
#define FSNAP_BEAM_MESH_H

#include "host/algebra/sparse.h"
#include "host/beam/shape.h"
#include "kernels/real.h"

#include "kernels/section.h"

/* A fiber's share of the mesh. */
typedef struct FiberMesh {
    int first_element, elements;
    int first_node, nodes;
    double length;
    Curve spline;
    const ArcTable *by_length; /* as in Shape */
} FiberMesh;

/* Which of a model's meshes it is. */
typedef struct MeshPlan {
    bool as_released; /* as in ShapeRequest */
    /* How often each element's ancestor was halved, for all elements in turn; NULL for never. */
    const uint8_t *depths;
    int count;
} MeshPlan;

enum { DEEPEST_SPLIT = 24 };

typedef struct Mesh {
    Arena arena;
    const Model *model;
    FiberMesh *fibers;
    Element *elements;
    double *starts;    /* each element's start, in its spline's coordinate */
    double *reference; /* the stress-free control points */
    int *owners;       /* as in Scene */
    MeshPlan plan;     /* with its depths */
    NodeRun *runs;     /* of the elements */
    bool *rigid;       /* of the nodes */
    const GaussRules *gauss;
    int element_count, node_count, most_nodes;
    int size; /* of a vector over the control points */
} Mesh;

/* A material section. */
typedef struct Place {
    int element;
    double xi;
} Place;

bool mesh_create(Mesh *mesh, const Model *model, MeshPlan plan, fsnap_error *error);
void mesh_destroy(Mesh *mesh);

/* Between a place and its coordinate from 0 to 1 along the fiber. */
Place mesh_place(const Mesh *mesh, int fiber, double at);
double mesh_coordinate(const Mesh *mesh, Place place);
/* That of the mesh's own spline, which may go by length instead. */
double mesh_parameter(const Mesh *mesh, Place place);

static inline NodeRun element_run(const Element *element) {
    return (NodeRun){element->first, element->nodes};
}

static inline NodeRuns mesh_runs(const Mesh *mesh) {
    return (NodeRuns){mesh->runs,       mesh->owners,     mesh->element_count,
                      mesh->node_count, mesh->most_nodes, 2};
}

const Fiber *mesh_fiber(const Mesh *mesh, int element);

/* A field over the control points, such as the displacement, at a place. */
void mesh_interpolate(const Mesh *mesh, Place place, const double *field, double value[2]);

/* Vectors over one mesh's control points, on another of the same model. False without memory. */
bool mesh_transfer(const Mesh *from, const double *const *fields, const Mesh *to,
                   double *const *results, int count);

/* The norm of a vector over the control points that can move. */
double mesh_free_norm(const Mesh *mesh, const double *vector);

/* The largest turn or stretch that a change gives to a leg of a control polygon. */
double mesh_distortion(const Mesh *mesh, const double *change);

#endif
