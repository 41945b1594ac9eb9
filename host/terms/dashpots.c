#include "host/terms/dashpots.h"

#include "host/algebra/vector.h"

static const Element *element_of(const Dashpots *dashpots, const NearestPair *pair, int side) {
    return &dashpots->mesh->elements[pair->places[side].element];
}

bool dashpots_set(Dashpots *dashpots, Interaction *interaction) {
    const Analysis *analysis = &interaction->mesh->model->analysis;
    const Proximity *proximity = &interaction->proximity;
    dashpots->mesh = interaction->mesh;
    dashpots->count = 0;
    if (!analysis->damp_contact || analysis->stiffness_damping == 0) {
        return true;
    }
    if (!RESERVE(dashpots->items, proximity->count)) {
        return false;
    }
    for (int i = 0; i < proximity->count; i++) {
        const NearestPair *pair = &proximity->pairs[i];
        const int x = element_of(dashpots, pair, 0)->fiber;
        const int y = element_of(dashpots, pair, 1)->fiber;
        const SceneFiber *fibers = interaction->host.scene.fibers;
        if (!pair->facing || !(pair->now.gap > 0) || fibers[x].rigid) {
            continue;
        }
        if (!scene_prepare(&interaction->host, x, y)) {
            return false;
        }
        const double stiffness = scene_line(&interaction->host, x, y, pair->now.gap).stiffness;
        /* Two elastic fibers each have nearest pairs for the same contact. */
        const double length = pair->length / (fibers[y].rigid ? 1 : 2);
        if (stiffness > 0) {
            dashpots->items.at[dashpots->count++] =
                (Dashpot){pair, analysis->stiffness_damping * stiffness * length};
        }
    }
    return true;
}

bool dashpots_link(const Dashpots *dashpots, Sparsity *sparsity) {
    for (int i = 0; i < dashpots->count; i++) {
        const Place *places = dashpots->items.at[i].pair->places;
        if (!sparsity_link(sparsity, places[0].element, places[1].element)) {
            return false;
        }
    }
    return true;
}

void dashpots_add_forces(const Dashpots *dashpots, const double *velocity, double *force) {
    for (int i = 0; i < dashpots->count; i++) {
        const Dashpot *dashpot = &dashpots->items.at[i];
        const double pull =
            dashpot->coefficient * nearest_change(dashpots->mesh, dashpot->pair, velocity);
        nearest_spread(dashpots->mesh, dashpot->pair, pull, force);
    }
}

void dashpots_add_tangent(const Dashpots *dashpots, double velocity_rate, Matrix matrix) {
    for (int i = 0; i < 4 * dashpots->count; i++) {
        const Dashpot *dashpot = &dashpots->items.at[i / 4];
        const int row = i / 2 % 2, column = i % 2;
        const Element *rows = element_of(dashpots, dashpot->pair, row);
        const Element *columns = element_of(dashpots, dashpot->pair, column);
        const double *left = dashpot->pair->gradients[row];
        const double *right = dashpot->pair->gradients[column];
        for (int a = 0; a < rows->nodes; a++) {
            double *restrict values =
                matrix.values + 4 * pattern_slot(matrix.pattern, rows->first + a, columns->first);
            const double scale = dashpot->coefficient * velocity_rate;
            for (int b = 0; b < columns->nodes; b++, values += 4) {
                vector_add(values, scale * left[2 * a], right + 2 * b, 2);
                vector_add(values + 2, scale * left[2 * a + 1], right + 2 * b, 2);
            }
        }
    }
}
