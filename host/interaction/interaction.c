#include "host/interaction/interaction.h"

#include "host/algebra/vector.h"
#include "host/base/clock.h"
#include "host/interaction/cpu_backend.h"

#include <stdlib.h>

bool interaction_create(Interaction *interaction, const Mesh *mesh, const BackendChoice *choice,
                        const HostScene *earlier, Sparsity *sparsity, fsnap_statistics *statistics,
                        fsnap_error *error) {
    *interaction = (Interaction){
        .mesh = mesh, .choice = *choice, .statistics = statistics, .sparsity = sparsity};
    if (!scene_create(&interaction->host, mesh, choice->mixed, earlier, error)) {
        return false;
    }
    interaction->tolerance = regime_tolerance(mesh, &interaction->host);
    Arena *arena = &interaction->arena;
    interaction->ranges = TAKE(arena, ElementRange, mesh->element_count);
    interaction->positions = TAKE(arena, double, mesh->size);
    interaction->gradient = TAKE(arena, double, mesh->size);
    interaction->workspace = cpu_workspaces(choice->options.kernels, choice->options.threads);
    if (arena->failed || !interaction->workspace ||
        (interaction->host.scene.scales.radial &&
         !ray_planner_create(&interaction->planner, &interaction->host.scene,
                             choice->options.threads)) ||
        !proximity_create(&interaction->proximity, mesh, &interaction->host.scene)) {
        return out_of_memory(error);
    }
    Fault fault;
    return choice->backend->create(&interaction->host.scene, &choice->options,
                                   &interaction->backend, &fault) ||
           fail(error, "%s", fault.text);
}

void interaction_destroy(Interaction *interaction) {
    if (interaction->backend) {
        interaction->choice.backend->destroy(interaction->backend);
    }
    ray_planner_destroy(&interaction->planner);
    proximity_destroy(&interaction->proximity);
    scene_destroy(&interaction->host);
    arena_free(&interaction->arena);
    free(interaction->workspace);
}

void interaction_set_rule(Interaction *interaction, bool moderate) {
    const Potential *potential = &interaction->mesh->model->potential;
    const Proximity *proximity = &interaction->proximity;
    if (!potential->present) {
        return;
    }
    if (potential->graded) {
        regime_ranges(proximity, &interaction->host, interaction->tolerance, interaction->ranges);
        interaction->rule = (Rule){.folded = regime_folded(potential),
                                   .tolerance = interaction->tolerance,
                                   .ranges = interaction->ranges,
                                   .version = interaction->rule.version + 1};
        return;
    }
    double nearest = INFINITY, gap = INFINITY;
    for (int i = 0; i < proximity->count; i++) {
        const Separation *now = &proximity->pairs[i].now;
        if (!proximity->pairs[i].wall && now->r < nearest) {
            gap = now->gap;
            nearest = now->r;
        }
    }
    interaction->rule =
        regime_midpoints(potential, moderate ? &potential->moderate : &potential->close, gap);
}

static void place(Interaction *interaction, const double *displacement) {
    const Mesh *mesh = interaction->mesh;
    vector_mix(interaction->positions, 1, mesh->reference, 1, displacement, mesh->size);
}

bool interaction_cull(Interaction *interaction, const double *displacement, bool tangent,
                      fsnap_error *error) {
    place(interaction, displacement);
    TileList list;
    Fault fault;
    if (!interaction->choice.backend->cull(interaction->backend, &interaction->rule,
                                           interaction->positions, &list, &fault)) {
        return fail(error, "%s", fault.text);
    }
    const Element *elements = interaction->mesh->elements;
    for (int64_t i = 0; i < list.count; i++) {
        const int x = list.tiles[i].x / list.parts, y = list.tiles[i].y / list.parts;
        if (!scene_prepare(&interaction->host, elements[x].fiber, elements[y].fiber) ||
            (tangent && list.tiles[i].stiff && !sparsity_link(interaction->sparsity, x, y))) {
            return out_of_memory(error);
        }
    }
    if (rule_has_rays(&interaction->host.scene, &interaction->rule)) {
        RayPlan plan;
        if (!ray_planner_plan(&interaction->planner, &interaction->rule, interaction->positions,
                              &list, &plan)) {
            return out_of_memory(error);
        }
        if (!interaction->choice.backend->adopt(interaction->backend, &plan, &fault)) {
            return fail(error, "%s", fault.text);
        }
    }
    return !tangent || sparsity_update(interaction->sparsity) || out_of_memory(error);
}

bool interaction_evaluate(Interaction *interaction, const double *displacement, Request request,
                          fsnap_error *error) {
    const Mesh *mesh = interaction->mesh;
    fsnap_statistics *statistics = interaction->statistics;
    if (!mesh->model->potential.present) {
        return true;
    }
    const double start = seconds_now();
    interaction->rule.all_stiff = request == REQUEST_EXACT;
    if (request == REQUEST_HELD) {
        place(interaction, displacement);
    } else if (!interaction_cull(interaction, displacement, request != REQUEST_FORCE, error)) {
        return false;
    }
    statistics->culling += seconds_now() - start;
    Sums sums = {.gradient = interaction->gradient};
    Fault fault;
    if (!interaction->choice.backend->sum(
            interaction->backend, request == REQUEST_HELD ? interaction->positions : NULL,
            request == REQUEST_FORCE ? NULL : &interaction->sparsity->pattern, &sums, &fault)) {
        return fail(error, "%s", fault.text);
    }
    interaction->energy = sums.energy * interaction->host.scene.unit;
    vector_scale(interaction->gradient, interaction->host.scene.unit, mesh->size);
    statistics->evaluations++;
    statistics->residual_evaluations += request == REQUEST_FORCE;
    statistics->pair_evaluations += sums.kept;
    statistics->pairs_tested += sums.tested;
    statistics->interaction += seconds_now() - start;
    return true;
}

bool interaction_multiply(Interaction *interaction, const double *vector, double *product,
                          fsnap_error *error) {
    Fault fault;
    if (!interaction->mesh->model->potential.present) {
        vector_clear(product, interaction->mesh->size);
        return true;
    }
    if (!interaction->choice.backend->multiply(interaction->backend, vector, product, &fault)) {
        return fail(error, "%s", fault.text);
    }
    vector_scale(product, interaction->host.scene.unit, interaction->mesh->size);
    return true;
}

RemoteMatrix interaction_matrix(const Interaction *interaction, int equations) {
    /* Dense LU is cubic: above this many equations, `auto` leaves cuSOLVER for the band solver. */
    enum { LARGEST_DENSE_SYSTEM = 2000 };
    const BackendChoice *choice = &interaction->choice;
    /* A descent needs the signs of the eigenvalues at every iterate, which LU does not give. */
    const bool descends = interaction->mesh->model->analysis.method == METHOD_QUASI_STATIC;
    const bool dense =
        equations > 0 &&
        (choice->solver == FSNAP_SOLVER_CUSOLVER ||
         (choice->solver == FSNAP_SOLVER_AUTO && !descends && equations <= LARGEST_DENSE_SYSTEM));
    return (RemoteMatrix){interaction->backend, choice->backend->tangent,
                          dense ? choice->backend->factor : NULL, choice->backend->solve};
}

double interaction_stiffness(Interaction *interaction, const NearestPair *pair) {
    const Element *elements = interaction->mesh->elements;
    const int x = elements[pair->places[0].element].fiber,
              y = elements[pair->places[1].element].fiber;
    return scene_prepare(&interaction->host, x, y)
               ? scene_stiffness(&interaction->host, x, y, pair->wall, pair->found.r)
               : -1;
}

size_t interaction_bytes(const Interaction *interaction) {
    return interaction->arena.bytes + interaction->host.arena.bytes +
           interaction->host.tables.bytes + interaction->proximity.arena.bytes +
           ray_planner_bytes(&interaction->planner) +

           interaction->choice.backend->bytes(interaction->backend);
}
