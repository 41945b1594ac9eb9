#include "host/interaction/proximity.h"

#include "host/algebra/vector.h"

#include <stdio.h>

static double sample_xi(int k) {
    return 2.0 * k / SAMPLES - 1;
}

bool proximity_create(Proximity *proximity, const Mesh *mesh, const Scene *scene) {
    *proximity = (Proximity){.mesh = mesh, .smallest_gap = INFINITY};
    if (!mesh->model->potential.present) {
        return true;
    }
    Arena *arena = &proximity->arena;
    const int samples = mesh->element_count * (SAMPLES + 1);
    proximity->positions = TAKE(arena, double, mesh->size);
    proximity->bases = TAKE(arena, Basis, samples);
    proximity->samples = TAKE(arena, Section, samples);
    proximity->capacity = 2 * (mesh->element_count * SAMPLES + mesh->model->fiber_count);
    proximity->pairs = TAKE(arena, NearestPair, proximity->capacity);
    if (!tree_create(&proximity->tree, scene, arena)) {
        return false;
    }
    for (int i = 0; i < samples; i++) {
        const Element *element = &mesh->elements[i / (SAMPLES + 1)];
        basis_at(element, element->nodes, sample_xi(i % (SAMPLES + 1)), &proximity->bases[i]);
    }
    return true;
}

void proximity_destroy(Proximity *proximity) {
    arena_free(&proximity->arena);
}

/* The search for the nearest foot point on each side of a section. */
typedef struct Query {
    Section section;
    Bounds own;         /* its element's box */
    double distance[2]; /* to the surface of what was found, to the right and to the left */
    Place feet[2];
} Query;

static void offer(Query *query, double x, double y, double radius, Place foot) {
    const double dx = x - query->section.x, dy = y - query->section.y;
    const int left = query->section.tx * dy - query->section.ty * dx > 0;
    const double distance = sqrt(dx * dx + dy * dy) - radius;
    if (distance < query->distance[left]) {
        query->distance[left] = distance;
        query->feet[left] = foot;
    }
}

/* Offers the local minima of the distance along an element. */
static void scan(const Proximity *proximity, Query *query, int element) {
    const Section *samples = proximity->samples + element * (SAMPLES + 1);
    const FiberMesh *span = &proximity->mesh->fibers[proximity->mesh->elements[element].fiber];
    const double radius = proximity->tree.boxes[element].radius;
    const double slack = 1e-9 * proximity->mesh->elements[element].length;
    double ahead[SAMPLES + 1];
    for (int k = 0; k <= SAMPLES; k++) {
        ahead[k] = (query->section.x - samples[k].x) * samples[k].tx +
                   (query->section.y - samples[k].y) * samples[k].ty;
    }
    for (int k = 0; k < SAMPLES; k++) {
        if (ahead[k] >= -slack && ahead[k + 1] <= slack && ahead[k] > ahead[k + 1]) {
            const double share = smaller(1, larger(0, ahead[k] / (ahead[k] - ahead[k + 1])));
            offer(query, samples[k].x + share * (samples[k + 1].x - samples[k].x),
                  samples[k].y + share * (samples[k + 1].y - samples[k].y), radius,
                  (Place){element, sample_xi(k) + share * 2 / SAMPLES});
        }
    }
    /* Beyond an end of the fiber, or in the wedge outside a corner. */
    const Section *before = samples - 1;
    if (ahead[0] < 0 &&
        (element == span->first_element ||
         (query->section.x - before->x) * before->tx + (query->section.y - before->y) * before->ty >
             0)) {
        offer(query, samples[0].x, samples[0].y, radius, (Place){element, -1});
    }
    if (ahead[SAMPLES] > 0 && element == span->first_element + span->elements - 1) {
        offer(query, samples[SAMPLES].x, samples[SAMPLES].y, radius, (Place){element, 1});
    }
}

static inline double square_distance(const Bounds *box, const Section *section) {
    const double dx = section->x - box->x, dy = section->y - box->y;
    const double along = larger(0, fabs(dx * box->tx + dy * box->ty) - box->half[0]);
    const double across = larger(0, fabs(dy * box->tx - dx * box->ty) - box->half[1]);
    return along * along + across * across;
}

static inline bool may_improve(const Scene *scene, const Query *query, const Bounds *box,
                               double square) {
    const Section *at = &query->section;
    const double left = at->tx * (box->y - at->y) - at->ty * (box->x - at->x);
    const double spread = fabs(at->tx * box->ty - at->ty * box->tx) * box->half[0] +
                          fabs(at->tx * box->tx + at->ty * box->ty) * box->half[1];
    const double reach = box->radius + larger(left <= spread ? query->distance[0] : -box->radius,
                                              left >= -spread ? query->distance[1] : -box->radius);
    return square < reach * reach && bounds_related(scene, &query->own, box, square);
}

static Query find_feet(const Proximity *proximity, int element, const Section *section) {
    const Tree *tree = &proximity->tree;
    Query query = {*section, tree->boxes[element], {INFINITY, INFINITY}, {{-1, 0}, {-1, 0}}};
    int stack[TREE_STACK];
    double squares[TREE_STACK];
    stack[0] = tree->root;
    squares[0] = 0;
    for (int waiting = 1; waiting > 0;) {
        const int node = stack[--waiting];
        if (!may_improve(tree->scene, &query, &tree->boxes[node], squares[waiting])) {
            continue;
        }
        if (tree_is_leaf(tree, node)) {
            if (bounds_distinct(tree->scene, &query.own, &tree->boxes[node])) {
                scan(proximity, &query, node);
            }
            continue;
        }
        const int *children = tree->children[node];
        const double both[2] = {square_distance(&tree->boxes[children[0]], section),
                                square_distance(&tree->boxes[children[1]], section)};
        const int nearer = both[1] < both[0];
        stack[waiting] = children[!nearer];
        squares[waiting++] = both[!nearer];
        stack[waiting] = children[nearer];
        squares[waiting++] = both[nearer];
    }
    return query;
}

static inline Separation separation_of(const PairFrame *frame, const Section *x, double radii,
                                       double side) {
    const double turned = frame->tx * x->tx + frame->ty * x->ty;
    Separation s = {real_flip(frame->offset, turned), frame->gap, real_flip(frame->tx, turned),
                    real_flip(frame->ty, turned), 0};
    if (turned * side < 0) {
        s.gap -= 2 * frame->distance;
    }
    const double gap = larger(frame->gap, GAP_FLOOR * radii / 2);
    s.r = sqrt(s.offset * s.offset + gap * gap);
    return s;
}

static inline double section_for(const Mesh *mesh, const NearestPair *pair, int side,
                                 const double *positions, Section *section) {
    const Element *element = &mesh->elements[pair->places[side].element];
    const double *points = positions + 2 * element->first;
    return section_at(&pair->bases[side], element->nodes, points, section);
}

Separation nearest_separation(const Mesh *mesh, const NearestPair *pair, const double *positions) {
    Section x, y;
    section_for(mesh, pair, 0, positions, &x);
    section_for(mesh, pair, 1, positions, &y);
    const PairFrame frame = pair_frame_as(&x, &y, pair->radii, pair->cosine);
    return separation_of(&frame, &x, pair->radii, pair->side);
}

double nearest_gap(const NearestPair *pair) {
    return larger(pair->found.gap, GAP_FLOOR * pair->radii / 2);
}

/* Moves a place along its fiber by a step of its coordinate; false if the fiber ends first. */
static bool slide(const Mesh *mesh, Place *place, double step) {
    const FiberMesh *span = &mesh->fibers[mesh->elements[place->element].fiber];
    place->xi += step;
    for (int hop = 0; hop < span->elements && fabs(place->xi) > 1; hop++) {
        const int way = place->xi > 0 ? 1 : -1, next = place->element + way;
        if (next < span->first_element || next >= span->first_element + span->elements) {
            place->xi = way;
            return false;
        }
        const double ratio = mesh->elements[place->element].length / mesh->elements[next].length;
        *place = (Place){next, (place->xi - way) * ratio - way};
    }
    return true;
}

static void fill_gradients(const Mesh *mesh, NearestPair *pair, const PairFrame *frame,
                           const Section sections[2], const double per_speed[2]) {
    /* r is an "energy" whose derivatives in q1 and q2 are q1 / r and q2 / r. */
    const Slopes slopes = {.along = frame->offset / pair->found.r,
                           .across = nearest_gap(pair) / pair->found.r};
    const PairForce force = frame_force(FORCES_CONSISTENT, frame, &slopes);
    for (int side = 0; side < 2; side++) {
        const Basis *basis = &pair->bases[side];
        const double sign = 1 - 2 * side;
        const double turn = (side == 0 ? force.moment_x : force.moment_y) * per_speed[side];
        for (int a = 0; a < mesh->elements[pair->places[side].element].nodes; a++) {
            pair->gradients[side][2 * a] =
                sign * basis->value[a] * force.fx - basis->slope[a] * turn * sections[side].ty;
            pair->gradients[side][2 * a + 1] =
                sign * basis->value[a] * force.fy + basis->slope[a] * turn * sections[side].tx;
        }
    }
}

/* Given the first place and its basis, moves the second toward q1 = 0 and fills in the rest. */
static void settle(const Proximity *proximity, NearestPair *pair) {
    const Mesh *mesh = proximity->mesh;
    pair->radii = proximity->tree.boxes[pair->places[0].element].radius +
                  proximity->tree.boxes[pair->places[1].element].radius;
    Section sections[2];
    double per_speed[2] = {section_for(mesh, pair, 0, proximity->positions, &sections[0]), 0};
    PairFrame frame;
    bool inside = true;
    for (int moves = 0;; moves++) {
        const Element *element = &mesh->elements[pair->places[1].element];
        basis_at(element, element->nodes, pair->places[1].xi, &pair->bases[1]);
        per_speed[1] = section_for(mesh, pair, 1, proximity->positions, &sections[1]);
        frame = pair_frame(&sections[0], &sections[1], pair->radii);
        if (moves == 4 || !inside || fabs(frame.offset) <= 1e-3 * fabs(frame.gap)) {
            break;
        }
        const double lean = frame.tx * sections[1].tx + frame.ty * sections[1].ty;
        inside = slide(mesh, &pair->places[1], frame.offset / lean * per_speed[1]);
    }
    pair->side = real_flip(1, frame.tx * sections[0].tx + frame.ty * sections[0].ty);
    pair->cosine = pair_cosine(&sections[0], &sections[1]);
    pair->found = separation_of(&frame, &sections[0], pair->radii, pair->side);
    pair->now = pair->found;
    pair->facing = fabs(frame.offset) <= (inside ? fabs(frame.gap) : frame.gap);
    fill_gradients(mesh, pair, &frame, sections, per_speed);
}

bool proximity_nearest(const Proximity *proximity, Place place, NearestPair *pair) {
    if (!proximity->positions) {
        return false;
    }
    const Element *element = &proximity->mesh->elements[place.element];
    Section section;
    pair->places[0] = place;
    basis_at(element, element->nodes, place.xi, &pair->bases[0]);
    section_for(proximity->mesh, pair, 0, proximity->positions, &section);
    const Query query = find_feet(proximity, place.element, &section);
    pair->places[1] = query.feet[query.distance[1] < query.distance[0]];
    if (pair->places[1].element < 0) {
        return false;
    }
    settle(proximity, pair);
    return true;
}

/* The true minimum lies between samples: narrow it down on both sides of the closest one. */
static double refined_gap(const Proximity *proximity) {
    NearestPair best = *proximity->closest;
    for (int halving = 1; halving <= 8; halving++) {
        const NearestPair middle = best;
        for (int way = -1; way <= 1; way += 2) {
            NearestPair other = middle;
            slide(proximity->mesh, &other.places[0], ldexp(2.0 * way / SAMPLES, -halving));
            const Element *element = &proximity->mesh->elements[other.places[0].element];
            basis_at(element, element->nodes, other.places[0].xi, &other.bases[0]);
            settle(proximity, &other);
            if (other.found.r < best.found.r) {
                best = other;
            }
        }
    }
    return nearest_gap(&best);
}

static void add_pairs(Proximity *proximity, int element, int k, double length) {
    const int sample = element * (SAMPLES + 1) + k;
    const Query query = find_feet(proximity, element, &proximity->samples[sample]);
    for (int side = 0; side < 2; side++) {
        if (query.feet[side].element < 0) {
            continue;
        }
        NearestPair *pair = &proximity->pairs[proximity->count++];
        pair->places[0] = (Place){element, sample_xi(k)};
        pair->places[1] = query.feet[side];
        pair->bases[0] = proximity->bases[sample];
        pair->length = length;
        settle(proximity, pair);
        if (!proximity->closest || pair->found.r < proximity->closest->found.r) {
            proximity->closest = pair;
        }
    }
}

void proximity_search(Proximity *proximity, const double *displacement) {
    const Mesh *mesh = proximity->mesh;
    if (!proximity->positions) {
        return;
    }
    vector_mix(proximity->positions, 1, mesh->reference, 1, displacement, mesh->size);
    tree_fit(&proximity->tree, proximity->positions, NULL);
    for (int i = 0; i < mesh->element_count * (SAMPLES + 1); i++) {
        const Element *element = &mesh->elements[i / (SAMPLES + 1)];
        section_at(&proximity->bases[i], element->nodes, proximity->positions + 2 * element->first,
                   &proximity->samples[i]);
    }
    proximity->searches++;
    proximity->count = 0;
    proximity->closest = NULL;
    for (int e = 0; e < mesh->element_count; e++) {
        const FiberMesh *span = &mesh->fibers[mesh->elements[e].fiber];
        const double step = mesh->elements[e].length / SAMPLES;
        const double before = e > span->first_element ? mesh->elements[e - 1].length / SAMPLES : 0;
        for (int k = 0; k < SAMPLES; k++) {
            add_pairs(proximity, e, k, k == 0 ? (before + step) / 2 : step);
        }
        if (e == span->first_element + span->elements - 1) {
            add_pairs(proximity, e, SAMPLES, step / 2);
        }
    }
    proximity->smallest_gap = proximity->closest ? refined_gap(proximity) : INFINITY;
}

double nearest_change(const Mesh *mesh, const NearestPair *pair, const double *change) {
    double sum = 0;
    for (int side = 0; side < 2; side++) {
        const Element *element = &mesh->elements[pair->places[side].element];
        sum += vector_dot(pair->gradients[side], change + 2 * element->first, 2 * element->nodes);
    }
    return sum;
}

void nearest_spread(const Mesh *mesh, const NearestPair *pair, double factor, double *vector) {
    for (int side = 0; side < 2; side++) {
        const Element *element = &mesh->elements[pair->places[side].element];
        vector_add(vector + 2 * element->first, factor, pair->gradients[side], 2 * element->nodes);
    }
}

Whereabouts places_described(const Mesh *mesh, const Place places[2]) {
    Whereabouts where;
    snprintf(where.text, sizeof where.text, "fiber '%s' at %.4g and fiber '%s' at %.4g",
             mesh_fiber(mesh, places[0].element)->name, mesh_coordinate(mesh, places[0]),
             mesh_fiber(mesh, places[1].element)->name, mesh_coordinate(mesh, places[1]));
    return where;
}
