#include "host/beam/supports.h"

#include "host/algebra/vector.h"

#include <lapacke.h>

/* A constraint repeats others, or a motion is free, when this share of its square is left. */
#define DEPENDENT 1e-12

/* Counts a fiber's constraint or, once there is room, stores it. */
static void add(Constraints *constraints, int fiber, int *filled, Constraint constraint) {
    if (constraints->items) {
        constraints->items[constraints->first[fiber] + filled[fiber]] = constraint;
    }
    filled[fiber]++;
}

static void add_ties(Constraints *constraints, int fiber, int *filled) {
    const Mesh *mesh = constraints->mesh;
    const int first = mesh->fibers[fiber].first_element;
    const int last = first + mesh->fibers[fiber].elements - 1;
    for (int e = first; e < last; e++) {
        /* Elements that share one control point would meet at a hinge. */
        if (mesh->elements[e + 1].first == mesh->elements[e].first + mesh->elements[e].nodes - 1) {
            add(constraints, fiber, filled,
                (Constraint){
                    .component = COMPONENT_ROTATION, .places = {{e, 1}, {e + 1, -1}}, .sides = 2});
        }
    }
    for (Component c = 0; mesh->model->fibers[fiber].closed && c < COMPONENTS; c++) {
        add(constraints, fiber, filled,
            (Constraint){.component = c, .places = {{last, 1}, {first, -1}}, .sides = 2});
    }
}

static void list(Constraints *constraints, int *filled) {
    const Model *model = constraints->mesh->model;
    for (int f = 0; f < model->fiber_count; f++) {
        filled[f] = 0;
        if (!model->fibers[f].rigid) {
            add_ties(constraints, f, filled);
        }
    }
    for (int i = 0; i < model->support_count; i++) {
        const Support *support = &model->supports[i];
        const Place place = mesh_place(constraints->mesh, support->fiber, support->at);
        for (Component c = 0; c < COMPONENTS && !model->fibers[support->fiber].rigid; c++) {
            if (support->fixed[c] && model_has_now(model, &support->schedule)) {
                add(constraints, support->fiber, filled,
                    (Constraint){.support = support,
                                 .component = c,
                                 .places = {place},
                                 .sides = 1,
                                 .move = support->move[c]});
            }
        }
    }
}

static double overlap(const Constraint *x, const Constraint *y) {
    double sum = 0;
    for (int i = 0; i < x->sides * y->sides; i++) {
        const Freedom *a = &x->freedoms[i / y->sides], *b = &y->freedoms[i % y->sides];
        const int shift = b->element->first - a->element->first;
        for (int node = shift > 0 ? shift : 0;
             node < a->element->nodes && node - shift < b->element->nodes; node++) {
            sum += vector_dot(a->gradient + 2 * node, b->gradient + 2 * (node - shift), 2);
        }
    }
    return sum;
}

/* Cholesky factors of the products of a fiber's gradients. Returns LAPACK's info. */
static int factor_gram(Constraints *constraints, const Constraint *items, int count) {
    for (int j = 0; j < count; j++) {
        for (int i = j; i < count; i++) {
            constraints->gram[j * count + i] = overlap(&items[i], &items[j]);
        }
    }
    return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', count, constraints->gram, count);
}

static bool check_independent(Constraints *constraints, int fiber, fsnap_error *error) {
    const Constraint *items = constraints->items + constraints->first[fiber];
    const int count = constraints->first[fiber + 1] - constraints->first[fiber];
    const int failed = count > 0 ? factor_gram(constraints, items, count) : 0;
    for (int i = 0; i < count; i++) {
        const double pivot = constraints->gram[i * count + i];
        if (i + 1 == failed || pivot * pivot < DEPENDENT * overlap(&items[i], &items[i])) {
            const Fiber *given = &constraints->mesh->model->fibers[fiber];
            return refuse(error,
                          "%s: %s of fiber '%s' is already held there by other supports; "
                          "remove one, or give the fiber more elements",
                          items[i].support ? items[i].support->where : given->where,
                          COMPONENT_NAMES[items[i].component], given->name);
        }
    }
    return true;
}

/* The name of a rigid motion that the supports of a fiber leave free, or NULL. */
static const char *free_motion(const Constraints *constraints, int fiber) {
    const Mesh *mesh = constraints->mesh;
    /* A turn about some point is free when all held x lie at one y, and all held y at one x. */
    double low[2] = {INFINITY, INFINITY}, high[2] = {-INFINITY, -INFINITY};
    bool clamped = false;
    for (int i = constraints->first[fiber]; i < constraints->first[fiber + 1]; i++) {
        const Constraint *item = &constraints->items[i];
        if (item->support && item->component == COMPONENT_ROTATION) {
            clamped = true;
        } else if (item->support) {
            double at[2];
            mesh_interpolate(mesh, item->places[0], mesh->reference, at);
            low[item->component] = fmin(low[item->component], at[1 - item->component]);
            high[item->component] = fmax(high[item->component], at[1 - item->component]);
        }
    }
    if (low[0] > high[0] || low[1] > high[1]) {
        return low[0] > high[0] ? "move in x" : "move in y";
    }
    const double lever = fmax(high[0] - low[0], high[1] - low[1]) / mesh->fibers[fiber].length;
    return clamped || lever * lever > DEPENDENT ? NULL : "rotate";
}

static bool check(Constraints *constraints, fsnap_error *error) {
    const Model *model = constraints->mesh->model;
    for (int f = 0; f < model->fiber_count; f++) {
        const Fiber *fiber = &model->fibers[f];
        const bool must_hold = !fiber->rigid && model->analysis.method != METHOD_DYNAMIC;
        const char *motion = must_hold ? free_motion(constraints, f) : NULL;
        const bool may_stick =
            model->potential.present && (model->fiber_count > 1 || model->wall_count > 0);
        if (motion && !(may_stick && model->analysis.method == METHOD_QUASI_STATIC)) {
            return refuse(error,
                          "%s: fiber '%s' is free to %s, so a static analysis has no "
                          "unique answer; add a support, or use analysis.type: dynamic%s",
                          fiber->where, fiber->name, motion,
                          may_stick ? ", or quasi-static if adhesion holds it" : "");
        }
        constraints->any_loose |= constraints->loose[f] = motion != NULL;
        if (!check_independent(constraints, f, error)) {
            return false;
        }
    }
    return true;
}

bool constraints_create(Constraints *constraints, const Mesh *mesh, fsnap_error *error) {
    *constraints = (Constraints){.mesh = mesh};
    const int fibers = mesh->model->fiber_count;
    Arena *arena = &constraints->arena;
    int *filled = TAKE(arena, int, fibers), most = 0;
    constraints->first = TAKE(arena, int, fibers + 1);
    constraints->loose = TAKE(arena, bool, fibers);
    if (arena->failed) {
        return out_of_memory(error);
    }
    list(constraints, filled);
    for (int f = 0; f < fibers; f++) {
        if (filled[f] > LIMIT_CONSTRAINTS) {
            return refuse(error,
                          "%s: %d held components and corners, above the limit of %d for "
                          "one fiber; use fewer, or make the fiber rigid",
                          mesh->model->fibers[f].where, filled[f], LIMIT_CONSTRAINTS);
        }
        constraints->first[f + 1] = constraints->first[f] + filled[f];
        most = filled[f] > most ? filled[f] : most;
    }
    constraints->count = constraints->first[fibers];
    constraints->items = TAKE(arena, Constraint, constraints->count);
    constraints->rows = TAKE(arena, BorderRow, constraints->count);
    constraints->reactions = TAKE(arena, double, constraints->count);
    constraints->gram = TAKE(arena, double, most *most);
    const double *at_rest = TAKE(arena, double, mesh->size);
    if (arena->failed) {
        return out_of_memory(error);
    }
    list(constraints, filled);
    constraints_update(constraints, at_rest, &(Course){.model = mesh->model}, 0);
    for (int i = 0; i < constraints->count; i++) {
        const Constraint *item = &constraints->items[i];
        BorderRow *row = &constraints->rows[i];
        for (row->sides = 0; row->sides < item->sides; row->sides++) {
            row->runs[row->sides] = element_run(item->freedoms[row->sides].element);
            row->gradients[row->sides] = item->freedoms[row->sides].gradient;
        }
    }
    return check(constraints, error);
}

void constraints_destroy(Constraints *constraints) {
    arena_free(&constraints->arena);
}

static Drive drive_of(const Constraint *item, const Course *course) {
    return item->move != 0 ? course_drive(course, ACTION_SUPPORTS, &item->support->schedule)
                           : (Drive){0};
}

double constraint_rate(const Constraint *item, const Course *course) {
    return item->move * drive_of(item, course).ramp;
}

double constraints_update(Constraints *constraints, const double *displacement,
                          const Course *course, double t) {
    double largest = 0;
    for (int i = 0; i < constraints->count; i++) {
        Constraint *item = &constraints->items[i];
        item->violation = -item->move * drive_at(drive_of(item, course), t) - item->start;
        for (int side = 0; side < item->sides; side++) {
            Freedom *freedom = &item->freedoms[side];
            *freedom =
                freedom_at(constraints->mesh, item->places[side], item->component, displacement);
            vector_scale(freedom->gradient, 1 - 2 * side, 2 * MAX_NODES);
            item->violation += (1 - 2 * side) * freedom->value;
        }
        double lever = 1;
        if (item->component == COMPONENT_ROTATION) {
            item->violation = remainder(item->violation, 2 * PI);
            lever = constraints->mesh->fibers[item->freedoms[0].element->fiber].length;
        }
        largest = fmax(largest, fabs(item->violation) * lever);
    }
    return largest;
}

void constraints_balance(Constraints *constraints, const double *residual) {
    for (int f = 0; f < constraints->mesh->model->fiber_count; f++) {
        const int first = constraints->first[f], count = constraints->first[f + 1] - first;
        const Constraint *items = constraints->items + first;
        double *reactions = constraints->reactions + first;
        for (int i = 0; i < count; i++) {
            reactions[i] = 0;
            for (int side = 0; side < items[i].sides; side++) {
                const Freedom *freedom = &items[i].freedoms[side];
                reactions[i] +=
                    vector_dot(freedom->gradient, residual + 2 * freedom->element->first,
                               2 * freedom->element->nodes);
            }
        }
        if (count > 0 && factor_gram(constraints, items, count) == 0) {
            LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'L', count, 1, constraints->gram, count,
                                reactions, count);
        } else {
            /* The supports have come to repeat each other; the linear solver will say so. */
            vector_clear(reactions, count);
        }
    }
}

void constraints_spread(const Constraints *constraints, double factor, double *vector) {
    for (int i = 0; i < constraints->count; i++) {
        const Constraint *item = &constraints->items[i];
        for (int side = 0; side < item->sides; side++) {
            freedom_spread(&item->freedoms[side], factor * constraints->reactions[i], vector);
        }
    }
}

void constraints_add_tangent(const Constraints *constraints, const double *displacement,
                             Matrix matrix) {
    for (int i = 0; i < constraints->count; i++) {
        const Constraint *item = &constraints->items[i];
        for (int side = 0; item->component == COMPONENT_ROTATION && side < item->sides; side++) {
            freedom_add_turning(constraints->mesh, item->places[side], displacement,
                                (2 * side - 1) * constraints->reactions[i], matrix);
        }
    }
}

double constraints_reaction(const Constraints *constraints, int fiber, double at,
                            Component component) {
    for (int i = constraints->first[fiber]; i < constraints->first[fiber + 1]; i++) {
        const Constraint *item = &constraints->items[i];
        if (item->support && item->support->at == at && item->component == component) {
            return constraints->reactions[i];
        }
    }
    return 0;
}
