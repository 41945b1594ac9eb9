#include "host/interaction/proximity.h"

#include "host/algebra/vector.h"

static double sample_xi(int k) {
    return 2.0 * k / SAMPLES - 1;
}

bool proximity_create(Proximity *proximity, const Mesh *mesh, const Scene *scene) {
    *proximity =
        (Proximity){.mesh = mesh, .smallest_gap = INFINITY, .fiber_gap = INFINITY, .threads = 1};
    if (!mesh->model->potential.present) {
        return true;
    }
    Arena *arena = &proximity->arena;
    const int samples = mesh->element_count * (SAMPLES + 1);
    proximity->positions = TAKE(arena, double, mesh->size);
    proximity->bases = TAKE(arena, Basis, samples);
    proximity->samples = TAKE(arena, Section, samples);
    proximity->feet = (Place(*)[2])TAKE(arena, Place, 2 * samples);
    proximity->capacity =
        (2 + mesh->model->wall_count) * (mesh->element_count * SAMPLES + mesh->model->fiber_count);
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

static inline bool may_improve(const Scene *scene, const Query *query, const Bounds *box,
                               double square) {
    const Section *at = &query->section;
    const double left = at->tx * (box->y - at->y) - at->ty * (box->x - at->x);
    const double spread = fabs(at->tx * box->ty - at->ty * box->tx) * box->half[0] +
                          fabs(at->tx * box->tx + at->ty * box->ty) * box->half[1];
    const double reach = box->radius + larger(left <= spread ? query->distance[0] : -box->radius,
                                              left >= -spread ? query->distance[1] : -box->radius);
    return square < reach * reach && bounds_related(scene, &query->own, box, square, FOLDED);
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
            if (bounds_distinct(tree->scene, &query.own, &tree->boxes[node], FOLDED)) {
                scan(proximity, &query, node);
            }
            continue;
        }
        const int *children = tree->children[node];
        const double both[2] = {
            bounds_square_to(&tree->boxes[children[0]], section->x, section->y),
            bounds_square_to(&tree->boxes[children[1]], section->x, section->y)};
        const int nearer = both[1] < both[0];
        stack[waiting] = children[!nearer];
        squares[waiting++] = both[!nearer];
        stack[waiting] = children[nearer];
        squares[waiting++] = both[nearer];
    }
    return query;
}

static bool is_rigid(const Proximity *proximity, int element) {
    return proximity->tree.boxes[element].rigid;
}

bool proximity_nearest(const Proximity *proximity, Place place, NearestPair *pair) {
    if (!proximity->positions) {
        return false;
    }
    const Model *model = proximity->mesh->model;
    const Element *element = &proximity->mesh->elements[place.element];
    Section section;
    *pair = (NearestPair){.places = {place}};
    basis_at(element, element->nodes, place.xi, &pair->bases[0]);
    section_at(&pair->bases[0], element->nodes, proximity->positions + 2 * element->first,
               &section);
    const Query query = find_feet(proximity, place.element, &section);
    double distance = smaller(query.distance[0], query.distance[1]);
    pair->places[1] = query.feet[query.distance[1] < query.distance[0]];
    for (int i = 0; i < model->wall_count && !is_rigid(proximity, place.element); i++) {
        const double height =
            wall_height(&model->walls[i], wall_factor(proximity, &model->walls[i], proximity->t),
                        section.x, section.y);
        pair->wall = height < distance ? &model->walls[i] : pair->wall;
        distance = smaller(distance, height);
    }
    if (isinf(distance)) {
        return false;
    }
    nearest_settle(proximity, pair);
    return true;
}

double proximity_refined_gap(const Proximity *proximity, const NearestPair *closest) {
    NearestPair best = *closest;
    for (int halving = 1; halving <= 8; halving++) {
        const NearestPair middle = best;
        for (int way = -1; way <= 1; way += 2) {
            NearestPair other = middle;
            place_slide(proximity->mesh, &other.places[0], ldexp(2.0 * way / SAMPLES, -halving));
            const Element *element = &proximity->mesh->elements[other.places[0].element];
            basis_at(element, element->nodes, other.places[0].xi, &other.bases[0]);
            nearest_settle(proximity, &other);
            if (other.found.r < best.found.r) {
                best = other;
            }
        }
    }
    return nearest_gap(&best);
}

static void add_pairs(Proximity *proximity, int element, int k, double length) {
    const Model *model = proximity->mesh->model;
    const int sample = element * (SAMPLES + 1) + k;
    const Place *feet = proximity->feet[sample];
    /* To the right, to the left, and at each wall. */
    for (int i = 0; i < 2 + (is_rigid(proximity, element) ? 0 : model->wall_count); i++) {
        if (i < 2 && feet[i].element < 0) {
            continue;
        }
        NearestPair *pair = &proximity->pairs[proximity->count++];
        pair->wall = i < 2 ? NULL : &model->walls[i - 2];
        pair->places[0] = (Place){element, sample_xi(k)};
        pair->places[1] = feet[i % 2];
        pair->bases[0] = proximity->bases[sample];
        pair->length = length;
        pair->slot = i;
    }
}

const NearestPair *proximity_closest(const Proximity *proximity, const Wall *wall) {
    const NearestPair *closest = NULL;
    for (const NearestPair *pair = proximity->pairs;
         pair && pair < proximity->pairs + proximity->count; pair++) {
        closest =
            pair->wall == wall && (!closest || pair->found.r < closest->found.r) ? pair : closest;
    }
    return closest;
}

static void find_smallest_gap(Proximity *proximity) {
    const Model *model = proximity->mesh->model;
    proximity->closest = proximity_closest(proximity, NULL);
    proximity->smallest_gap = proximity->fiber_gap =
        proximity->closest ? proximity_refined_gap(proximity, proximity->closest) : INFINITY;
    for (int i = 0; i < model->wall_count; i++) {
        const NearestPair *pair = proximity_closest(proximity, &model->walls[i]);
        const double gap = pair ? proximity_refined_gap(proximity, pair) : INFINITY;
        proximity->closest = gap < proximity->smallest_gap ? pair : proximity->closest;
        proximity->smallest_gap = smaller(proximity->smallest_gap, gap);
    }
}

void proximity_search(Proximity *proximity, const double *displacement, double t) {
    const Mesh *mesh = proximity->mesh;
    proximity->t = t;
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
#pragma omp parallel for schedule(dynamic, 16) num_threads(proximity->threads)
    for (int i = 0; i < mesh->element_count * (SAMPLES + 1); i++) {
        const int e = i / (SAMPLES + 1);
        const FiberMesh *span = &mesh->fibers[mesh->elements[e].fiber];
        if (i % (SAMPLES + 1) < SAMPLES || e == span->first_element + span->elements - 1) {
            const Query query = find_feet(proximity, e, &proximity->samples[i]);
            memcpy(proximity->feet[i], query.feet, sizeof query.feet);
        }
    }
    proximity->searches++;
    proximity->count = 0;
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
#pragma omp parallel for num_threads(proximity->threads)
    for (int i = 0; i < proximity->count; i++) {
        nearest_settle(proximity, &proximity->pairs[i]);
    }
    find_smallest_gap(proximity);
}
