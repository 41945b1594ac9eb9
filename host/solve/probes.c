#include "host/solve/probes.h"

#include "host/algebra/vector.h"

bool probe_section(const Reading *reading, Place place, double tolerance, int thread,
                   fsnap_section *section) {
    Equations *equations = reading->equations;
    const Mesh *mesh = &equations->mesh;
    const double *u = reading->state->u;
    *section = (fsnap_section){.radius = mesh_fiber(mesh, place.element)->radius, .gap = INFINITY};
    mesh_interpolate(mesh, place, mesh->reference, section->position);
    mesh_interpolate(mesh, place, u, section->displacement);
    mesh_interpolate(mesh, place, reading->state->v, section->velocity);
    vector_add(section->position, 1, section->displacement, 2);
    section->rotation = freedom_at(mesh, place, COMPONENT_ROTATION, u).value;
    beams_resultants(&equations->beams, u, place, &section->axial_force, &section->moment);

    const Proximity *proximity = &equations->interaction.proximity;
    NearestPair pair;
    if (!proximity_nearest(proximity, place, &pair)) {
        return true;
    }
    section->gap = nearest_gap(&pair);
    /* The pairs' force is measured against that of the nearest fiber. */
    const double nearest = pair.wall ? proximity->fiber_gap : pair.found.r;
    if (tolerance > 0 && isfinite(nearest) &&
        !interaction_line_force(&equations->interaction, place, larger(nearest, pair.found.r),
                                tolerance, thread, section->force)) {
        return false;
    }
    vector_scale(section->force, reading->strength, 2);
    if (tolerance > 0) {
        terms_add_line_force(&equations->terms, place, section->position, section->force);
    }
    const Section own = section_of(&mesh->elements[place.element], proximity->positions, place.xi);
    section->tangential_force = section->force[0] * own.tx + section->force[1] * own.ty;
    section->normal_force =
        pair.radial ? section->force[1] * pair.found.tx - section->force[0] * pair.found.ty
                    : pair.side * (section->force[1] * own.tx - section->force[0] * own.ty);
    return true;
}

/* What holds a rigid fiber: all of the forces on it, with their moment about a place. */
static double holding(const Equations *equations, const Probe *probe, Component component) {
    const Mesh *mesh = &equations->mesh;
    const FiberMesh *span = &mesh->fibers[probe->fiber];
    double about[2], sums[COMPONENTS] = {0};
    mesh_interpolate(mesh, mesh_place(mesh, probe->fiber, probe->at), mesh->reference, about);
    for (int node = span->first_node; node < span->first_node + span->nodes; node++) {
        const double *force = equations->force + 2 * node, *at = mesh->reference + 2 * node;
        vector_add(sums, 1, force, 2);
        sums[COMPONENT_ROTATION] += (at[0] - about[0]) * force[1] - (at[1] - about[1]) * force[0];
    }
    return sums[component];
}

/* A section's rotation, with its whole turns counted along the fiber from its start. */
static double rotation_along(const Reading *reading, Place place) {
    const Mesh *mesh = &reading->equations->mesh;
    const int fiber = mesh->elements[place.element].fiber;
    double rotation = reading->state->turns[fiber];
    for (int e = mesh->fibers[fiber].first_element; e <= place.element; e++) {
        for (int half = 0; half < 2; half++) {
            const Place next = {e, e < place.element ? half : smaller(half, place.xi)};
            rotation += remainder(
                freedom_at(mesh, next, COMPONENT_ROTATION, reading->state->u).value - rotation,
                2 * PI);
        }
    }
    return rotation;
}

bool probe_value(const Reading *reading, const Probe *probe, double previous, double *value) {
    const Equations *equations = reading->equations;
    const Quantity quantity = probe->quantity;
    if (probe->wall) {
        terms_read(&reading->equations->terms, probe, value);
        return true;
    }
    if (quantity >= QUANTITY_REACTION_X && quantity <= QUANTITY_REACTION_MOMENT) {
        const Component component = (Component)(quantity - QUANTITY_REACTION_X);
        *value =
            equations->model->fibers[probe->fiber].rigid
                ? holding(equations, probe, component)
                : constraints_reaction(&equations->constraints, probe->fiber, probe->at, component);
        return true;
    }
    fsnap_section section;
    const double tolerance =
        quantity >= QUANTITY_NORMAL_FORCE
            ? fmin(equations->interaction.tolerance, equations->model->potential.tolerance)
            : 0;
    if (!probe_section(reading, mesh_place(&equations->mesh, probe->fiber, probe->at), tolerance, 0,
                       &section)) {
        return false;
    }
    if (isnan(previous)) {
        previous =
            quantity == QUANTITY_ROTATION
                ? rotation_along(reading, mesh_place(&equations->mesh, probe->fiber, probe->at))
                : 0;
    }
    const double values[] = {
        [QUANTITY_DISPLACEMENT_X] = section.displacement[0],
        [QUANTITY_DISPLACEMENT_Y] = section.displacement[1],
        [QUANTITY_VELOCITY_X] = section.velocity[0],
        [QUANTITY_VELOCITY_Y] = section.velocity[1],
        /* Whole turns are counted on from the last row. */
        [QUANTITY_ROTATION] =
            section.rotation + 2 * PI * round((previous - section.rotation) / (2 * PI)),
        [QUANTITY_GAP] = section.gap,
        [QUANTITY_NORMAL_FORCE] = section.normal_force,
        [QUANTITY_TANGENTIAL_FORCE] = section.tangential_force,
    };
    *value = values[quantity];
    return true;
}
