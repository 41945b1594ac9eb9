#include "host/algebra/linear.h"

#include "host/algebra/ordering.h"
#include "host/base/clock.h"

#include <string.h>

bool linear_create(Linear *linear, Interaction *interaction, const Constraints *constraints) {
    const Mesh *mesh = interaction->mesh;
    *linear = (Linear){.interaction = interaction, .constraints = constraints};
    Arena *arena = &linear->arena;
    linear->rigid = TAKE(arena, bool, mesh->node_count);
    linear->marks = TAKE(arena, int, mesh->node_count);
    linear->order = TAKE(arena, int, mesh->node_count);
    linear->equation = TAKE(arena, int, mesh->node_count);
    linear->constraint_equation = TAKE(arena, int, constraints->count);
    linear->constraint_scale = TAKE(arena, double, constraints->count);
    linear->border = TAKE(arena, Entry, 8 * mesh->most_nodes * constraints->count);
    linear->columns = TAKE(arena, double, 2 * (mesh->size + constraints->count));
    if (arena->failed) {
        return false;
    }
    int size = constraints->count;
    for (int node = 0; node < mesh->node_count; node++) {
        linear->rigid[node] = mesh_fiber(mesh, mesh->owners[2 * node])->rigid;
        size += linear->rigid[node] ? 0 : 2;
    }
    linear->system = (LinearSystem){.pattern = &interaction->sparsity.pattern,
                                    .equation = linear->equation,
                                    .border = linear->border,
                                    .size = size};
    const BackendChoice *choice = &interaction->choice;
    linear->on_device = choice->backend->factor && size > 0 &&
                        (choice->solver == FSNAP_SOLVER_CUSOLVER ||
                         (choice->solver == FSNAP_SOLVER_AUTO && size <= LARGEST_DENSE_SYSTEM));
    return true;
}

void linear_destroy(Linear *linear) {
    band_destroy(&linear->band);
    arena_free(&linear->arena);
}

static int middle_node(const Constraint *constraint) {
    return constraint->freedoms[0].element->first + constraint->freedoms[0].element->nodes / 2;
}

/* A constraint's equation follows those of the middle node of its element. */
static void number_equations(Linear *linear) {
    const Pattern *pattern = linear->system.pattern;
    const Constraints *constraints = linear->constraints;
    const int count = order_nodes(&linear->interaction->host.scene, pattern, linear->rigid,
                                  linear->marks, linear->order);
    int *following = linear->marks;
    memset(following, 0, (size_t)pattern->nodes * sizeof *following);
    memset(linear->equation, -1, (size_t)pattern->nodes * sizeof *linear->equation);
    for (int i = 0; i < constraints->count; i++) {
        linear->constraint_equation[i] = 2 + following[middle_node(&constraints->items[i])]++;
    }
    for (int i = 0, next = 0; i < count; i++) {
        linear->equation[linear->order[i]] = next;
        next += 2 + following[linear->order[i]];
    }
    for (int i = 0; i < constraints->count; i++) {
        linear->constraint_equation[i] += linear->equation[middle_node(&constraints->items[i])];
    }
    linear->ordered = pattern->version;
}

size_t linear_forecast(Linear *linear) {
    number_equations(linear);
    linear->system.border_count = 0;
    const int rows =
        linear->on_device ? linear->system.size : band_rows(band_width(&linear->system));
    return (size_t)rows * (size_t)linear->system.size * sizeof(double);
}

/* Adds to an entry of the constraint whose entries start at `first`, and to its mirror image. */
static void add_border(Linear *linear, int first, int row, int column, double value) {
    int at = first;
    while (at < linear->system.border_count && linear->border[at].column != column) {
        at += 2;
    }
    if (at == linear->system.border_count) {
        linear->border[at] = (Entry){row, column, 0};
        linear->border[at + 1] = (Entry){column, row, 0};
        linear->system.border_count += 2;
    }
    linear->border[at].value += value;
    linear->border[at + 1].value += value;
}

/* Each constraint is scaled to the matrix beside it, so that pivoting is the same in any units. */
static void fill_border(Linear *linear) {
    linear->system.border_count = 0;
    for (int i = 0; i < linear->constraints->count; i++) {
        const Constraint *item = &linear->constraints->items[i];
        const int node = middle_node(item), first = linear->system.border_count;
        const double *block =
            linear->system.own + 4 * pattern_slot(linear->system.pattern, node, node);
        double square = 0;
        for (int k = 0; k < 2 * MAX_NODES; k++) {
            square += item->freedoms[0].gradient[k] * item->freedoms[0].gradient[k];
        }
        linear->constraint_scale[i] = (fabs(block[0]) + fabs(block[3])) / sqrt(square);
        for (int side = 0; side < item->sides; side++) {
            const Freedom *freedom = &item->freedoms[side];
            for (int k = 0; k < 2 * freedom->element->nodes; k++) {
                add_border(linear, first, linear->constraint_equation[i],
                           linear->equation[freedom->element->first + k / 2] + k % 2,
                           linear->constraint_scale[i] * freedom->gradient[k]);
            }
        }
    }
}

bool linear_factor(Linear *linear, const double *own, double factor, int *sign,
                   fsnap_error *error) {
    const double start = seconds_now();
    Interaction *interaction = linear->interaction;
    const Backend *backend = interaction->choice.backend;
    LinearSystem *system = &linear->system;
    if (linear->ordered != system->pattern->version) {
        number_equations(linear);
    }
    system->own = own;
    system->scale =
        interaction->mesh->model->potential.present ? factor * interaction->host.scene.unit : 0;
    fill_border(linear);
    Fault fault;
    const double *tangent = NULL;
    if (linear->on_device
            ? !backend->factor(interaction->backend, system, sign, &fault)
            : system->scale != 0 && !backend->tangent(interaction->backend, &tangent, &fault)) {
        return fail(error, "%s", fault.text);
    }
    const bool ok = linear->on_device || band_factor(&linear->band, system, tangent, sign, error);
    interaction->statistics->factorizations++;
    interaction->statistics->linear_solve += seconds_now() - start;
    return ok;
}

bool linear_solve(Linear *linear, const Column *columns, int count, fsnap_error *error) {
    const double start = seconds_now();
    Interaction *interaction = linear->interaction;
    const int size = interaction->mesh->size;
    for (int c = 0; c < count; c++) {
        double *packed = linear->columns + c * linear->system.size;
        for (int i = 0; i < size; i++) {
            if (linear->equation[i / 2] >= 0) {
                packed[linear->equation[i / 2] + i % 2] = columns[c].vector[i];
            }
        }
        for (int i = 0; i < linear->constraints->count; i++) {
            packed[linear->constraint_equation[i]] =
                columns[c].held ? linear->constraint_scale[i] * columns[c].held[i] : 0;
        }
    }
    Fault fault;
    if (!linear->on_device) {
        band_solve(&linear->band, linear->columns, count);
    } else if (!interaction->choice.backend->solve(interaction->backend, linear->columns, count,
                                                   &fault)) {
        return fail(error, "%s", fault.text);
    }
    for (int c = 0; c < count; c++) {
        const double *packed = linear->columns + c * linear->system.size;
        for (int i = 0; i < size; i++) {
            const int equation = linear->equation[i / 2];
            columns[c].vector[i] = equation >= 0 ? packed[equation + i % 2] : 0;
        }
    }
    interaction->statistics->linear_solve += seconds_now() - start;
    return true;
}
