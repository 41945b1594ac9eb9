/* The block pattern that every matrix over the control points shares. */
#ifndef FSNAP_ALGEBRA_SPARSE_H
#define FSNAP_ALGEBRA_SPARSE_H

#include "host/beam/mesh.h"

/* The pattern depends on the listed links alone, never on earlier ones, so that a resumed run
 * orders and rounds as an unbroken one does. */
typedef struct Sparsity {
    Pattern pattern;
    const Mesh *mesh;
    BUFFER(uint64_t) links, built; /* pairs of elements: listed, and in the pattern */
    size_t link_count, built_count;
    BUFFER(int64_t) start, neighbour_start;
    BUFFER(int) column, neighbours, merged;
} Sparsity;

void sparsity_destroy(Sparsity *sparsity);

/* Lists two elements as coupled. */
bool sparsity_link(Sparsity *sparsity, int x, int y);

/* Makes the pattern of the beams and the listed links, unless it is that already, and empties
 * the list. */
bool sparsity_update(Sparsity *sparsity);

size_t sparsity_bytes(const Sparsity *sparsity);

static inline int64_t pattern_slots(const Pattern *pattern) {
    return pattern->start[pattern->nodes];
}

/* Four values a slot, by rows. */
typedef struct Matrix {
    const Pattern *pattern;
    double *values;
} Matrix;

/* Adds the block of two elements; stride is the distance between its rows. */
void matrix_add(Matrix matrix, const Element *rows, const Element *columns, const double *block,
                int stride);

void matrix_multiply(const Pattern *pattern, const double *values, const double *vector,
                     double *product);

#endif
