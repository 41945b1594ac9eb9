#include "host/solve/dashpots.h"

#include "host/beam/vector.h"

static const Element *element_of(const Dashpots *dashpots, const Witness *witness, int side) {
    return &dashpots->mesh->elements[witness->places[side].element];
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
        const Witness *witness = &proximity->witnesses[i];
        const int x = element_of(dashpots, witness, 0)->fiber;
        const int y = element_of(dashpots, witness, 1)->fiber;
        const Strand *strands = interaction->laws.scene.strands;
        if (!witness->facing || !(witness->now.gap > 0) || strands[x].rigid) {
            continue;
        }
        if (!laws_prepare(&interaction->laws, x, y)) {
            return false;
        }
        const double stiffness = laws_line(&interaction->laws, x, y, witness->now.gap).stiffness;
        /* Two elastic fibers each have witnesses for the same contact. */
        const double length = witness->length / (strands[y].rigid ? 1 : 2);
        if (stiffness > 0) {
            dashpots->items.at[dashpots->count++] =
                (Dashpot){witness, analysis->stiffness_damping * stiffness * length};
        }
    }
    return true;
}

bool dashpots_link(const Dashpots *dashpots, Sparsity *sparsity) {
    for (int i = 0; i < dashpots->count; i++) {
        const Place *places = dashpots->items.at[i].witness->places;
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
            dashpot->coefficient * witness_change(dashpots->mesh, dashpot->witness, velocity);
        witness_spread(dashpots->mesh, dashpot->witness, pull, force);
    }
}

void dashpots_add_tangent(const Dashpots *dashpots, double velocity_rate, Matrix matrix) {
    for (int i = 0; i < 4 * dashpots->count; i++) {
        const Dashpot *dashpot = &dashpots->items.at[i / 4];
        const int row = i / 2 % 2, column = i % 2;
        const Element *rows = element_of(dashpots, dashpot->witness, row);
        const Element *columns = element_of(dashpots, dashpot->witness, column);
        const double *left = dashpot->witness->gradients[row];
        const double *right = dashpot->witness->gradients[column];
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
