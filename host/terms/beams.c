/* The beams' elastic forces and, in dynamics, their viscous ones.
 *
 * An update that bends a slender beam also stretches it to second order, and EA times that would
 * swamp the next tangent. So in statics the tangent's axial forces are iterated beside the
 * displacements (the mixed integration point method). That changes no solution. */
#include "host/terms/term.h"

typedef struct BeamTerm {
    const Beams *beams;
    double *tensions;
} BeamTerm;

static void *create(const Parts *parts, Arena *arena) {
    BeamTerm *term = TAKE(arena, BeamTerm, 1);
    if (term) {
        *term = (BeamTerm){parts->beams,
                           TAKE(arena, double, parts->mesh->element_count * parts->beams->order)};
    }
    return term;
}

static const Viscosity *viscosity_of(const Beams *beams, const Scheme *scheme, const Iterate *at,
                                     Viscosity *viscosity) {
    *viscosity = (Viscosity){beams->mesh->model->analysis.stiffness_damping, at->v,
                             scheme->velocity_rate, beams->mesh->model->potential.conservative};
    return scheme->dynamic && viscosity->time > 0 ? viscosity : NULL;
}

static void add_force(void *self, const Scheme *scheme, const Iterate *at, ForceSum *sum) {
    const Beams *beams = ((const BeamTerm *)self)->beams;
    Viscosity viscosity;
    sum->strain_energy +=
        beams_add_forces(beams, at->u, viscosity_of(beams, scheme, at, &viscosity), sum->force);
}

static void anticipate(void *self, const double *u, const double *change) {
    const BeamTerm *term = self;
    if (term->beams->mesh->model->analysis.method != METHOD_DYNAMIC) {
        beams_tensions(term->beams, u, change, term->tensions);
    }
}

static void add_tangent(void *self, const Scheme *scheme, const Iterate *at, TangentSum *sum) {
    const BeamTerm *term = self;
    Viscosity viscosity;
    beams_add_tangent(term->beams, at->u, viscosity_of(term->beams, scheme, at, &viscosity),
                      scheme->dynamic ? NULL : term->tensions, sum->matrix);
}

const TermType beams_term = {.create = create,
                             .add_force = add_force,
                             .add_tangent = add_tangent,
                             .anticipate = anticipate,
                             .elastic = true};
