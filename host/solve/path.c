#include "host/solve/path.h"

#include "host/algebra/vector.h"
#include "host/interaction/guard.h"

/* Step lengths are in the path's metric, where 1 is a change of 100 %. */
#define FIRST_STEP 0.15
#define LONGEST_STEP 0.5
#define SHORTEST_STEP 1e-7
/* The corrector's share of a step, and the tangent's turn in radians: aimed at, and refused. */
#define MISS_AIM 0.035
#define MISS_LIMIT 0.15
#define TURN_AIM 0.2
#define TURN_LIMIT 0.45
/* Pairs that cross a cutoff make the path jump by about this much, however short the step. */
#define JUMP 0.003
/* Steps shrink to this length to resolve a sharp bend, and then go through it. */
#define FINE_STEP 0.01
/* A limit point is found when t's share of the unit tangent is below this. */
#define FLAT 3e-4
#define NEARLY_FLAT 0.03

/* Factors on the next length. The miss and the turn are trusted within the first two; a step over
 * their limits is cut by at least the third, so that the next is well inside. */
#define MOST_GROWTH 1.7
#define DEEPEST_CUT 0.3
#define REFUSED_CUT 0.6
/* Where nothing tells how far is too far. Not a half, so that cuts never land on the same point. */
#define FAILED_CUT 0.4
/* After a good step that went past a stop or a limit point. */
#define OVERSHOOT_CUT 0.5
/* A kink, as where a cutoff drops a pair, stays a kink however short the step. Below this length a
 * step may turn this many times as much. */
#define KINK_STEP (FINE_STEP / 30)
#define KINK_TURN 3
/* Two limit points nearer than this are passed together. */
#define TWIN_STEP (FINE_STEP / 10)
/* A step is stretched by up to this to land on a stop, which saves a sliver of a step after it. */
#define STRETCH 1.2
/* A step cut to max_step aims at this share of it, since the corrector moves t too. */
#define UNDER_MAX_STEP 0.95
/* After a limit point t may fall by decades, and counts relative to itself down to this share of
 * its first scale. */
#define SMALLEST_T 1e-6
/* The midpoint rule's ripple is in the repulsion, which counts within this many resting gaps. */
#define RIPPLED_GAPS 1.5
/* The last step shapes the prediction if it was at least this share of the next. */
#define TELLING_STEP (1.0 / 3)

enum { MOST_ITERATIONS = 10, MOST_ATTEMPTS = 60, MOST_LOCATIONS = 8, MOST_PRELOAD_STEPS = 5000 };

static int size_of(const Path *path) {
    return path->equations->mesh.size;
}

static double t_of(const Path *path, const double *u) {
    return u[size_of(path)];
}

static void follow_analysis(Path *path) {
    const Analysis *analysis = &path->equations->model->analysis;
    path->scheme = (Scheme){.most_iterations = MOST_ITERATIONS};
    for (int action = 0; action < ACTIONS; action++) {
        path->scheme.ramp[action] = analysis->ramp[action];
        path->scheme.base[action] = !analysis->ramp[action];
    }
    path->method = analysis->method;
    path->end = analysis->end;
    path->max_step = analysis->max_step;
    path->limits_first = analysis->method == METHOD_ARC_LENGTH ? analysis->limit_points : 0;
}

bool path_create(Path *path, Equations *equations, State *state, Warnings *warnings, Arena *arena) {
    *path = (Path){.equations = equations, .state = state, .warnings = warnings};
    double **vectors[] = {&path->trial.u,      &path->trial.tangent,
                          &path->bracket[0].u, &path->bracket[0].tangent,
                          &path->bracket[1].u, &path->bracket[1].tangent,
                          &path->heading,      &path->bend,
                          &path->twist,        &path->predicted,
                          &path->plane,        &path->difference};
    for (int i = 0; i < COUNT_OF(vectors); i++) {
        *vectors[i] = TAKE(arena, double, size_of(path) + 1);
    }
    path->metric.proximity = &equations->interaction.proximity;
    path->metric.per_gap = TAKE(arena, double, path->metric.proximity->capacity);
    follow_analysis(path);
    return !arena->failed;
}

bool path_finished(const Path *path) {
    return t_of(path, path->state->u) == path->end && path->state->limits >= path->limits_first;
}

static double distance(Path *path, const double *a, const double *b) {
    vector_mix(path->difference, 1, a, -1, b, size_of(path) + 1);
    return sqrt(metric_dot(&path->metric, path->difference, path->difference));
}

static void normalise(const Path *path, double *vector) {
    vector_scale(vector, 1 / sqrt(metric_dot(&path->metric, vector, vector)), size_of(path) + 1);
}

static double displacement_scale(const Path *path) {
    const Mesh *mesh = &path->equations->mesh;
    double shortest = INFINITY;
    for (int f = 0; f < mesh->model->fiber_count; f++) {
        shortest = fmin(shortest, mesh->fibers[f].length);
    }
    return fmax(model_smallest_radius(mesh->model), fmin(path->state->peak_u, shortest / 4));
}

static void set_metric(Path *path) {
    State *state = path->state;
    /* The interaction's factor spans decades, so it counts relative to its current value. */
    const double t = fabs(t_of(path, state->u));
    const double t_scale = path->scheme.ramp[ACTION_INTERACTION] == 0
                               ? fmax(state->peak_t, state->first_t)
                               : fmax(t, state->first_t * (state->limits == 0 ? 1 : SMALLEST_T));
    metric_set(&path->metric, t_scale, displacement_scale(path), state->tangent);
    normalise(path, state->tangent);
    metric_lower(&path->metric, state->tangent, path->plane);
}

static void set_predictor(Path *path) {
    State *state = path->state;
    const int size = size_of(path) + 1;
    vector_copy(path->heading, state->tangent, size);
    vector_clear(path->bend, size);
    vector_clear(path->twist, size);
    const double behind = state->history > 0 ? distance(path, state->u, state->previous) : 0;
    if (behind > fmax(TELLING_STEP * state->size, FINE_STEP)) {
        normalise(path, state->previous_tangent);
        vector_mix(path->bend, 0.5 / behind, state->tangent, -0.5 / behind, state->previous_tangent,
                   size);
        vector_mix(path->heading, 1 / behind, path->difference, behind, path->bend, size);
    }
    /* A hard cutoff biases the tangents, so that there the chord has to give the direction.
     * Otherwise, what the two disagree by is the cubic term. */
    const Potential *potential = &path->equations->model->potential;
    if (behind > fmax(TELLING_STEP * state->size, FINE_STEP) &&
        (potential->graded || !potential->present)) {
        const double arc = 1 + (1 - vector_dot(path->plane, state->previous_tangent, size)) / 12;
        const double span = behind * arc;
        vector_scale(path->bend, 1 / arc, size);
        vector_mix(path->twist, -2 / (span * span * span), path->difference, -2 / span, path->bend,
                   size);
        vector_add(path->twist, 2 / (span * span), state->tangent, size);
        vector_add(path->bend, 1.5 * span, path->twist, size);
        vector_copy(path->heading, state->tangent, size);
    }
}

/* Corrects `predicted` into `trial`, across the path or at its t. */
static Outcome correct(Path *path, bool hold_t, fsnap_error *error) {
    Equations *equations = path->equations;
    Proximity *proximity = &equations->interaction.proximity;
    const State *state = path->state;
    const int size = size_of(path) + 1;
    vector_mix(path->difference, 1, path->predicted, -1, state->u, size);
    guard_reset(proximity);
    if (guard_advance(proximity, state->u, path->difference, equations->scratch) < 1) {
        return OUTCOME_BLOCKED;
    }
    if (!equations_begin(equations, state->moderate, error)) {
        return OUTCOME_FATAL;
    }
    vector_copy(path->trial.u, path->predicted, size);
    Scheme scheme = path->scheme;
    scheme.plane = hold_t ? NULL : path->plane;
    Iterate iterate = {.u = path->trial.u};
    Outcome outcome = equations_correct(equations, &scheme, &iterate, error);
    path->iterations = iterate.iterations;
    /* The last tangent is from one update earlier. Where the path is nearly flat, that matters. */
    if (outcome == OUTCOME_CONVERGED &&
        path->metric.per_t < NEARLY_FLAT * NEARLY_FLAT *
                                 metric_dot(&path->metric, equations->rate, equations->rate)) {
        outcome = equations_linearise(equations, &scheme, &iterate, error);
    }
    if (outcome == OUTCOME_CONVERGED) {
        const double way = vector_dot(path->plane, equations->rate, size) < 0 ? -1 : 1;
        vector_mix(path->trial.tangent, way, equations->rate, 0, equations->rate, size);
        normalise(path, path->trial.tangent);
        path->trial.sign = equations->sign;
    }
    return outcome;
}

static void copy_point(const Path *path, PathPoint *to, const double *u, const double *tangent) {
    vector_copy(to->u, u, size_of(path) + 1);
    vector_copy(to->tangent, tangent, size_of(path) + 1);
}

/* t's share of a unit tangent, positive in the direction that the path has been going. */
static double climb(const Path *path, const double *tangent) {
    return t_of(path, tangent) * sqrt(path->metric.per_t) * path->state->direction;
}

/* Moves `trial` back to where t turns, by the Illinois method on the tangent's t. */
static Outcome locate_limit(Path *path, fsnap_error *error) {
    const int size = size_of(path) + 1;
    PathPoint *ends = path->bracket;
    copy_point(path, &ends[0], path->state->u, path->state->tangent);
    copy_point(path, &ends[1], path->trial.u, path->trial.tangent);
    double climbs[2] = {climb(path, ends[0].tangent), climb(path, ends[1].tangent)};
    for (int i = 0, last = -1; i < MOST_LOCATIONS && fabs(climb(path, path->trial.tangent)) > FLAT;
         i++) {
        const double share = climbs[0] / (climbs[0] - climbs[1]);
        const double sag = share * (1 - share) * distance(path, ends[0].u, ends[1].u) / 2;
        vector_mix(path->predicted, 1 - share, ends[0].u, share, ends[1].u, size);
        vector_add(path->predicted, sag, ends[0].tangent, size);
        vector_add(path->predicted, -sag, ends[1].tangent, size);
        const Outcome outcome = correct(path, false, error);
        if (outcome != OUTCOME_CONVERGED) {
            return outcome;
        }
        const int side = climb(path, path->trial.tangent) < 0;
        copy_point(path, &ends[side], path->trial.u, path->trial.tangent);
        climbs[side] = climb(path, path->trial.tangent);
        climbs[!side] /= side == last ? 2 : 1;
        last = side;
    }
    return OUTCOME_CONVERGED;
}

/* In contact, the midpoint rule's ripple gives sliding a false stiffness of either sign. */
static bool rippled(const Path *path) {
    const Interaction *interaction = &path->equations->interaction;
    return interaction->rule.points > 0 &&
           interaction->proximity.smallest_gap <
               RIPPLED_GAPS * interaction->mesh->model->potential.contact_gap;
}

/* Whether the cubic in t through both ends of the step turns twice between them. */
static bool hides_limits(const Path *path, double length) {
    const State *state = path->state;
    const double start = fmax(0, climb(path, state->tangent)),
                 end = climb(path, path->trial.tangent);
    const double mean = (t_of(path, path->trial.u) - t_of(path, state->u)) *
                            sqrt(path->metric.per_t) * state->direction +
                        (path->equations->interaction.rule.points > 0 ? JUMP : 0);
    const double middle = 3 * mean / length - start - end; /* the Bezier form of its slope */
    return end > 0 && middle < -sqrt(start * end);
}

/* The t that a step of this length must stop at, or NaN; shortens the step to suit. */
static double landing(const Path *path, bool hold_t, double *length) {
    const State *state = path->state;
    const double t = t_of(path, state->u);
    const double slope = t_of(path, path->heading),
                 bend = t_of(path, path->bend) + *length * t_of(path, path->twist);
    const double rise = *length * (slope + *length * bend);
    double stop = t < path->end && state->limits >= path->limits_first ? path->end : INFINITY;
    if (hold_t && isfinite(path->max_step)) {
        stop = fmin(stop, (floor(t / path->max_step + 1e-9) + 1) * path->max_step);
        stop = path->end - stop < 1e-9 * path->max_step ? path->end : stop;
    }
    if (fabs(rise) > path->max_step && stop - t > path->max_step * (1 + 1e-9)) {
        *length *= UNDER_MAX_STEP * path->max_step / fabs(rise);
        return NAN;
    }
    const double root = slope * slope + 4 * bend * (stop - t);
    if (state->direction > 0 && slope > 0 && STRETCH * rise >= stop - t && root > 0) {
        *length = 2 * (stop - t) / (slope + sqrt(root));
        return stop;
    }
    return hold_t && rise > 0 ? t + rise : NAN;
}

typedef struct Verdict {
    Outcome outcome;
    double growth; /* for the next length, whether or not this one is taken */
    bool accepted, limit, bifurcation;
} Verdict;

static Verdict judge(Path *path, double length, fsnap_error *error) {
    const State *state = path->state;
    const double miss = fmax(0, distance(path, path->trial.u, path->predicted) - JUMP) / length;
    const double turn =
        acos(fmin(1, vector_dot(path->plane, path->trial.tangent, size_of(path) + 1)));
    const bool fine = length <= FINE_STEP;
    Verdict verdict = {OUTCOME_CONVERGED, fmin(sqrt(MISS_AIM / miss), TURN_AIM / turn), false,
                       false, false};
    verdict.growth = fmin(MOST_GROWTH, fmax(verdict.growth, DEEPEST_CUT));
    if (miss > MISS_LIMIT || turn > (length < KINK_STEP ? KINK_TURN * TURN_LIMIT : TURN_LIMIT)) {
        verdict.growth = fmin(verdict.growth, REFUSED_CUT);
        return verdict;
    }
    verdict.limit = climb(path, path->trial.tangent) < 0;
    /* The determinant changes sign at a limit point; anywhere else, another branch crosses. */
    verdict.bifurcation = (path->trial.sign != state->sign) != verdict.limit && !rippled(path);
    /* From one limit point, the next can only be bracketed from a point between them. */
    const bool unbracketed = verdict.limit && state->on_limit && length > TWIN_STEP;
    if (unbracketed || (!fine && (verdict.bifurcation || hides_limits(path, length)))) {
        verdict.growth = FAILED_CUT;
        return verdict;
    }
    if (verdict.limit && !state->on_limit && climb(path, state->tangent) > 0) {
        const int beyond = path->trial.sign;
        verdict.outcome = locate_limit(path, error);
        path->trial.sign = beyond;
    }
    const double from = t_of(path, state->u), to = t_of(path, path->trial.u);
    const bool overshoots =
        from < path->end && to > path->end && state->limits >= path->limits_first;
    verdict.accepted = verdict.outcome == OUTCOME_CONVERGED && !overshoots &&
                       fabs(to - from) <= path->max_step * (1 + 1e-6);
    verdict.growth = verdict.accepted ? verdict.growth : OVERSHOOT_CUT;
    return verdict;
}

static Verdict attempt(Path *path, bool hold_t, double *length, fsnap_error *error) {
    const int size = size_of(path);
    const double stop = landing(path, hold_t, length);
    vector_mix(path->predicted, 1, path->state->u, *length, path->heading, size + 1);
    vector_add(path->predicted, *length * *length, path->bend, size + 1);
    vector_add(path->predicted, *length * *length * *length, path->twist, size + 1);
    path->predicted[size] = isnan(stop) ? path->predicted[size] : stop;
    const Outcome outcome = correct(path, !isnan(stop), error);
    if (outcome != OUTCOME_CONVERGED) {
        return (Verdict){.outcome = outcome, .growth = FAILED_CUT};
    }
    return judge(path, *length, error);
}

static void adopt(Path *path) {
    State *state = path->state;
    const int size = size_of(path);
    vector_copy(state->previous, state->u, size + 1);
    vector_copy(state->previous_tangent, state->tangent, size + 1);
    vector_copy(state->u, path->trial.u, size + 1);
    vector_copy(state->tangent, path->trial.tangent, size + 1);
    state->history = 1;
    state->peak_t = fmax(state->peak_t, fabs(t_of(path, state->u)));
    state->peak_u = fmax(state->peak_u, vector_norm(state->u, size) / sqrt(size / 2.0));
}

/* A change of regime moves the path a little: find it again before going on. */
static bool change_regime(Path *path, fsnap_error *error) {
    Equations *equations = path->equations;
    State *state = path->state;
    const bool moderate = regime_is_moderate(&equations->model->potential, state->moderate,
                                             equations->interaction.proximity.fiber_gap);
    if (moderate == state->moderate) {
        return true;
    }
    state->moderate = moderate;
    set_metric(path);
    vector_copy(path->predicted, state->u, size_of(path) + 1);
    const Outcome outcome = correct(path, false, error);
    Meeting where;
    if (outcome == OUTCOME_CONVERGED &&
        (t_of(path, path->trial.u) < path->end || t_of(path, state->u) > path->end) &&
        equations_advance(equations, state->u, path->trial.u, &where)) {
        adopt(path);
        state->history = 0;
    }
    return outcome != OUTCOME_FATAL;
}

static void take(Path *path, const Verdict *verdict, double length) {
    State *state = path->state;
    adopt(path);
    /* A step cut short to land somewhere says nothing against the length it had. */
    state->size =
        fmin(LONGEST_STEP, verdict->growth > 1 ? fmax(state->size, length * verdict->growth)
                                               : length * verdict->growth);
    state->sign = path->trial.sign;
    state->on_limit = verdict->limit;
    state->limits += verdict->limit;
    state->direction *= verdict->limit ? -1 : 1;
    if (verdict->bifurcation) {
        warn(path->warnings, TOPIC_BIFURCATION,
             "near t = %g the path passes a bifurcation and may be unstable beyond it; add a small "
             "imperfection to follow the other branch",
             t_of(path, state->u));
    }
}

bool path_step(Path *path, fsnap_error *error) {
    Equations *equations = path->equations;
    State *state = path->state;
    if (path->method == METHOD_NEWTON && state->direction < 0) {
        return fail(error, "Newton's method has met a limit point: t cannot rise further on this "
                           "path, and the fibers would snap. Set analysis.type: arc-length to "
                           "follow it, or dynamic to see the snap");
    }
    if (!change_regime(path, error)) {
        return false;
    }
    set_metric(path);
    set_predictor(path);
    Verdict verdict = {0};
    Meeting where;
    bool crossed = false;
    for (int i = 0; i < MOST_ATTEMPTS && state->size >= SHORTEST_STEP; i++) {
        /* When a step in t fails, one across the path tells a limit point from other trouble. */
        double length = state->size;
        verdict = attempt(path, path->method == METHOD_NEWTON && i % 2 == 0, &length, error);
        if (verdict.outcome == OUTCOME_FATAL) {
            return false;
        }
        if (verdict.accepted && equations_advance(equations, state->u, path->trial.u, &where)) {
            take(path, &verdict, length);
            return true;
        }
        crossed = crossed || verdict.accepted;
        state->size = length * (verdict.accepted ? FAILED_CUT : verdict.growth);
        equations->statistics.rejected_steps++;
        if (i > 0) {
            state->history = 0;
            set_predictor(path);
        }
    }
    return equations_stuck(equations, verdict.outcome, crossed ? &where : NULL, error);
}

/* Converges at t = 0 from the current displacements, and readies the state to go on from there. */
static Outcome begin(Path *path, int most_iterations, fsnap_error *error) {
    Equations *equations = path->equations;
    State *state = path->state;
    const int size = size_of(path);
    state->u[size] = 0;
    vector_copy(path->trial.u, state->u, size + 1);
    guard_reset(&equations->interaction.proximity);
    if (!equations_begin(equations, state->moderate, error)) {
        return OUTCOME_FATAL;
    }
    Scheme scheme = path->scheme;
    scheme.most_iterations = most_iterations;
    Iterate iterate = {.u = path->trial.u};
    const Outcome outcome = equations_correct(equations, &scheme, &iterate, error);
    path->iterations = iterate.iterations;
    if (outcome != OUTCOME_CONVERGED) {
        return outcome;
    }
    /* From afar, Newton's method may have reached another branch. */
    metric_set(&path->metric, 1, displacement_scale(path), equations->rate);
    Meeting where;
    if (distance(path, path->trial.u, state->u) > LONGEST_STEP ||
        !equations_advance(equations, state->u, path->trial.u, &where)) {
        return OUTCOME_SLOW;
    }
    vector_copy(path->trial.tangent, equations->rate, size + 1);
    adopt(path);
    metric_set(&path->metric, INFINITY, displacement_scale(path), state->tangent);
    state->first_t =
        fmin(path->end, 1 / sqrt(metric_dot(&path->metric, state->tangent, state->tangent)));
    state->peak_t = 0;
    state->history = state->limits = state->on_limit = 0;
    state->direction = 1;
    state->sign = equations->sign;
    state->size = FIRST_STEP;
    return OUTCOME_CONVERGED;
}

/* Raises what t does not scale from nothing to its full size, along a path of its own. */
static bool preload(Path *path, fsnap_error *error) {
    for (int action = 0; action < ACTIONS; action++) {
        path->scheme.ramp[action] = path->scheme.base[action];
        path->scheme.base[action] = 0;
    }
    path->method = METHOD_ARC_LENGTH;
    path->end = 1;
    path->max_step = INFINITY;
    path->limits_first = 0;
    equations_follow(path->equations, &path->scheme);
    const Outcome outcome = begin(path, MOST_ITERATIONS, error);
    bool ok = outcome == OUTCOME_CONVERGED ||
              (outcome != OUTCOME_FATAL && equations_stuck(path->equations, outcome, NULL, error));
    for (int step = 0; ok && !path_finished(path); step++) {
        ok = step < MOST_PRELOAD_STEPS ? path_step(path, error) : fail(error, "too many steps");
    }
    follow_analysis(path);
    equations_follow(path->equations, &path->scheme);
    return ok || fail(error, "no equilibrium under what analysis.ramp leaves at full size: %s",
                      error->message);
}

bool path_start(Path *path, fsnap_error *error) {
    /* A wall that starts elsewhere has to get there. */
    const bool walls_first =
        path->scheme.base[ACTION_SUPPORTS] != 0 && model_walls_move(path->equations->model);
    Outcome outcome = walls_first ? OUTCOME_SLOW : begin(path, MOST_ITERATIONS, error);
    if (outcome != OUTCOME_CONVERGED && outcome != OUTCOME_FATAL) {
        outcome = preload(path, error) ? begin(path, 3 * MOST_ITERATIONS, error) : OUTCOME_FATAL;
    }
    return outcome == OUTCOME_CONVERGED ||
           (outcome != OUTCOME_FATAL && equations_stuck(path->equations, outcome, NULL, error));
}
