#include "host/beam/mesh.h"

#include "host/algebra/vector.h"
#include "host/beam/spline.h"
#include "kernels/fit.h"

enum { LENGTH_ORDER = 10 };

/* The reference length, and how far the speed ds/dxi falls below its mean. */
static double measure(const Mesh *mesh, Element *element) {
    const GaussPoint *gauss = gauss_rule(&mesh->gauss, LENGTH_ORDER);
    double slowest = INFINITY;
    for (int i = -2; i < LENGTH_ORDER; i++) {
        Basis basis;
        Section section;
        basis_at(element, element->nodes, i < 0 ? 2 * i + 3 : gauss[i].at, &basis);
        const double speed =
            1 / section_at(&basis, element->nodes, element->reference[0], &section);
        element->length += i < 0 ? 0 : speed * gauss[i].weight;
        slowest = fmin(slowest, speed);
    }
    return slowest / (element->length / 2);
}

static bool add_element(Mesh *mesh, int fiber, const Curve *spline, int knot, fsnap_error *error) {
    FiberMesh *span = &mesh->fibers[fiber];
    const int index = mesh->element_count++, local = knot - spline->degree;
    Element *element = &mesh->elements[index];
    *element = (Element){.first = span->first_node + local,
                         .nodes = spline->degree + 1,
                         .fiber = fiber,
                         .rational = spline->weights != NULL};
    mesh->runs[index] = element_run(element);
    mesh->starts[index] = spline->knots[knot];
    spline_shape(spline, knot, element->shape);
    for (int a = 0; a < element->nodes; a++) {
        if (spline->weights) {
            vector_scale(element->shape[a], spline->weights[local + a], MAX_NODES);
        }
        for (int c = 0; c < 2; c++) {
            element->reference[a][c] =
                spline->points[2 * (local + a) + c] - spline->points[2 * local + c];
        }
        int *owners = mesh->owners + 2 * (element->first + a);
        owners[0] = owners[0] < 0 ? index : owners[0];
        owners[1] = index;
        mesh->rigid[element->first + a] = mesh->model->fibers[fiber].rigid;
    }
    const Fiber *given = &mesh->model->fibers[fiber];
    if (!(measure(mesh, element) > 1e-6) || !isfinite(element->length)) {
        return refuse(error,
                      "%s: the shape has no direction near %g of its length; move "
                      "coinciding points apart",
                      given->where, spline->knots[knot]);
    }
    element->jacobian = given->geometry == GEOMETRY_LINE ? element->length / 2 : 0;
    element->arc = span->length + element->length / 2;
    span->length += element->length;
    span->elements++;
    return true;
}

static bool add_fiber(Mesh *mesh, int fiber, const Curve *spline, fsnap_error *error) {
    FiberMesh *span = &mesh->fibers[fiber];
    *span = (FiberMesh){mesh->element_count, 0, mesh->node_count, spline->count, 0};
    vector_copy(mesh->reference + 2 * span->first_node, spline->points, 2 * spline->count);
    mesh->node_count += spline->count;
    mesh->most_nodes = spline->degree >= mesh->most_nodes ? spline->degree + 1 : mesh->most_nodes;
    for (int knot = spline->degree; knot < spline->count; knot++) {
        if (spline->knots[knot + 1] > spline->knots[knot] &&
            !add_element(mesh, fiber, spline, knot, error)) {
            return false;
        }
    }
    return true;
}

static bool build(Mesh *mesh, Arena *scratch, fsnap_error *error) {
    const Model *model = mesh->model;
    Curve *splines = TAKE(scratch, Curve, model->fiber_count);
    if (!splines) {
        return out_of_memory(error);
    }
    int nodes = 0, elements = 0;
    for (int f = 0; f < model->fiber_count; f++) {
        if (!spline_build(&model->fibers[f], scratch, &splines[f], error)) {
            return false;
        }
        nodes += splines[f].count;
        for (int knot = 0; knot < splines[f].count; knot++) {
            elements += splines[f].knots[knot + 1] > splines[f].knots[knot];
        }
    }
    mesh->size = 2 * nodes;
    mesh->fibers = TAKE(&mesh->arena, FiberMesh, model->fiber_count);
    mesh->elements = TAKE(&mesh->arena, Element, elements);
    mesh->starts = TAKE(&mesh->arena, double, elements);
    mesh->reference = TAKE(&mesh->arena, double, mesh->size);
    mesh->owners = TAKE(&mesh->arena, int, mesh->size);
    mesh->runs = TAKE(&mesh->arena, NodeRun, elements);
    mesh->rigid = TAKE(&mesh->arena, bool, nodes);
    if (mesh->arena.failed) {
        return out_of_memory(error);
    }
    memset(mesh->owners, -1, (size_t)mesh->size * sizeof *mesh->owners);
    for (int f = 0; f < model->fiber_count; f++) {
        if (!add_fiber(mesh, f, &splines[f], error)) {
            return false;
        }
    }
    return true;
}

bool mesh_create(Mesh *mesh, const Model *model, fsnap_error *error) {
    *mesh = (Mesh){.model = model};
    fit_gauss_rules(&mesh->gauss);
    Arena scratch = {0};
    const bool ok = build(mesh, &scratch, error);
    arena_free(&scratch);
    return ok;
}

void mesh_destroy(Mesh *mesh) {
    arena_free(&mesh->arena);
}

static double element_end(const Mesh *mesh, int element) {
    const FiberMesh *span = &mesh->fibers[mesh->elements[element].fiber];
    return element + 1 < span->first_element + span->elements ? mesh->starts[element + 1] : 1;
}

Place mesh_place(const Mesh *mesh, int fiber, double at) {
    int element = mesh->fibers[fiber].first_element;
    for (int high = element + mesh->fibers[fiber].elements - 1; element < high;) {
        const int middle = (element + high + 1) / 2;
        if (mesh->starts[middle] <= at) {
            element = middle;
        } else {
            high = middle - 1;
        }
    }
    const double start = mesh->starts[element];
    return (Place){element, 2 * (at - start) / (element_end(mesh, element) - start) - 1};
}

double mesh_coordinate(const Mesh *mesh, Place place) {
    const double start = mesh->starts[place.element];
    return start + (element_end(mesh, place.element) - start) * (place.xi + 1) / 2;
}

const Fiber *mesh_fiber(const Mesh *mesh, int element) {
    return &mesh->model->fibers[mesh->elements[element].fiber];
}

void mesh_interpolate(const Mesh *mesh, Place place, const double *field, double value[2]) {
    const Element *element = &mesh->elements[place.element];
    Basis basis;
    basis_at(element, element->nodes, place.xi, &basis);
    value[0] = value[1] = 0;
    for (int a = 0; a < element->nodes; a++) {
        vector_add(value, basis.value[a], field + 2 * (element->first + a), 2);
    }
}

double mesh_distortion(const Mesh *mesh, const double *change) {
    double largest = 0;
    for (int e = 0; e < mesh->element_count; e++) {
        const Element *element = &mesh->elements[e];
        const double leg = element->length / (element->nodes - 1);
        const double *at = change + 2 * element->first;
        for (int a = 1; a < element->nodes; a++, at += 2) {
            const double dx = at[2] - at[0], dy = at[3] - at[1];
            const double square = (dx * dx + dy * dy) / (leg * leg);
            largest = square > largest ? square : largest;
        }
    }
    return sqrt(largest);
}

double mesh_free_norm(const Mesh *mesh, const double *vector) {
    double square = 0;
    for (int i = 0; i < mesh->size; i++) {
        square += mesh->rigid[i / 2] ? 0 : vector[i] * vector[i];
    }
    return sqrt(square);
}
