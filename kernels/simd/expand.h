/* Sums over vectors of sections that give a tile's gradient and tangent. */
#ifndef FSNAP_KERNELS_SIMD_EXPAND_H
#define FSNAP_KERNELS_SIMD_EXPAND_H

#include "kernels/simd/stages.h"

#ifdef SUMS_ARE_REAL
#define summed_sum4 wide_sum4
#else
#define summed_sum4 precise_sum4
#endif

/* Entry (c, d) of the block of nodes a and b is at base[(2 a + c) * row + (2 b + d) * column]. */
typedef struct Target {
    double *base;
    int row, column;
} Target;

KERNEL_INLINE Target target_of(double *block, int x_nodes, int y_nodes, Quadrant quadrant) {
    const int size = 2 * (x_nodes + y_nodes);
    const int row = quadrant >= QUADRANT_YX ? 2 * x_nodes : 0;
    const int column = quadrant == QUADRANT_XY || quadrant == QUADRANT_YY ? 2 * x_nodes : 0;
    return (Target){block + BLOCK_FORCE + size + row * size + column, size, 1};
}

KERNEL_INLINE Target target_transposed(Target target) {
    return (Target){target.base, target.column, target.row};
}

/* One column of node blocks, lane by lane. */
typedef struct Stripe {
    summed sums[MAX_NODES][4];
} Stripe;

KERNEL_INLINE void stripe_clear(Stripe *stripe) {
    UNROLLED
    for (int a = 0; a < MAX_NODES; a++) {
        UNROLLED
        for (int i = 0; i < 4; i++) {
            stripe->sums[a][i] = SUMMED_ZERO;
        }
    }
}

KERNEL_INLINE void stripe_add(Stripe *stripe, int nodes, int i, const summed *basis, summed load) {
    EACH_NODE (a, nodes) {
        stripe->sums[a][i] += basis[a] * load;
    }
}

KERNEL_INLINE void stripe_store(const Stripe *stripe, int nodes, Target target, int b) {
    EACH_NODE (a, nodes) {
        double sums[4];
        summed_sum4(stripe->sums[a], sums);
        UNROLLED
        for (int i = 0; i < 4; i++) {
            target.base[(2 * a + i / 2) * target.row + (2 * b + i % 2) * target.column] += sums[i];
        }
    }
}

KERNEL_INLINE void expand_with(int row_nodes, bool moments, const Station *rows,
                               const Station *columns, int column_nodes, const Coupling *couplings,
                               int count, Target target) {
    for (int b = 0; b < column_nodes; b++) {
        Stripe stripe;
        stripe_clear(&stripe);
        for (int v = 0; v < count; v++) {
            const Coupling *k = &couplings[v];
            const summed value = columns[v].basis.value[b], slope = columns[v].basis.slope[b];
            UNROLLED
            for (int i = 0; i < 4; i++) {
                stripe_add(&stripe, row_nodes, i, rows[v].basis.value,
                           k->move[i] * value + k->turn[i] * slope);
            }
            UNROLLED
            for (int i = 0; i < 4; i++) {
                if (moments) {
                    stripe_add(&stripe, row_nodes, i, rows[v].basis.slope,
                               k->moment_move[i] * value + k->moment_turn[i] * slope);
                }
            }
        }
        stripe_store(&stripe, row_nodes, target, b);
    }
}

/* Adds the blocks that the couplings give between two lists of sections. */
static void expand(bool moments, const Station *rows, int row_nodes, const Station *columns,
                   int column_nodes, const Coupling *couplings, int count, Target target) {
    if (row_nodes != USUAL_NODES) {
        expand_with(row_nodes, moments, rows, columns, column_nodes, couplings, count, target);
    } else if (moments) {
        expand_with(USUAL_NODES, true, rows, columns, column_nodes, couplings, count, target);
    } else {
        expand_with(USUAL_NODES, false, rows, columns, column_nodes, couplings, count, target);
    }
}

/* With moments the tangent is symmetric, so XY gives YX. */
static void mirror_coupling(double *block, int x_nodes, int y_nodes) {
    const Target from = target_of(block, x_nodes, y_nodes, QUADRANT_XY);
    const Target to = target_of(block, x_nodes, y_nodes, QUADRANT_YX);
    for (int row = 0; row < 2 * x_nodes; row++) {
        for (int column = 0; column < 2 * y_nodes; column++) {
            to.base[column * to.row + row] = from.base[row * from.row + column];
        }
    }
}

/* The gradient on a vector of sections. */
typedef struct SectionForce {
    summed fx, fy, moment;
} SectionForce;

static void expand_gradient(const Station *stations, int nodes, const SectionForce *pushes,
                            int count, double *gradient) {
    for (int a = 0; a < nodes; a += 2) {
        summed sums[4] = {0};
        const int both[2] = {a, a + 1 < nodes ? a + 1 : a};
        for (int v = 0; v < count; v++) {
            const Station *station = &stations[v];
            const summed turn_x = -pushes[v].moment * station->tangent[1];
            const summed turn_y = pushes[v].moment * station->tangent[0];
            UNROLLED
            for (int k = 0; k < 2; k++) {
                const summed value = station->basis.value[both[k]];
                const summed slope = station->basis.slope[both[k]];
                sums[2 * k] += value * pushes[v].fx + slope * turn_x;
                sums[2 * k + 1] += value * pushes[v].fy + slope * turn_y;
            }
        }
        double totals[4];
        summed_sum4(sums, totals);
        for (int i = 0; i < (a + 1 < nodes ? 4 : 2); i++) {
            gradient[2 * a + i] += totals[i];
        }
    }
}

static void stations_at(const Element *element, const double *positions, const precise *xi,
                        int count, Station *restrict stations) {
    for (int v = 0; v < count; v++) {
        if (element->nodes == USUAL_NODES) {
            station_at(element, USUAL_NODES, positions, xi[v], &stations[v]);
        } else {
            station_at(element, element->nodes, positions, xi[v], &stations[v]);
        }
    }
}

#endif
