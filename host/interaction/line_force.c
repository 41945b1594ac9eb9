/* The force on one section, for probes and frames: tiles that are one section wide. */
#include "host/algebra/vector.h"
#include "host/interaction/cpu_backend.h"
#include "host/interaction/interaction.h"

/* Half the width, in xi, of the sliver that stands for a section under the graded rule. */
#define SLIVER 0x1p-30

typedef struct Sampling {
    Interaction *interaction;
    Rule rule;
    ElementRange range;
    void *workspace;
    double *force;
} Sampling;

static bool add_element(const Sampling *sampling, TileJob copy, const double point[2], int other,
                        double weight) {
    TileJob *job = &copy;
    Interaction *interaction = sampling->interaction;
    const Element *own = &interaction->mesh->elements[job->x.element];
    if (!scene_prepare(&interaction->host, own->fiber, interaction->mesh->elements[other].fiber)) {
        return false;
    }
    Ray rays[MOST_RAYS];
    if (rule_has_rays(job->scene, job->rule)) {
        const Element *inner = &interaction->mesh->elements[other];
        const PairLaw law = pair_law(job->scene, own->fiber, inner->fiber);
        const Axis axis = axis_of(inner, job->positions);
        Foot foot = foot_of(&axis, point, law.radii);
        foot_screen(&foot, &law, inner->length / 2, job->reference.gap);
        const int count = rays_from(foot, (job->x.low + job->x.high) / 2, job->x.high - job->x.low,
                                    ray_fineness(job->rule->tolerance), rays);
        job->plan = (RayTile){0, count, RAY_POINTS, false};
        job->rays = rays;
    }
    const int parts = cluster_parts(job->rule, CPU_CLUSTER);
    for (int part = 0; part < parts; part++) {
        double block[BLOCK_FORCE + 4 * MAX_NODES];
        job->y = cluster_at(job->rule, CPU_CLUSTER, other * parts + part);
        cpu_run_tile(interaction->choice.options.kernels, job, sampling->workspace, block);
        for (int a = 0; a < own->nodes; a++) {
            vector_add(sampling->force, -weight, block + BLOCK_FORCE + 2 * a, 2);
        }
    }
    return true;
}

/* Adds share times the force per length on a cluster of one point, or on a sliver. */
static bool add_section(const Sampling *sampling, Cluster cluster, double share) {
    const Interaction *interaction = sampling->interaction;
    const Rule *rule = &sampling->rule;
    const Proximity *proximity = &interaction->proximity;
    const Tree *tree = &proximity->tree;
    const Element *element = &interaction->mesh->elements[cluster.element];
    Station station;
    station_at(element, element->nodes, proximity->positions, (cluster.low + cluster.high) / 2,
               &station);
    const double width = rule->points > 0 ? 2.0 / rule->points : cluster.high - cluster.low;
    const double weight = share * interaction->host.scene.unit / (station.jacobian * width);
    Bounds point = tree->boxes[cluster.element];
    point.x = station.section.x;
    point.y = station.section.y;
    point.half[0] = point.half[1] = 0;
    bounds_look(&point, &sampling->range);
    TileJob job = {tree->scene,
                   rule,
                   proximity->positions,
                   proximity->positions,
                   tree->boxes,
                   sampling->range.reference,
                   cluster,
                   cluster,
                   false,
                   {0},
                   NULL};
    int stack[TREE_STACK] = {tree->root};
    for (int waiting = 1; waiting > 0;) {
        const int node = stack[--waiting];
        if (!bounds_in_range(tree->scene, rule, &point, &tree->boxes[node])) {
            continue;
        }
        if (!tree_is_leaf(tree, node)) {
            stack[waiting++] = tree->children[node][1];
            stack[waiting++] = tree->children[node][0];
        } else if (bounds_distinct(tree->scene, &tree->boxes[cluster.element], &tree->boxes[node],
                                   rule->folded) &&
                   !add_element(sampling, job, (double[]){point.x, point.y}, node, weight)) {
            return false;
        }
    }
    return true;
}

bool interaction_line_force(Interaction *interaction, Place place, double gap, double tolerance,
                            int thread, double force[2]) {
    const Scene *scene = &interaction->host.scene;
    force[0] = force[1] = 0;
    /* A loose look needs no more than the analysis itself has. */
    if (rule_has_rays(scene, &interaction->rule) &&
        tolerance > interaction->mesh->model->potential.tolerance) {
        tolerance = larger(tolerance, interaction->tolerance);
        gap = smaller(gap, interaction->ranges[place.element].reference.mean);
    }
    Sampling sampling = {
        interaction,
        interaction->rule,
        {{gap, interaction->ranges[place.element].reference.mean},
         interaction->host.law->range(scene, &scene->fibers[scene->elements[place.element].fiber],
                                      gap, tolerance),
         0},
        cpu_own_workspace(interaction->choice.options.kernels, interaction->workspace, thread),
        force};
    const int points = sampling.rule.points;
    if (points == 0) {
        const double xi = smaller(larger(place.xi, SLIVER - 1), 1 - SLIVER);
        sampling.rule.tolerance = tolerance;
        return add_section(&sampling, (Cluster){place.element, 0, 0, xi - SLIVER, xi + SLIVER}, 1);
    }
    /* The model's forces exist at its points: interpolate between the two nearest. */
    const double at = smaller(larger((place.xi + 1) * points / 2 - 0.5, 0), points - 1);
    const int first = (int)at, last = first + 1 < points ? first + 1 : first;
    for (int index = first; index <= last; index++) {
        const double xi = midpoint_at(points, index), share = 1 - fabs(at - index);
        if (share > 0 &&
            !add_section(&sampling, (Cluster){place.element, index, 1, xi, xi}, share)) {
            return false;
        }
    }
    return true;
}

int interaction_line_threads(const Interaction *interaction) {
    /* With several kinds of section, a table may still have to be fitted. */
    const Scene *scene = &interaction->host.scene;
    return scene->table_count < scene->kind_count || scene->kind_count > 1
               ? 1
               : interaction->choice.options.threads;
}
