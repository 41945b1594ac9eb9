/* Point forces, moments and line loads. Forces keep their direction. */
#include "host/algebra/vector.h"
#include "host/terms/term.h"

typedef struct Loads {
    const Beams *beams;
    double *last; /* the displacements of the force last given */
} Loads;

static void *create(const Parts *parts, Arena *arena) {
    Loads *loads = parts->mesh->model->load_count > 0 ? TAKE(arena, Loads, 1) : NULL;
    if (loads) {
        *loads = (Loads){parts->beams, TAKE(arena, double, parts->mesh->size)};
    }
    return loads;
}

static Drive drive_of(const Scheme *scheme, const Load *load) {
    return course_drive(&scheme->course, ACTION_LOADS, &load->schedule);
}

static void add_load(const Beams *beams, const Load *load, double size, const double *displacement,
                     double *force) {
    const Mesh *mesh = beams->mesh;
    for (Component c = 0; c < COMPONENTS && size != 0; c++) {
        if (load->point[c] != 0) {
            const Freedom freedom =
                freedom_at(mesh, mesh_place(mesh, load->fiber, load->at), c, displacement);
            freedom_spread(&freedom, size * load->point[c], force);
        }
    }
    const FiberMesh *span = &mesh->fibers[load->fiber];
    const int nodes = load->line[0] != 0 || load->line[1] != 0 ? span->nodes : 0;
    for (int node = span->first_node; node < span->first_node + nodes; node++) {
        vector_add(force + 2 * node, size * beams->shares[node], load->line, 2);
    }
}

static void add_force(void *self, const Scheme *scheme, const Iterate *at, ForceSum *sum) {
    const Loads *loads = self;
    const Mesh *mesh = loads->beams->mesh;
    vector_copy(loads->last, at->u, mesh->size);
    for (int i = 0; i < mesh->model->load_count; i++) {
        const Load *load = &mesh->model->loads[i];
        add_load(loads->beams, load, -drive_at(drive_of(scheme, load), at->u[mesh->size]), at->u,
                 sum->force);
    }
}

static void add_rate(void *self, const Scheme *scheme, double *rate) {
    const Loads *loads = self;
    const Model *model = loads->beams->mesh->model;
    for (int i = 0; i < model->load_count; i++) {
        add_load(loads->beams, &model->loads[i], drive_of(scheme, &model->loads[i]).ramp,
                 loads->last, rate);
    }
}

/* Only moments have one. */
static void add_tangent(void *self, const Scheme *scheme, const Iterate *at, TangentSum *sum) {
    const Mesh *mesh = ((const Loads *)self)->beams->mesh;

    for (int i = 0; i < mesh->model->load_count; i++) {
        const Load *load = &mesh->model->loads[i];
        const double moment =
            load->point[COMPONENT_ROTATION] * drive_at(drive_of(scheme, load), at->u[mesh->size]);
        if (moment != 0) {
            freedom_add_turning(mesh, mesh_place(mesh, load->fiber, load->at), at->u, -moment,
                                sum->matrix);
        }
    }
}

/* By the trapezoidal rule. */
static double work_between(void *self, const Scheme *scheme, const double *from, const double *to) {
    const Beams *beams = ((const Loads *)self)->beams;
    const Mesh *mesh = beams->mesh;
    double work = 0;
    for (int i = 0; i < mesh->model->load_count; i++) {
        const Load *load = &mesh->model->loads[i];
        const Place place = mesh_place(mesh, load->fiber, load->at);
        const FiberMesh *span = &mesh->fibers[load->fiber];
        double full = 0;
        for (Component c = 0; c < COMPONENTS; c++) {
            const double way =
                freedom_at(mesh, place, c, to).value - freedom_at(mesh, place, c, from).value;
            full += load->point[c] * (c == COMPONENT_ROTATION ? remainder(way, 2 * PI) : way);
        }
        for (int k = 2 * span->first_node; k < 2 * (span->first_node + span->nodes); k++) {
            full += beams->shares[k / 2] * load->line[k % 2] * (to[k] - from[k]);
        }
        work += full * drive_at(drive_of(scheme, load), (from[mesh->size] + to[mesh->size]) / 2);
    }
    return work;
}

static void commit(void *self, const Scheme *scheme, const double *from, const double *to,
                   double *work) {
    *work += from ? work_between(self, scheme, from, to) : 0;
}

const TermType loads_term = {.create = create,
                             .add_force = add_force,
                             .add_tangent = add_tangent,
                             .work = work_between,
                             .add_rate = add_rate,
                             .elastic = true,
                             .commit = commit};
