/* The beams' elastic forces and, in dynamics, their viscous ones. */
#include "host/terms/term.h"

static void *create(const Parts *parts, Arena *arena) {
    (void)arena;
    return (void *)parts->beams;
}

static const Viscosity *viscosity_of(const Beams *beams, const Scheme *scheme, const Iterate *at,
                                     Viscosity *viscosity) {
    *viscosity =
        (Viscosity){beams->mesh->model->analysis.stiffness_damping, at->v, scheme->velocity_rate};
    return scheme->dynamic && viscosity->time > 0 ? viscosity : NULL;
}

static void add_force(void *self, const Scheme *scheme, const Iterate *at, ForceSum *sum) {
    Viscosity viscosity;
    sum->strain_energy +=
        beams_add_forces(self, at->u, viscosity_of(self, scheme, at, &viscosity), sum->force);
}

static void add_tangent(void *self, const Scheme *scheme, const Iterate *at, TangentSum *sum) {
    Viscosity viscosity;
    beams_add_tangent(self, at->u, viscosity_of(self, scheme, at, &viscosity), sum->matrix);
}

const TermType beams_term = {
    .create = create, .add_force = add_force, .add_tangent = add_tangent, .elastic = true};
