#include "host/terms/loads.h"

#include "host/algebra/vector.h"
#include "host/beam/freedom.h"

static double size_at(const Model *model, const Load *load, double t) {
    return model->analysis.method == METHOD_DYNAMIC ? load_factor(load, t) : 1;
}

void loads_add_forces(const Beams *beams, const double *displacement, double t, double *force) {
    const Mesh *mesh = beams->mesh;
    for (int i = 0; i < mesh->model->load_count; i++) {
        const Load *load = &mesh->model->loads[i];
        const double size = size_at(mesh->model, load, t);
        for (Component c = 0; c < COMPONENTS; c++) {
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
}

void loads_add_tangent(const Beams *beams, const double *displacement, double t, double factor,
                       Matrix matrix) {
    const Mesh *mesh = beams->mesh;
    for (int i = 0; i < mesh->model->load_count; i++) {
        const Load *load = &mesh->model->loads[i];
        const double moment = load->point[COMPONENT_ROTATION] * size_at(mesh->model, load, t);
        if (moment != 0) {
            freedom_add_turning(mesh, mesh_place(mesh, load->fiber, load->at), displacement,
                                factor * moment, matrix);
        }
    }
}

double loads_work(const Beams *beams, const double *from, const double *to,
                  const double factors[2]) {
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
        work += full / 2 *
                (factors[0] * size_at(mesh->model, load, from[mesh->size]) +
                 factors[1] * size_at(mesh->model, load, to[mesh->size]));
    }
    return work;
}
