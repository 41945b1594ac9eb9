/* From a pair's derivatives in position and angle to derivatives in control points. */
#ifndef FSNAP_KERNELS_COUPLING_H
#define FSNAP_KERNELS_COUPLING_H

#include "kernels/laws/law.h"

/* Four 2 by 2 matrices, by rows. With N = basis.value and S = basis.slope, the block between
 * node a of the row section and node b of the column section is
 *     N_a (move N_b + turn S_b) + S_a (moment_move N_b + moment_turn S_b).
 * The last two are zero without moments. */
typedef struct Coupling {
    summed move[4], turn[4], moment_move[4], moment_turn[4];
} Coupling;

/* Whose force (row) changes with whose motion (column). */
typedef enum Quadrant { QUADRANT_XX, QUADRANT_XY, QUADRANT_YX, QUADRANT_YY } Quadrant;

KERNEL_INLINE void normal_of(const summed tangent[2], summed normal[2]) {
    normal[0] = -tangent[1];
    normal[1] = tangent[0];
}

/* row and column are the two sections' tangents. moment is the one on the section that is both row
 * and column, if there is one. */
KERNEL_INLINE Coupling coupling_of(Quadrant quadrant, bool moments, const PairStiffness *k,
                                   summed moment, const summed row[2], const summed column[2]) {
    const bool row_x = quadrant == QUADRANT_XX || quadrant == QUADRANT_XY;
    const bool column_x = quadrant == QUADRANT_XX || quadrant == QUADRANT_YX;
    const summed move[4] = {SUMMED(k->xx), SUMMED(k->xy), SUMMED(k->yx), SUMMED(k->yy)};
    const summed angle = SUMMED(row_x != column_x ? k->angle_xy
                                : row_x           ? k->angle_xx
                                                  : k->angle_yy);

    summed row_normal[2], column_normal[2];
    normal_of(row, row_normal);
    normal_of(column, column_normal);
    Coupling coupling;
    UNROLLED
    for (int i = 0; i < 4; i++) {
        const int c = i / 2, d = i % 2;
        const summed turn = SUMMED(column_x ? k->turn_x[c] : k->turn_y[c]) * column_normal[d];
        coupling.move[i] = row_x == column_x ? move[i] : -move[i];
        coupling.turn[i] = row_x ? turn : -turn;
        coupling.moment_move[i] = coupling.moment_turn[i] = SUMMED_ZERO;
        if (moments) {
            const summed lever = row_normal[c] * SUMMED(row_x ? k->turn_x[d] : k->turn_y[d]);
            coupling.moment_move[i] = column_x ? lever : -lever;
            coupling.moment_turn[i] = angle * row_normal[c] * column_normal[d];
        }
        if (moments && row_x == column_x) {
            /* The angle is not linear in the control points. */
            coupling.moment_turn[i] -= moment * (row_normal[c] * row[d] + row[c] * row_normal[d]);
        }
    }
    return coupling;
}

KERNEL_INLINE summed coupling_entry(const Coupling *coupling, int i, summed row_value,
                                    summed row_slope, summed column_value, summed column_slope) {
    return row_value * (coupling->move[i] * column_value + coupling->turn[i] * column_slope) +
           row_slope *
               (coupling->moment_move[i] * column_value + coupling->moment_turn[i] * column_slope);
}

/* For component c of a node a of X and component d of Y: the derivatives of the pairs of one
 * section of Y, summed over X. */
typedef struct Contracted {
    summed move, turn_y;  /* the entry of the move, and turn_y[c], times N_a */
    summed turn_x, angle; /* turn_x[d] and angle_xy, times S_a n_c */
} Contracted;

/* The entry between that node and node b of Y is value N_b + slope S_b. */
typedef struct Across {
    summed value, slope;
} Across;

/* normal is component d of Y's. `forward` has X's force and Y's motion. */
KERNEL_INLINE Across coupling_across(const Contracted *sums, bool moments, bool forward,
                                     summed normal) {
    Across across = {-sums->move, SUMMED_ZERO};
    /* Without moments, only the turn of the section that moves has an effect. */
    if (moments || !forward) {
        across.value -= sums->turn_x;
    }
    if (moments) {
        across.slope = (sums->turn_y + sums->angle) * normal;
    } else if (forward) {
        across.slope = sums->turn_y * normal;
    }
    return across;
}

/* A tile's forces sum to zero, and no common shift changes them. Sums in single precision keep that
 * only to 1e-7 of the contact's stiffness, which can be far more than a long fiber's own. So each
 * component of the gradient, and of each row and then each column of the tangent, loses its mean.
 */
KERNEL_INLINE void block_balance(double *first, int stride, int nodes, double per_node) {
    double sum = 0;
    for (int a = 0; a < nodes; a++) {
        sum += first[2 * a * stride];
    }
    for (int a = 0; a < nodes; a++) {
        first[2 * a * stride] -= sum * per_node;
    }
}

#endif
