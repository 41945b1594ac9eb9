#include "host/solve/equations.h"

#include "host/algebra/vector.h"
#include "host/base/clock.h"
#include "host/interaction/guard.h"
#include "host/terms/loads.h"

#include <float.h>
#include <stdlib.h>

static bool link_ties(Equations *equations) {
    for (int i = 0; i < equations->constraints.count; i++) {
        const Constraint *item = &equations->constraints.items[i];
        if (item->sides == 2 && !sparsity_link(&equations->interaction.sparsity,
                                               item->places[0].element, item->places[1].element)) {
            return false;
        }
    }
    return true;
}

bool equations_create(Equations *equations, const Model *model, const BackendChoice *choice,
                      fsnap_error *error) {
    *equations = (Equations){.model = model};
    const Mesh *mesh = &equations->mesh;
    if (!mesh_create(&equations->mesh, model, error) ||
        !beams_create(&equations->beams, mesh, error) ||
        !constraints_create(&equations->constraints, mesh, error) ||
        !interaction_create(&equations->interaction, mesh, choice, &equations->statistics, error)) {
        return false;
    }
    double **vectors[] = {&equations->pairs,      &equations->external, &equations->force,
                          &equations->residual,   &equations->rate,     &equations->evaluated,
                          &equations->correction, &equations->scratch};
    for (int i = 0; i < COUNT_OF(vectors); i++) {
        *vectors[i] = TAKE(&equations->arena, double, mesh->size + 1);
    }
    equations->held[0] = TAKE(&equations->arena, double, equations->constraints.count);
    equations->held[1] = TAKE(&equations->arena, double, equations->constraints.count);
    return (!equations->arena.failed && link_ties(equations) &&
            sparsity_update(&equations->interaction.sparsity) &&
            linear_create(&equations->linear, &equations->interaction, &equations->constraints)) ||
           out_of_memory(error);
}

void equations_destroy(Equations *equations) {
    linear_destroy(&equations->linear);
    interaction_destroy(&equations->interaction);
    constraints_destroy(&equations->constraints);
    beams_destroy(&equations->beams);
    mesh_destroy(&equations->mesh);
    free(equations->dashpots.items.at);
    free(equations->own.at);
    arena_free(&equations->arena);
}

size_t equations_bytes(const Equations *equations) {
    return equations->arena.bytes + equations->mesh.arena.bytes + equations->beams.arena.bytes +
           equations->own.bytes + equations->linear.arena.bytes +
           equations->linear.band.values.bytes + interaction_bytes(&equations->interaction);
}

bool equations_forecast(Equations *equations, const double *u, size_t *bytes, fsnap_error *error) {
    Interaction *interaction = &equations->interaction;
    if (equations->model->potential.present && !((link_ties(equations) || out_of_memory(error)) &&
                                                 interaction_cull(interaction, u, true, error))) {
        return false;
    }
    const size_t matrix =
        4 * sizeof(double) * (size_t)pattern_slots(&interaction->sparsity.pattern);
    const bool allocated = equations->own.bytes > 0;
    *bytes = equations_bytes(equations) +
             (allocated ? 0 : 2 * matrix + linear_forecast(&equations->linear));
    return true;
}

bool equations_pairs(Equations *equations, const double *u, Request request, fsnap_error *error) {
    Interaction *interaction = &equations->interaction;
    if (request != REQUEST_FORCE && request != REQUEST_HELD &&
        equations->model->potential.present &&
        !(link_ties(equations) && dashpots_link(&equations->dashpots, &interaction->sparsity))) {
        return out_of_memory(error);
    }
    if (!interaction_evaluate(interaction, u, request, error)) {
        return false;
    }
    vector_copy(equations->pairs, interaction->gradient, equations->mesh.size);
    vector_copy(equations->evaluated, u, equations->mesh.size);
    equations->pair_energy = interaction->energy;
    return true;
}

static const Viscosity *viscosity_of(const Equations *equations, const Scheme *scheme,
                                     const Iterate *iterate, Viscosity *viscosity) {
    *viscosity = (Viscosity){equations->model->analysis.stiffness_damping, iterate->v,
                             scheme->velocity_rate};
    return scheme->dynamic && viscosity->time > 0 ? viscosity : NULL;
}

/* The residual that rounding the displacements alone can cause. */
static double rounding_noise(const Equations *equations, const double *u) {
    const Mesh *mesh = &equations->mesh;
    double square = 0;
    for (int e = 0; e < mesh->element_count; e++) {
        const Element *element = &mesh->elements[e];
        const Fiber *fiber = mesh_fiber(mesh, e);
        const double leg = element->length / (element->nodes - 1);
        const double bending = 8 * fiber_bending_stiffness(fiber) / (leg * leg * leg);
        const double noise = (fiber->young * fiber_area(fiber) / leg + bending) *
                                 vector_longest(u + 2 * element->first, 2 * element->nodes) +
                             (element->jacobian > 0 ? 0 : bending * leg);
        square += fiber->rigid ? 0 : noise * noise;
    }
    return 16 * DBL_EPSILON * sqrt(square);
}

static double free_norm(const Equations *equations, const double *vector) {
    double square = 0;
    for (int i = 0; i < equations->mesh.size; i++) {
        square += equations->linear.rigid[i / 2] ? 0 : vector[i] * vector[i];
    }
    return sqrt(square);
}

double equations_balance(Equations *equations, const Scheme *scheme, const Iterate *iterate) {
    const double start = seconds_now();
    const Analysis *analysis = &equations->model->analysis;
    const int size = equations->mesh.size;
    const double *u = iterate->u, t = u[size];
    double *force = equations->force, *residual = equations->residual;
    const double pull = scheme_factor(scheme, ACTION_INTERACTION, t);
    const double load = scheme_factor(scheme, ACTION_LOADS, t);

    Viscosity viscosity;
    vector_clear(force, size);
    equations->strain_energy = beams_add_forces(
        &equations->beams, u, viscosity_of(equations, scheme, iterate, &viscosity), force);
    vector_clear(equations->external, size);
    loads_add_forces(&equations->beams, u, t, equations->external);
    double scale = free_norm(equations, force) +
                   fabs(pull) * free_norm(equations, equations->pairs) +
                   fabs(load) * free_norm(equations, equations->external);
    vector_add(force, pull, equations->pairs, size);
    vector_add(force, -load, equations->external, size);
    vector_clear(residual, size);
    if (scheme->dynamic) {
        if (analysis->mass_damping > 0) {
            beams_multiply_mass(&equations->beams, analysis->mass_damping, iterate->v, force);
        }
        dashpots_add_forces(&equations->dashpots, iterate->v, force);
        vector_copy(residual, scheme->carried, size);
        scale += free_norm(equations, residual);
        beams_multiply_mass(&equations->beams, scheme->inertia, iterate->a, residual);
        scale += free_norm(equations, residual);
    }
    vector_add(residual, 1, force, size);

    Constraints *constraints = &equations->constraints;
    const double violation =
        constraints_update(constraints, u, scheme_factor(scheme, ACTION_SUPPORTS, t));
    constraints_balance(constraints, residual);
    constraints_spread(constraints, -1, force);
    constraints_spread(constraints, -1, residual);
    const double unbalanced = free_norm(equations, residual);
    const double reach =
        vector_longest(u, size) + equations->model->fibers[0].radius * analysis->tolerance;
    scale += rounding_noise(equations, u) / analysis->tolerance;
    equations->statistics.beams += seconds_now() - start;
    if (!isfinite(unbalanced + scale + violation + equations->strain_energy +
                  equations->pair_energy)) {
        return NAN;
    }
    return fmax(unbalanced > 0 ? unbalanced / scale : 0, violation / reach);
}

bool equations_factor(Equations *equations, const Scheme *scheme, const Iterate *iterate,
                      fsnap_error *error) {
    const double start = seconds_now();
    const Pattern *pattern = &equations->interaction.sparsity.pattern;
    const Beams *beams = &equations->beams;
    if (!RESERVE(equations->own, 4 * pattern_slots(pattern))) {
        return out_of_memory(error);
    }
    const Matrix matrix = {pattern, equations->own.at};
    memset(matrix.values, 0, 4 * (size_t)pattern_slots(pattern) * sizeof(double));
    double pull = 0;
    if (scheme) {
        const double t = iterate->u[equations->mesh.size];
        Viscosity viscosity;
        beams_add_tangent(beams, iterate->u, viscosity_of(equations, scheme, iterate, &viscosity),
                          matrix);
        loads_add_tangent(beams, iterate->u, t, -scheme_factor(scheme, ACTION_LOADS, t), matrix);
        constraints_add_tangent(&equations->constraints, iterate->u, matrix);
        pull = scheme_factor(scheme, ACTION_INTERACTION, t);
    } else {
        beams_add_mass(beams, 1, matrix);
    }
    if (scheme && scheme->dynamic) {
        beams_add_mass(beams,
                       scheme->inertia * scheme->acceleration_rate +
                           equations->model->analysis.mass_damping * scheme->velocity_rate,
                       matrix);
        dashpots_add_tangent(&equations->dashpots, scheme->velocity_rate, matrix);
    }
    equations->statistics.beams += seconds_now() - start;
    return linear_factor(&equations->linear, matrix.values, pull, &equations->sign, error);
}

void equations_search(Equations *equations, const double *u) {
    const double start = seconds_now();
    equations->dashpots.count = 0; /* they point at the nearest pairs */
    proximity_search(&equations->interaction.proximity, u);
    equations->statistics.contact_search += seconds_now() - start;
}

bool equations_advance(Equations *equations, const double *from, const double *to, Place where[2]) {
    Proximity *proximity = &equations->interaction.proximity;
    const double start = seconds_now();
    const bool crossed = guard_crossing(proximity, to, equations->scratch, where);
    equations->statistics.contact_search += seconds_now() - start;
    if (!crossed) {
        equations_search(equations, to);
        const NearestPair *overlap = guard_overlap(proximity);
        if (!overlap) {
            return true;
        }
        memcpy(where, overlap->places, sizeof overlap->places);
    }
    equations_search(equations, from);
    return false;
}

bool equations_stuck(const Equations *equations, Outcome outcome, const Place *crossing,
                     fsnap_error *error) {
    const Proximity *proximity = &equations->interaction.proximity;
    const NearestPair *closest = proximity->closest;
    const double contact_gap = equations->model->potential.contact_gap;
    const bool pressed =
        closest && (outcome == OUTCOME_BLOCKED || closest->found.r < contact_gap / 2 ||
                    (contact_gap == 0 && closest->found.r < 1e-3 * closest->radii));
    if (crossing || pressed) {
        return fail(
            error,
            "%s would pass through each other: the repulsion cannot hold them. Use a "
            "gentler approach, a finer quadrature or a longer cutoff, and keep tips from leading",
            places_described(&equations->mesh, crossing ? crossing : closest->places).text);
    }
    const char *cause = outcome == OUTCOME_SINGULAR ? "the tangent matrix is singular"
                                                    : "no step converges, however short";
    if (!closest) {
        return fail(error, "%s; check the supports and the size of the loads", cause);
    }
    return fail(error, "%s; the closest contact is of %s, with a gap of %.4g at %.0f degrees",
                cause, places_described(&equations->mesh, closest->places).text,
                nearest_gap(closest), acos(fmin(1, fabs(closest->cosine))) * 180 / PI);
}
