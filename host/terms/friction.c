/* Coulomb friction, at the grips. Each is a stiff spring along its base, whose force is capped at
 * the friction times its repulsion. That cap is lagged, so a step has an energy and a symmetric
 * tangent.
 *
 * A grip's slip is the way from its base to its section, along the base's tangent. No rigid motion
 * changes that, so friction conserves momentum and angular momentum. */
#include "host/algebra/vector.h"
#include "host/interaction/grips.h"
#include "host/terms/term.h"

#include <stdlib.h>

/* A grip gives by this share of its gap before it slides. */
#define GIVE 0.01
/* Lagged caps have caught up once they would change the forces by less than this share of them. */
#define CAUGHT_UP 2e-3
/* A grip at the edge of a contact may come and go with each round. Changes that no longer shrink by
 * this factor pass up to the second share. */
#define STALLED 0.7
#define FLICKER 0.02
#define LEAST_TRUST 0.1

/* What a patch carried at the last state. */
typedef struct Memory {
    Patch patch;
    double force;   /* that resists a slip along the base's tangent */
    double line[2]; /* per length, on the patch: for probes and frames */
} Memory;

typedef struct Spring {
    Basis bases[2];
    double limit, stiffness;
    double lag; /* by how much the last round's cap fell short of the repulsion that came of it */
    double force, slip; /* at the last state */
    double carried;     /* that force, before this step's cap */
    /* force / limit, as Newton's method has it so far. Iterating it beside the displacements keeps
     * a spring from flipping between its two caps for ever (the primal-dual method). */
    double share;
} Spring;

/* A slip, with its derivatives in the nodes of both elements. */
typedef struct Slip {
    double value, rate; /* the second is in t */
    double tangent[2], position[2];
    double along[2][2 * MAX_NODES];
    double across[2][2 * MAX_NODES], turn[2 * MAX_NODES]; /* of the gap, and of the base's angle */
} Slip;

typedef struct Friction {
    const Mesh *mesh;
    Interaction *interaction;
    Grips grips, other_grips; /* the second of each is the set before the last focus */
    BUFFER(Spring) springs, other_springs;
    BUFFER(Memory) memories, lagged; /* the second: the forces under the grips before these */

    int memory_count;
    double moved; /* by the last round of this step */
    double trust; /* the share of their change that the caps take in a round */
    double *positions, *rate;
    double reactions[2][LIMIT_WALLS][COMPONENTS]; /* that hold the walls: now, and a step ago */
} Friction;

static void *create(const Parts *parts, Arena *arena) {
    Friction *friction =
        parts->mesh->model->potential.friction > 0 ? TAKE(arena, Friction, 1) : NULL;
    if (friction) {
        friction->mesh = parts->mesh;
        friction->interaction = parts->interaction;
        friction->positions = TAKE(arena, double, parts->mesh->size);
        friction->rate = TAKE(arena, double, parts->mesh->size);
    }
    return friction;
}

static void destroy(void *self) {
    Friction *friction = self;
    free(friction->grips.items.at);
    free(friction->other_grips.items.at);
    free(friction->springs.at);
    free(friction->other_springs.at);
    free(friction->memories.at);
    free(friction->lagged.at);
}

static const Element *element_of(const Friction *friction, int index, int side) {
    return &friction->mesh->elements[friction->grips.items.at[index].places[side].element];
}

static int sides_of(const Friction *friction, int index) {
    return friction->grips.items.at[index].wall ? 1 : 2;
}

static Slip slip_at(const Friction *friction, int index, const double *u) {
    const Wall *wall = friction->grips.items.at[index].wall;
    const Basis *bases = friction->springs.at[index].bases;
    Section sections[2] = {0};
    double per_speed = 0;
    for (int side = 0; side < sides_of(friction, index); side++) {
        const Element *element = element_of(friction, index, side);
        double points[2 * MAX_NODES] = {0};
        vector_mix(points, 1, friction->mesh->reference + 2 * element->first, 1,
                   u + 2 * element->first, 2 * element->nodes);
        per_speed = section_at(&bases[side], element->nodes, points, &sections[side]);
    }
    Slip slip = {.position = {sections[0].x, sections[0].y}};
    if (wall) {
        const Drive drive = wall_drive(&friction->interaction->proximity, wall);
        const double factor = drive_at(drive, u[friction->mesh->size]);
        sections[1] = (Section){wall->point[0] + factor * wall->move[0],
                                wall->point[1] + factor * wall->move[1], wall->normal[1],
                                -wall->normal[0], 0};
        slip.rate = -drive.ramp * (wall->move[0] * sections[1].tx + wall->move[1] * sections[1].ty);
    }
    const double way[2] = {sections[0].x - sections[1].x, sections[0].y - sections[1].y};
    const double tangent[2] = {sections[1].tx, sections[1].ty},
                 normal[2] = {-tangent[1], tangent[0]};
    slip.value = vector_dot(way, tangent, 2);
    vector_copy(slip.tangent, tangent, 2);
    for (int i = 0; i < 2 * MAX_NODES; i++) {
        slip.turn[i] = bases[1].slope[i / 2] * per_speed * normal[i % 2];
        slip.along[0][i] = bases[0].value[i / 2] * tangent[i % 2];
        slip.along[1][i] =
            vector_dot(way, normal, 2) * slip.turn[i] - bases[1].value[i / 2] * tangent[i % 2];
        slip.across[0][i] = bases[0].value[i / 2] * normal[i % 2];
        slip.across[1][i] = -bases[1].value[i / 2] * normal[i % 2];
    }
    return slip;
}

/* The force if nothing slid. */
static double trial_force(const Spring *spring, double slip) {
    return spring->force + spring->stiffness * (slip - spring->slip);
}

static double capped(const Spring *spring, double force) {
    return larger(-spring->limit, smaller(spring->limit, force));
}

static double force_at(const Friction *friction, int index, const Slip *slip) {
    const Spring *spring = &friction->springs.at[index];
    return capped(spring, trial_force(spring, slip->value));
}

/* Moves a cursor to the first memory that may overlap a patch, and returns where those end. Patches
 * must come in order. */
static int find_overlaps(const Memory *memories, int count, int *cursor, Patch patch) {
    const Patch start = {patch.fiber, patch.partner, -INFINITY, 0},
                end = {patch.fiber, patch.partner, patch.high, 0};
    while (*cursor < count && (compare_patches(&memories[*cursor], &start) < 0 ||
                               (compare_patches(&memories[*cursor], &patch) < 0 &&
                                memories[*cursor].patch.high <= patch.low))) {
        ++*cursor;
    }
    int last = *cursor;
    while (last < count && compare_patches(&memories[last], &end) < 0) {
        last++;
    }
    return last;
}

/* What a patch gets of an amount that was spread over an old one. */
static double part_of(double amount, Patch old, Patch patch) {
    return amount * larger(0, smaller(old.high, patch.high) - larger(old.low, patch.low)) /
           (old.high - old.low);
}

/* The force that a list of memories holds of a patch. */
static double recall(const Memory *memories, int count, int *cursor, Patch patch) {
    const int end = find_overlaps(memories, count, cursor, patch);
    double force = 0;
    for (int i = *cursor; i < end; i++) {
        force += part_of(memories[i].force, memories[i].patch, patch);
    }
    return force;
}

static void swap_sets(Friction *friction) {
    const Friction was = *friction;
    friction->grips = was.other_grips;
    friction->other_grips = was.grips;
    friction->springs = was.other_springs;
    friction->other_springs = was.springs;
}

/* At a peeling front, a cap moves the repulsion that sets it, and the rounds would swing. So the
 * caps take only the share of their lag that the last two rounds call for (Aitken's method). */
static void hold_back(Friction *friction, int before, const double *at) {
    double sums[2] = {0};
    for (int i = 0, cursor = 0; i < friction->grips.count; i++) {
        const Patch patch = friction->grips.items.at[i].patch;
        Spring *spring = &friction->springs.at[i];
        const int end = find_overlaps(friction->lagged.at, before, &cursor, patch);
        double cap = 0, lag = 0;
        for (int old = cursor; old < end; old++) {
            cap += part_of(friction->other_springs.at[old].limit, friction->lagged.at[old].patch,
                           patch);
            lag +=
                part_of(friction->other_springs.at[old].lag, friction->lagged.at[old].patch, patch);
        }
        spring->lag = spring->limit - cap;
        const double slides = fabs(spring->share) == 1 ? spring->share : 0;
        sums[0] += slides * lag;
        sums[1] += slides * spring->lag;
    }
    if (sums[0] != 0 && sums[0] != sums[1]) {
        friction->trust =
            larger(LEAST_TRUST, smaller(1, friction->trust * sums[0] / (sums[0] - sums[1])));
    }
    for (int i = 0; friction->trust < 1 && i < friction->grips.count; i++) {
        Spring *spring = &friction->springs.at[i];
        spring->limit -= (1 - friction->trust) * spring->lag;
        spring->stiffness = spring->limit / (GIVE * friction->grips.items.at[i].gap);
        spring->force = capped(spring, spring->carried);
        const Slip slip = slip_at(friction, i, at);
        spring->share = spring->limit > 0 ? force_at(friction, i, &slip) / spring->limit : 0;
    }
}

static bool focus(void *self, const Scheme *scheme, const double *from, const double *at,
                  bool *changed) {
    Friction *friction = self;
    const Mesh *mesh = friction->mesh;
    const int before = changed ? friction->grips.count : 0;
    if (!RESERVE(friction->lagged, before)) {
        return false;
    }
    double moved = 0, held = 0;
    for (int i = 0; i < before; i++) {
        const Slip slip = slip_at(friction, i, at);
        friction->lagged.at[i] =
            (Memory){friction->grips.items.at[i].patch, force_at(friction, i, &slip), {0}};
    }
    swap_sets(friction);
    vector_mix(friction->positions, 1, mesh->reference, 1, at, mesh->size);
    if (!grips_find(&friction->grips, &friction->interaction->proximity,
                    friction->interaction->host.repulsion, friction->positions, at[mesh->size]) ||
        !RESERVE(friction->springs, friction->grips.count)) {
        friction->grips.count = 0;
        return false;
    }
    const double factor =
        mesh->model->potential.friction * larger(0, scheme_strength(scheme, at[mesh->size]));
    for (int i = 0, cursors[2] = {0}; i < friction->grips.count; i++) {
        const Grip *grip = &friction->grips.items.at[i];
        Spring *spring = &friction->springs.at[i];
        *spring = (Spring){.limit = factor * grip->repulsion,
                           .stiffness = factor * grip->repulsion / (GIVE * grip->gap)};
        for (int side = 0; side < sides_of(friction, i); side++) {
            basis_at(element_of(friction, i, side), element_of(friction, i, side)->nodes,
                     grip->places[side].xi, &spring->bases[side]);
        }
        spring->slip = slip_at(friction, i, from).value;
        spring->carried =
            recall(friction->memories.at, friction->memory_count, &cursors[0], grip->patch);
        spring->force = capped(spring, spring->carried);
        const Slip slip = slip_at(friction, i, at);
        const double force = force_at(friction, i, &slip);
        spring->share = spring->limit > 0 ? force / spring->limit : 0;
        moved += fabs(force - recall(friction->lagged.at, before, &cursors[1], grip->patch));
        held += spring->limit;
    }
    const bool stalled = moved > STALLED * friction->moved;
    friction->moved = changed ? moved : INFINITY;
    if (changed && moved <= (stalled ? FLICKER : CAUGHT_UP) * held) {
        swap_sets(friction); /* the state is in balance under the old ones */
    } else if (changed) {
        *changed = true;
        hold_back(friction, before, at);
    } else {
        friction->trust = 1;
    }
    return true;
}

static bool link_grips(void *self, Sparsity *sparsity) {
    const Friction *friction = self;
    for (int i = 0; i < friction->grips.count; i++) {
        const Place *places = friction->grips.items.at[i].places;
        if (!sparsity_link(sparsity, places[0].element,
                           places[sides_of(friction, i) - 1].element)) {
            return false;
        }
    }
    return true;
}

/* Of a spring whose trial force is this. */
static double stiffness_of(const Spring *spring, double trial) {
    return fabs(trial) <= spring->limit ? spring->stiffness
                                        : spring->stiffness * spring->limit / fabs(trial) *
                                              (1 - spring->share * copysign(1, trial));
}

static void add_force(void *self, const Scheme *scheme, const Iterate *at, ForceSum *sum) {
    (void)scheme;
    Friction *friction = self;
    vector_clear(friction->rate, friction->mesh->size);
    for (int i = 0; i < friction->grips.count; i++) {
        const Slip slip = slip_at(friction, i, at->u);
        const Spring *spring = &friction->springs.at[i];
        const double trial = trial_force(spring, slip.value);
        for (int side = 0; side < sides_of(friction, i); side++) {
            const Element *element = element_of(friction, i, side);
            vector_add(sum->force + 2 * element->first, capped(spring, trial), slip.along[side],
                       2 * element->nodes);
            vector_add(friction->rate + 2 * element->first,
                       -stiffness_of(spring, trial) * slip.rate, slip.along[side],
                       2 * element->nodes);
        }
    }
}

static void add_rate(void *self, const Scheme *scheme, double *rate) {
    (void)scheme;
    const Friction *friction = self;
    vector_add(rate, 1, friction->rate, friction->mesh->size);
}

static void anticipate(void *self, const double *u, const double *change) {
    Friction *friction = self;
    for (int i = 0; change && i < friction->grips.count; i++) {
        Spring *spring = &friction->springs.at[i];
        const Slip slip = slip_at(friction, i, u);
        double step = slip.rate * change[friction->mesh->size];
        for (int side = 0; side < sides_of(friction, i); side++) {
            const Element *element = element_of(friction, i, side);
            step += vector_dot(slip.along[side], change + 2 * element->first, 2 * element->nodes);
        }
        const double trial = trial_force(spring, slip.value);
        spring->share =
            spring->limit > 0
                ? capped(spring, capped(spring, trial) + stiffness_of(spring, trial) * step) /
                      spring->limit
                : 0;
    }
}

static void add_tangent(void *self, const Scheme *scheme, const Iterate *at, TangentSum *sum) {
    (void)scheme;
    const Friction *friction = self;
    for (int i = 0; i < friction->grips.count; i++) {
        const Spring *spring = &friction->springs.at[i];
        const Slip slip = slip_at(friction, i, at->u);
        const double trial = trial_force(spring, slip.value), force = capped(spring, trial),
                     stiffness = stiffness_of(spring, trial);
        for (int quadrant = 0; quadrant < sides_of(friction, i) * sides_of(friction, i);
             quadrant++) {
            const int rows = quadrant / 2, columns = quadrant % 2,
                      size = 2 * element_of(friction, i, columns)->nodes;
            double block[4 * MAX_NODES * MAX_NODES];
            for (int r = 0; r < 2 * element_of(friction, i, rows)->nodes; r++) {
                /* The force turns with the base. */
                vector_mix(block + r * size, stiffness * slip.along[rows][r], slip.along[columns],
                           rows * force * slip.turn[r], slip.across[columns], size);
                vector_add(block + r * size, columns * force * slip.across[rows][r], slip.turn,
                           size);
            }
            matrix_add(sum->matrix, element_run(element_of(friction, i, rows)),
                       element_run(element_of(friction, i, columns)), block, size);
        }
    }
}

static void add_loss(void *self, const double *to, Loss *loss) {
    const Friction *friction = self;
    for (int i = 0; i < friction->grips.count; i++) {
        const Spring *spring = &friction->springs.at[i];
        const Slip slip = slip_at(friction, i, to);
        const double force = force_at(friction, i, &slip), way = slip.value - spring->slip;
        const double elastic = spring->limit > 0 ? (force - spring->force) / spring->stiffness : 0;
        loss->exact += (spring->force + force) / 2 * elastic + force * (way - elastic);
        loss->trapezoid += (spring->carried + force) / 2 * way;
    }
}

/* The base carries the opposite force, over as long a stretch. Those memories have no partner. */
static void remember(Friction *friction, int index, const Slip *slip, double force) {
    const Grip *grip = &friction->grips.items.at[index];
    const Mesh *mesh = friction->mesh;
    for (int side = 0; side < sides_of(friction, index); side++) {
        Memory *memory = &friction->memories.at[friction->memory_count++];
        *memory = (Memory){grip->patch, force, {0}};
        if (side == 1) {
            const int fiber = element_of(friction, index, 1)->fiber;
            const double middle = mesh_parameter(mesh, grip->places[1]),
                         half = grip->length / mesh->fibers[fiber].length / 2;
            memory->patch = (Patch){fiber, INT16_MIN, middle - half, middle + half};
        }
        vector_add(memory->line, (2 * side - 1) * force / grip->length, slip->tangent, 2);
    }
}

static bool settle(void *self, const double *u) {
    Friction *friction = self;
    if (!RESERVE(friction->memories, 2 * friction->grips.count)) {
        return false;
    }
    memset(friction->reactions[0], 0, sizeof friction->reactions[0]);
    friction->memory_count = 0;
    for (int i = 0; i < friction->grips.count; i++) {
        Spring *spring = &friction->springs.at[i];
        const Slip slip = slip_at(friction, i, u);
        spring->force = spring->carried = force_at(friction, i, &slip);
        spring->slip = slip.value;
        remember(friction, i, &slip, spring->force);
        const Wall *wall = friction->grips.items.at[i].wall;
        if (wall) {
            double *reaction = friction->reactions[0][wall - friction->mesh->model->walls];
            const double factor =
                wall_factor(&friction->interaction->proximity, wall, u[friction->mesh->size]);
            vector_add(reaction, -spring->force, slip.tangent, 2);
            reaction[COMPONENT_ROTATION] +=
                spring->force * wall_height(wall, factor, slip.position[0], slip.position[1]);
        }
    }
    qsort(friction->memories.at, (size_t)friction->memory_count, sizeof(Memory), compare_patches);
    return true;
}

/* The work of the walls that drag a fiber. */
static void commit(void *self, const Scheme *scheme, const double *from, const double *to,
                   double *work) {
    (void)scheme;
    Friction *friction = self;
    const Mesh *mesh = friction->mesh;
    for (int i = 0; from && i < mesh->model->wall_count; i++) {
        const double *move = mesh->model->walls[i].move;
        *work += (vector_dot(friction->reactions[0][i], move, 2) +
                  vector_dot(friction->reactions[1][i], move, 2)) /
                 2 * friction->interaction->proximity.drives[i].ramp *
                 (to[mesh->size] - from[mesh->size]);
    }
    memcpy(friction->reactions[1], friction->reactions[0], sizeof friction->reactions[0]);
}

static void read_probe(void *self, const Probe *probe, double *value) {
    const Friction *friction = self;
    const double *reaction = friction->reactions[0][probe->wall - friction->mesh->model->walls];
    if (probe->quantity >= QUANTITY_REACTION_X && probe->quantity <= QUANTITY_REACTION_MOMENT) {
        *value += reaction[probe->quantity - QUANTITY_REACTION_X];
    }
}

static void add_line_force(const void *self, Place place, const double position[2],
                           double force[2]) {
    (void)position;
    const Friction *friction = self;
    const int fiber = friction->mesh->elements[place.element].fiber;
    const double at = mesh_parameter(friction->mesh, place);
    int low = 0;
    for (int high = friction->memory_count; low < high;) {
        const int middle = (low + high) / 2;
        if (friction->memories.at[middle].patch.fiber < fiber) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    for (; low < friction->memory_count && friction->memories.at[low].patch.fiber == fiber; low++) {
        const Memory *memory = &friction->memories.at[low];
        if ((at >= memory->patch.low && at < memory->patch.high) ||
            (at == memory->patch.high && (at == 0 || at == 1))) {
            vector_add(force, 1, memory->line, 2);
        }
    }
}

static void records(void *self, Archive *archive) {
    Friction *friction = self;
    archive_list(archive, "friction", &friction->memories.at, &friction->memories.bytes,
                 &friction->memory_count, sizeof(Memory));
    for (int i = 0; i < 2; i++) {
        archive_vector(archive, i == 0 ? "wall_friction" : "wall_friction_before",
                       friction->reactions[i][0], COMPONENTS * friction->mesh->model->wall_count);
    }
}

const TermType friction_term = {.create = create,
                                .destroy = destroy,
                                .focus = focus,
                                .add_loss = add_loss,
                                .settle = settle,
                                .link = link_grips,
                                .add_force = add_force,
                                .add_tangent = add_tangent,
                                .anticipate = anticipate,
                                .add_rate = add_rate,
                                .elastic = true,
                                .commit = commit,
                                .read = read_probe,
                                .add_line_force = add_line_force,
                                .records = records};
