/* The `fibers` of a case, and the names that refer to them. */
#include "host/case/reader.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Ends this near each other, as a share of the size, are taken to meet. */
#define MEETING 1e-5
/* Ends this near, and within a radius, were probably meant to. */
#define NEARLY_MEETING 0.02

typedef enum Ends { ENDS_APART, ENDS_NEAR, ENDS_MEET } Ends;

static void read_line(Reader *reader, Node *node, Fiber *fiber) {
    Node *line = read_map(reader, node, KEYS("from", "to"));
    read_pair(reader, required(reader, line, "from", "[0, 0]"), fiber->from);
    read_pair(reader, required(reader, line, "to", "[0, 1]"), fiber->to);
    if (fiber->from[0] == fiber->to[0] && fiber->from[1] == fiber->to[1]) {
        reject(reader, node, "the line has no length; move `to` away from `from`");
    }
}

static Ends read_arc(Reader *reader, Node *node, bool joined, Fiber *fiber) {
    Node *arc = read_map(reader, node, KEYS("center", "radius", "from_angle", "to_angle"));
    fiber->geometry = GEOMETRY_ARC;
    read_pair(reader, required(reader, arc, "center", "[0, 0]"), fiber->centre);
    fiber->arc_radius = read_positive(reader, required(reader, arc, "radius", "1"));
    fiber->angle[0] = read_number(reader, required(reader, arc, "from_angle", "0"));
    fiber->angle[1] = read_number(reader, required(reader, arc, "to_angle", "1.5708"));
    const double turn = fiber->angle[1] - fiber->angle[0],
                 short_by = fabs(fabs(turn) / (2 * PI) - 1);
    const Ends ends =
        short_by < MEETING ? ENDS_MEET
        : 2 * PI * short_by * fiber->arc_radius < fiber->radius && short_by < NEARLY_MEETING
            ? ENDS_NEAR
            : ENDS_APART;
    if (ends == ENDS_MEET || (ends == ENDS_NEAR && joined)) {
        fiber->angle[1] = fiber->angle[0] + copysign(2 * PI, turn);
    } else if (turn == 0 || fabs(turn) > 2 * PI) {
        reject(reader, node, "the angles differ by %g; give radians that differ by at most 2 pi%s",
               turn, ends == ENDS_NEAR ? ", or add closed: true for a ring" : "");
    }
    return ends;
}

static const double *read_knots(Reader *reader, Node *node, const Curve *curve) {
    const Node *list = read_list(reader, node);
    const int count = curve->count + curve->degree + 1;
    if (list && list->count != count) {
        reject(reader, node, "found %d knots; %d points of degree %d need %d", list->count,
               curve->count, curve->degree, count);
    }
    double *knots = read_take(reader, count, sizeof *knots);
    if (!knots || !list) {
        return NULL;
    }
    EACH_CHILD (item, list) {
        knots[item->index] = read_number(reader, item);
    }
    const double low = knots[0], high = knots[count - 1];
    for (int i = 0; i < count; i++) {
        knots[i] = (knots[i] - low) / (high - low);
        const bool inner = i > curve->degree && i < curve->count;
        const bool good =
            inner ? knots[i] >= knots[i - 1] && knots[i] > knots[i - curve->degree] && knots[i] < 1
                  : knots[i] == (i > curve->degree);
        if (!good || !(high > low)) {
            reject(reader, node,
                   "knot %d is out of place; knots must rise, with the first and the "
                   "last given %d times and no other more than %d",
                   i, curve->degree + 1, curve->degree);
        } else if (inner && knots[i] > knots[i - 1] &&
                   fmin(knots[i] - knots[i - 1], 1 - knots[i]) < 1e-9) {
            reject(reader, node, "knot %d nearly repeats its neighbour; make them equal", i);
        }
    }
    return knots;
}

static Ends read_spline(Reader *reader, Node *node, bool joined, Fiber *fiber) {
    Node *spline = read_map(reader, node, KEYS("degree", "knots", "points", "weights"));
    Curve *curve = &fiber->curve;
    fiber->geometry = GEOMETRY_SPLINE;
    curve->degree = read_whole(reader, required(reader, spline, "degree", "2"), 1, MAX_NODES - 1);
    const Node *list =
        read_list(reader, required(reader, spline, "points", "[[0, 0], [1, 0], [1, 1]]"));
    if (list && list->count <= curve->degree) {
        reject(reader, list, "found %d points; degree %d needs more", list->count, curve->degree);
    }
    curve->count = list ? list->count : 0;
    double *points = read_take(reader, 2 * curve->count, sizeof *points), size = 0;
    double *weights = read_take(reader, curve->count, sizeof *weights);
    if (!list || !points || !weights) {
        return ENDS_APART;
    }
    EACH_CHILD (item, list) {
        double *point = points + 2 * item->index;
        read_pair(reader, item, point);
        size = fmax(size, hypot(point[0] - points[0], point[1] - points[1]));
        weights[item->index] = 1;
    }
    const Node *given = read_list(reader, node_find(spline, "weights"));
    if (given && given->count != curve->count) {
        reject(reader, given, "found %d weights; give one for each of the %d points", given->count,
               curve->count);
    }
    for (Node *item = given ? given->first : NULL; item && !reader->failed; item = item->next) {
        weights[item->index] = read_positive(reader, item);
    }
    curve->points = points;
    curve->weights = weights;
    curve->knots =
        read_knots(reader, required(reader, spline, "knots", "[0, 0, 0, 1, 1, 1]"), curve);
    double *last = points + 2 * (curve->count - 1);
    const double apart = hypot(last[0] - points[0], last[1] - points[1]);
    const Ends ends = apart <= MEETING * size                              ? ENDS_MEET
                      : apart < fmin(fiber->radius, NEARLY_MEETING * size) ? ENDS_NEAR
                                                                           : ENDS_APART;
    if (ends == ENDS_NEAR && joined) {
        memcpy(last, points, 2 * sizeof *last);
    }
    return ends;
}

static void read_shape(Reader *reader, Node *map, Fiber *fiber) {
    Node *line = node_find(map, "line"), *arc = node_find(map, "arc"),
         *spline = node_find(map, "spline");
    const bool joined = read_flag(reader, node_find(map, "closed"));
    Ends ends = ENDS_APART;
    if ((line != NULL) + (arc != NULL) + (spline != NULL) != 1) {
        reject(reader, map, "a fiber needs one shape; give exactly one of line, arc and spline");
    } else if (line) {
        read_line(reader, line, fiber);
    } else {
        ends =
            arc ? read_arc(reader, arc, joined, fiber) : read_spline(reader, spline, joined, fiber);
    }
    Node *closed =
        ends == ENDS_MEET ? optional(reader, map, "closed", "true") : node_find(map, "closed");
    fiber->closed = read_flag(reader, closed);
    if (fiber->closed && ends == ENDS_APART) {
        reject(reader, closed,
               "the ends do not meet; give a whole circle, or a spline that ends at its start");
    } else if (ends == ENDS_NEAR && !closed) {
        warn(reader->warnings, TOPIC_INPUT,
             "%s: the ends nearly meet, but the fiber is open there; add closed: true for a ring, "
             "or closed: false to keep it so",
             fiber->where);
    }
}

static void read_mesh(Reader *reader, Node *map, Fiber *fiber) {
    Node *elements = optional(reader, map, "elements", reader->model->format > 1 ? "auto" : "20");
    const char *const degrees[] = {"4", "5", "6"};
    const int least = fiber->curve.degree;
    const Node *value = node_resolved(reader->document, elements);
    const char first = (char)(value && value->kind == KIND_SCALAR ? value->text[0] | 0x20 : 0);
    fiber->automatic = first >= 'a' && first <= 'z';
    fiber->elements = fiber->automatic ? 8 + read_choice(reader, elements, KEYS("auto"))
                                       : read_whole(reader, elements, 1, LIMIT_ELEMENTS);
    fiber->degree =
        read_whole(reader, optional(reader, map, "degree", degrees[least > 4 ? least - 4 : 0]),
                   least > 2 ? least : 2, MAX_NODES - 1);
    fiber->continuity =
        read_whole(reader, optional(reader, map, "continuity", "1"), 1, fiber->degree - 1);
    const double fewest = ceil(fabs(fiber->angle[1] - fiber->angle[0]) / (PI / 2) - 1e-4);
    if (!fiber->automatic && fiber->elements < fewest) {
        reject(reader, elements,
               "an element cannot follow more than a quarter circle; use %.0f or more", fewest);
    }
}

static void read_fiber(Reader *reader, Node *entry, Fiber *fiber, int *copies, double offset[2]) {
    Node *map = read_map(reader, entry,
                         KEYS("line", "arc", "spline", "closed", "radius", "young", "density",
                              "number_density", "elements", "degree", "continuity", "velocity",
                              "rigid", "repeat", "inner_radius", "surface_density", "charge",
                              "axial_stiffness", "bending_stiffness", "mass_per_length"));
    if (!*entry->key) {
        reject(reader, entry, "a fiber needs a name; give it one");
    }
    *fiber = (Fiber){.name = entry->key, .where = read_where(reader, entry)};
    fiber->rigid = read_flag(reader, optional(reader, map, "rigid", "false"));
    read_section(reader, map, fiber);
    read_shape(reader, map, fiber);
    read_mesh(reader, map, fiber);
    Node *velocity = node_find(map, "velocity");
    read_pair(reader, velocity, fiber->velocity);
    if (fiber->rigid && (fiber->velocity[0] != 0 || fiber->velocity[1] != 0)) {
        reject(reader, velocity, "a rigid fiber is fixed; remove its velocity");
    }
    Node *repeat = read_map(reader, node_find(map, "repeat"), KEYS("count", "offset"));
    *copies =
        repeat ? read_whole(reader, required(reader, repeat, "count", "10"), 1, LIMIT_FIBERS) : 0;
    read_pair(reader, required(reader, repeat, "offset", "[0.1, 0]"), offset);
}

static int compare_groups(const void *a, const void *b) {
    return strcmp(((const Group *)a)->name, ((const Group *)b)->name);
}

/* A fiber as it is written, before it is repeated. */
typedef struct Written {
    Fiber fiber;
    int copies; /* 0 without `repeat` */
    double offset[2];
} Written;

static void add_fibers(Reader *reader, const Written *written) {
    Model *model = reader->model;
    const int count = written->copies > 0 ? written->copies : 1;
    reader->groups[reader->group_count++] = (Group){written->fiber.name, model->fiber_count, count};
    for (int i = 0; i < count && !reader->failed; i++) {
        Fiber *fiber = &model->fibers[model->fiber_count++];
        *fiber = written->fiber;
        fiber->shift[0] = i * written->offset[0];
        fiber->shift[1] = i * written->offset[1];
        const size_t size = strlen(fiber->name) + 16;
        char *name = written->copies > 0 ? read_take(reader, 1, size) : NULL;
        if (name) {
            snprintf(name, size, "%s.%d", fiber->name, i);
            fiber->name = name;
            reader->groups[reader->group_count++] = (Group){name, model->fiber_count - 1, 1};
        }
    }
}

void read_fibers(Reader *reader, Node *node) {
    const Node *map = read_map(reader, node, NULL);
    if (map && (map->count == 0 || map->count > LIMIT_FIBERS)) {
        reject(reader, node, "found %d fibers; give from 1 to the limit of %d", map->count,
               LIMIT_FIBERS);
    }
    Written *written = map ? read_take(reader, map->count, sizeof *written) : NULL;
    if (!written) {
        return;
    }
    int64_t fibers = 0, elements = 0;
    for (Node *entry = map->first; entry && !reader->failed; entry = entry->next) {
        Written *one = &written[entry->index];
        read_fiber(reader, entry, &one->fiber, &one->copies, one->offset);
        const int64_t count = one->copies > 0 ? one->copies : 1;
        fibers += count;
        elements += count * (one->fiber.elements + one->fiber.curve.count);
        if (fibers > LIMIT_FIBERS || elements > LIMIT_ELEMENTS) {
            reject(reader, entry,
                   "this makes %lld fibers with %lld elements, above the limits of %d and %d; use "
                   "fewer",
                   (long long)fibers, (long long)elements, LIMIT_FIBERS, LIMIT_ELEMENTS);
        }
    }
    reader->model->fibers = read_take(reader, (int)fibers, sizeof(Fiber));
    reader->groups = read_take(reader, (int)fibers + map->count, sizeof(Group));
    for (int i = 0; i < map->count && !reader->failed; i++) {
        add_fibers(reader, &written[i]);
    }
    if (reader->failed) {
        return;
    }
    qsort(reader->groups, (size_t)reader->group_count, sizeof(Group), compare_groups);
    for (int i = 1; i < reader->group_count; i++) {
        if (compare_groups(&reader->groups[i - 1], &reader->groups[i]) == 0) {
            reject(reader, node, "the name '%s' stands for two fibers; rename one",
                   reader->groups[i].name);
        }
    }
}

Group read_group(Reader *reader, Node *node) {
    const Group wanted = {.name = read_text(reader, node)};
    if (reader->failed || reader->group_count == 0) {
        return (Group){0};
    }
    const Group *found = bsearch(&wanted, reader->groups, (size_t)reader->group_count,
                                 sizeof wanted, compare_groups);
    if (found) {
        return *found;
    }
    const Group *nearest = reader->groups;
    int least = INT32_MAX, ties = 0;
    for (const Group *group = reader->groups; group < reader->groups + reader->group_count;
         group++) {
        const int distance = edit_distance(wanted.name, group->name);
        ties = distance < least ? 0 : ties + (distance == least);
        nearest = distance < least ? group : nearest;
        least = distance < least ? distance : least;
    }
    if (least > 0 || ties > 0 || compare_loosely(wanted.name, nearest->name) != 0) {
        reject(reader, node, "there is no fiber '%s'; did you mean '%s'?", wanted.name,
               nearest->name);
    }
    return *nearest;
}
