#include "host/solve/solver.h"

#include "host/algebra/vector.h"
#include "host/base/clock.h"
#include "host/base/threads.h"
#include "host/interaction/guard.h"
#include "host/interaction/review.h"

#include <stdlib.h>

static bool is_dynamic(const Solver *solver) {
    return solver->model->analysis.method == METHOD_DYNAMIC;
}

static double time_of(const Solver *solver) {
    return solver->state.u[solver->equations.mesh.size];
}

static const Scheme *scheme_of(const Solver *solver) {
    return is_dynamic(solver) ? &solver->motion.scheme : &solver->path.scheme;
}

static bool check_start(Solver *solver, fsnap_error *error) {
    Equations *equations = &solver->equations;
    const Proximity *proximity = &equations->interaction.proximity;
    Meeting where;
    equations_search(equations, solver->state.u);
    if (!equations_advance(equations, solver->state.u, solver->state.u, &where)) {
        const Place *places = where.places;
        const int last =
            places[0].element > places[1].element ? places[0].element : places[1].element;
        return refuse(error, "%s: %s overlap at the start; %s",
                      where.wall ? where.wall->where : mesh_fiber(&equations->mesh, last)->where,
                      places_described(&equations->mesh, places, where.wall).text,
                      where.wall ? "put the axis more than a radius in front of the wall, on the "
                                   "side that its normal points to"
                                 : "move their axes further apart than the sum of their radii");
    }
    solver->first_gap = proximity->smallest_gap;
    equations_follow(equations, scheme_of(solver));
    solver->state.moderate = proximity->fiber_gap > solver->model->potential.above_gap;
    interaction_set_rule(&equations->interaction, solver->state.moderate);
    regime_advise(proximity, solver->warnings);
    review_contacts(&equations->interaction, 0, solver->warnings);
    return true;
}

bool solver_create(Solver *solver, const Model *model, const BackendChoice *choice,
                   Warnings *warnings, fsnap_error *error) {
    *solver = (Solver){
        .model = model, .warnings = warnings, .columns = FSNAP_FIRST_PROBE + model->probe_count};
    Equations *equations = &solver->equations;
    threads_survive_forks();
    const int blas = blas_enter();
    const bool created = equations_create(equations, model, choice, error);
    blas_leave(blas);
    if (!created) {
        return false;
    }
    solver->row = TAKE(&solver->arena, double, solver->columns);
    if (!state_create(&solver->state, equations->mesh.size, &solver->arena) ||
        !(is_dynamic(solver)
              ? motion_create(&solver->motion, equations, &solver->state, &solver->arena)
              : path_create(&solver->path, equations, &solver->state, warnings, &solver->arena))) {
        return out_of_memory(error);
    }
    return check_start(solver, error);
}

void solver_destroy(Solver *solver) {
    equations_destroy(&solver->equations);
    free(solver->limit_rows.at);
    arena_free(&solver->arena);
}

bool solver_finished(const Solver *solver) {
    return solver->state.step >= 0 &&
           (is_dynamic(solver) ? time_of(solver) >= solver->model->analysis.end
                               : path_finished(&solver->path));
}

Reading solver_reading(Solver *solver) {
    return (Reading){&solver->equations, &solver->state,
                     scheme_factor(scheme_of(solver), ACTION_INTERACTION, time_of(solver))};
}

void solver_restore(Solver *solver) {
    equations_search(&solver->equations, solver->state.u);
    interaction_set_rule(&solver->equations.interaction, solver->state.moderate);
}

static bool fill_row(Solver *solver) {
    const Equations *equations = &solver->equations;
    const Reading reading = solver_reading(solver);
    double *row = solver->row;
    row[FSNAP_STEP] = solver->state.step;
    row[FSNAP_T] = time_of(solver);
    row[FSNAP_ITERATIONS] =
        is_dynamic(solver) ? solver->motion.trial.iterations : solver->path.iterations;
    row[FSNAP_MIN_GAP] = equations->interaction.proximity.smallest_gap;
    row[FSNAP_STRAIN_ENERGY] = equations->strain_energy;
    row[FSNAP_KINETIC_ENERGY] =
        is_dynamic(solver) ? motion_kinetic_energy(&solver->motion, solver->state.v) : 0;
    row[FSNAP_INTERACTION_ENERGY] = equations->interaction_energy;
    row[FSNAP_EXTERNAL_WORK] = solver->state.work;
    for (int i = 0; i < solver->model->probe_count; i++) {
        double *value = &row[FSNAP_FIRST_PROBE + i];
        if (!probe_value(&reading, &solver->model->probes[i], *value, value)) {
            return false;
        }
    }
    for (int i = 0; i < solver->columns; i++) {
        row[i] += 0.0; /* not -0 */
    }
    return true;
}

/* A snap starts at a limit point from which t falls or, for fibers released at rest, where they
 * lay. */
static bool review_snaps(Solver *solver, double last_gap) {
    const Model *model = solver->model;
    Interaction *interaction = &solver->equations.interaction;
    const double gap = interaction->proximity.smallest_gap;
    if (warned(solver->warnings, TOPIC_SNAP_GAP)) {
        return true;
    }
    if (!is_dynamic(solver)) {
        return !(solver->state.on_limit && solver->state.direction < 0) ||
               review_snap(interaction, gap, solver->warnings);
    }
    const double contact = 2 * model->potential.contact_gap;
    bool arrives = gap < contact && last_gap >= contact && model->load_count == 0;
    for (int f = 0; arrives && f < model->fiber_count; f++) {
        arrives = model->fibers[f].velocity[0] == 0 && model->fibers[f].velocity[1] == 0;
    }
    return !arrives || review_snap(interaction, solver->first_gap, solver->warnings);
}

static bool record(Solver *solver, fsnap_error *error) {
    solver->equations.statistics.steps = ++solver->state.step;
    State *state = &solver->state;
    terms_commit(&solver->equations.terms, scheme_of(solver),
                 state->step > 0 ? state->worked : NULL, state->u, &state->work);
    vector_copy(state->worked, state->u, solver->equations.mesh.size + 1);
    review_contacts(&solver->equations.interaction, time_of(solver), solver->warnings);
    const double last_gap = solver->row[FSNAP_MIN_GAP];
    if (!fill_row(solver) || !review_snaps(solver, last_gap)) {
        return out_of_memory(error);
    }
    if (solver->state.limits > solver->limit_count) {
        if (!RESERVE(solver->limit_rows, (solver->limit_count + 1) * solver->columns)) {
            return out_of_memory(error);
        }
        vector_copy(solver->limit_rows.at + solver->limit_count++ * solver->columns, solver->row,
                    solver->columns);
    }
    return true;
}

static bool advance(Solver *solver, fsnap_error *error) {
    if (solver->state.step >= solver->model->analysis.max_steps) {
        return fail(error,
                    "the analysis has taken its %d steps; raise analysis.max_steps and resume",
                    solver->model->analysis.max_steps);
    }
    if (solver->state.step < 0) {
        return is_dynamic(solver) ? motion_start(&solver->motion, error)
                                  : path_start(&solver->path, error);
    }
    const NearestPair *head_on = guard_head_on(&solver->equations.interaction.proximity);
    if (head_on) {
        return fail(error,
                    "%s are pressed together at nearly a right angle, where the laws cannot keep "
                    "them from crossing; let them meet side by side",
                    places_described(&solver->equations.mesh, head_on->places, head_on->wall).text);
    }
    return is_dynamic(solver) ? motion_step(&solver->motion, error)
                              : path_step(&solver->path, error);
}

bool solver_step(Solver *solver, fsnap_error *error) {
    if (solver->failure.status == FSNAP_OK) {
        const double start = seconds_now();
        const int step = solver->state.step + 1, blas = blas_enter();
        const double t = step > 0 ? solver->row[FSNAP_T] : 0, size = solver->state.size;
        if (!advance(solver, error) || !record(solver, error)) {
            error_set(&solver->failure, FSNAP_FAILED, "step %d, from t = %.9g: %s", step, t,
                      error->message);
            solver->state.size = size; /* so that a resumed run tries again in the same way */
            solver_restore(solver);
        }
        blas_leave(blas);
        solver->equations.statistics.total += seconds_now() - start;
    }
    *error = solver->failure;
    return error->status == FSNAP_OK;
}
